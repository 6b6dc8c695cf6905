import * as decoding from 'lib0/decoding'
import { onTestFinished } from 'vitest'
import WebSocket from 'ws'
import * as Y from 'yjs'
import { MESSAGE, SYNC, syncMessage } from '../../shared/protocol/messages.ts'

/** What Yjs itself makes of `write`, on a copy of `from`. */
export function yjsUpdate(write: (doc: Y.Doc) => void, from?: Y.Doc, clientID?: number) {
  const doc = new Y.Doc()
  if (from) Y.applyUpdate(doc, Y.encodeStateAsUpdate(from))
  if (clientID !== undefined) doc.clientID = clientID
  const before = Y.encodeStateVector(doc)
  write(doc)
  return Y.encodeStateAsUpdate(doc, before)
}

export function updateOf(entries: Record<string, unknown>, clientID?: number) {
  return yjsUpdate(
    (doc) => {
      for (const [key, entry] of Object.entries(entries)) doc.getMap('entries').set(key, entry)
    },
    undefined,
    clientID,
  )
}

/** A socket that sends whatever it is told to and never reconnects. It is cut when the test ends. */
export function rawSocket(
  url: string,
  { id, token }: { id: string; token?: string },
  { optIn = true, version = '1', headers = {} } = {},
) {
  const query = new URLSearchParams({ ...(token && { token }), ...(optIn && { codoodle: version }) })
  const socket = new WebSocket(`${url.replace(/^http/, 'ws')}/sync/${id}?${query}`, { headers })
  onTestFinished(() => socket.terminate())
  const doc = new Y.Doc()
  const heard = {
    types: [] as number[],
    permissions: [],
    acknowledgements: [],
    refusals: [],
    ink: [],
    presence: new Map(),
    largest: 0,
  }
  const failed = new Promise<Error>((resolve) => socket.on('error', resolve))
  const closed = new Promise<{ code: number; name: string; reason: string }>((resolve) =>
    socket.on('close', (code, reason) => resolve({ code, name: String(reason).split(':')[0], reason: String(reason) })),
  )
  let onSynced: () => void
  const synced = new Promise<void>((resolve) => {
    onSynced = resolve
  })

  socket.on('open', () => socket.send(syncMessage(SYNC.step1, Y.encodeStateVector(doc))))
  socket.on('message', (data: Buffer) => {
    const decoder = decoding.createDecoder(data)
    const type = decoding.readVarUint(decoder)
    heard.types.push(type)
    heard.largest = Math.max(heard.largest, data.length)
    if (type === MESSAGE.sync) {
      const [step, payload] = [decoding.readVarUint(decoder), decoding.readVarUint8Array(decoder)]
      if (step === SYNC.step1) socket.send(syncMessage(SYNC.step2, Y.encodeStateAsUpdate(doc, payload)))
      else Y.applyUpdate(doc, payload)
      if (step === SYNC.step2) onSynced()
    } else if (type === MESSAGE.awareness) {
      const update = decoding.createDecoder(decoding.readVarUint8Array(decoder))
      for (let count = decoding.readVarUint(update); count > 0; count--) {
        const [client, clock] = [decoding.readVarUint(update), decoding.readVarUint(update)]
        heard.presence.set(client, { clock, state: JSON.parse(decoding.readVarString(update)) })
      }
    } else if (type === MESSAGE.permissions) heard.permissions.push(JSON.parse(decoding.readVarString(decoder)))
    else if (type === MESSAGE.refusal) heard.refusals.push(...JSON.parse(decoding.readVarString(decoder)))
    else if (type === MESSAGE.acknowledgement)
      heard.acknowledgements.push(Y.decodeStateVector(decoding.readVarUint8Array(decoder)))
    else if (type === MESSAGE.ink) {
      const batch = decoding.createDecoder(decoding.readVarUint8Array(decoder))
      while (decoding.hasContent(batch))
        heard.ink.push([decoding.readVarUint(batch), ...decoding.readVarUint8Array(batch)])
    }
  })

  const client = {
    socket,
    doc,
    entries: doc.getMap('entries'),
    heard,
    closed,
    failed,
    /** Resolves once synced; rejects if the socket closes first. */
    ready: () =>
      Promise.race([synced.then(() => client), closed.then(({ reason }) => Promise.reject(new Error(reason)))]),
    sendUpdate: (update: Uint8Array) => socket.send(syncMessage(SYNC.update, update)),
  }
  return client
}
