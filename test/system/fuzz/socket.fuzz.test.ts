import { EventEmitter } from 'node:events'
import * as decoding from 'lib0/decoding'
import { equalityDeep } from 'lib0/function'
import { expect, test } from 'vitest'
import * as Y from 'yjs'
import type { Room } from '../../../server/rooms/room.ts'
import { ClientSocket } from '../../../server/sync/client-socket.ts'
import { Framer } from '../../../server/sync/framer.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { createItem, writeStateVector, writeUpdate } from '../../../shared/document/update.ts'
import { writePacket } from '../../../shared/protocol/ink.ts'
import { bytesMessage, MESSAGE, SYNC, syncMessage } from '../../../shared/protocol/messages.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { LOGO, madeImage } from '../../support/made-images.ts'
import { pick, randomDoodle, randomEdit, randomEntries } from '../../support/random-entries.ts'
import { startTestServer, type TestServer } from '../../support/server.ts'
import { replayHash, sha256, storedEntries } from '../pictures.ts'
import { fuzzing, mutateBytes, mutateFields, withShortStacks } from './mutations.ts'

const SIZE = { width: 24, height: 16 }
const CASES_AT_ONCE = 250
const CASES_A_ROOM = 20_000
const { cases, random, options } = fuzzing(4000)
withShortStacks()

const logo = encodeBmp(madeImage(LOGO, true))
const placed = {
  kind: 'image',
  frame: [24, 16],
  color: 255,
  ...LOGO,
  image: sha256(logo),
  box: [2, 3, 15, 11],
} as const

const drafts = [
  ...Array.from({ length: 20 }, () => placed),
  ...randomEntries(random, 200, SIZE).map(({ entry }) => entry),
  ...Array.from({ length: 300 }, () => randomDoodle(random, SIZE)),
].filter((entry) => createItem(0, 0, '', entry).bytes.length < 300)

/** A doodle and an edit of it, as one step of undo. */
function editedDoodle(writer: number, author: string) {
  const key = `${writer}-0`
  const entry = { ...pick(random, drafts), author, clock: 2 }
  const edit = randomEdit(random, [{ key, entry }])
  return edit ? [entry, { ...edit, partOf: key, author, clock: 3 }] : [entry]
}

/** Each case has a writer and keys of its own, so an update that no mutation has spoilt is stored. */
function mutatedMessage(writer: number, author: string) {
  const choice = random()
  if (choice < 0.05) return mutateBytes(random, syncMessage(SYNC.step1, writeStateVector(new Map([[writer, 1]]))))
  if (choice < 0.15) return mutateBytes(random, awarenessMessage([writer, 1, { author, role: 'viewer' }]))
  if (choice < 0.18) return mutateBytes(random, bytesMessage(MESSAGE.ink, writePacket({ cursor: [1, 2] })))
  const entries: object[] =
    random() < 0.3
      ? editedDoodle(writer, author)
      : Array.from({ length: random() < 0.8 ? 1 : 2 }, () => ({ ...pick(random, drafts), author, clock: 2 }))
  if (choice < 0.35) entries[entries.length - 1] = mutateFields(random, entries[entries.length - 1])
  const update = writeUpdate(entries.map((entry, offset) => createItem(writer, offset, `${writer}-${offset}`, entry)))
  const step = pick(random, [SYNC.update, SYNC.step2])
  if (choice < 0.35) return syncMessage(step, update)
  return choice < 0.85 ? syncMessage(step, mutateBytes(random, update)) : mutateBytes(random, syncMessage(step, update))
}

/** Nearly every case closes its socket, and a million handshakes would take an hour. All behind this is real. */
class StandInSocket extends EventEmitter {
  bufferedAmount = 0
  isPaused = false
  /** `stored`, or the name in the reason for closing. */
  outcome: string | undefined
  settled = () => {}

  send(message: Uint8Array, sent?: () => void) {
    if (message[0] === MESSAGE.acknowledgement) this.settle('stored')
    sent?.()
  }
  close(code: number, reason: string) {
    this.settle(code >= 4400 && code < 4500 ? reason.split(':')[0] : `${code} ${reason}`)
  }
  pause() {}
  resume() {}

  private settle(outcome: string) {
    this.outcome = outcome
    this.settled()
  }
}

/** The update in a well-framed sync message, unless it is empty and so gets no answer. */
function updateIn(message: Uint8Array) {
  const decoder = decoding.createDecoder(message)
  if (decoding.readVarUint(decoder) !== MESSAGE.sync || decoding.readVarUint(decoder) === SYNC.step1) return undefined
  const update = decoding.readVarUint8Array(decoder)
  return update.length === 2 && update[0] + update[1] === 0 ? undefined : update
}

async function deliver({ services }: TestServer, room: Room, author: string, message: Uint8Array) {
  const socket = new StandInSocket()
  const identity = { room: room.id, author, role: 'editor' } as const
  const { report, settings } = services
  const parts = { room, identity, report, limits: settings.limits, version: 1 }
  const write = (frame: Buffer) => socket.send(frame.subarray(frame[1] === 126 ? 4 : 2))
  new ClientSocket({
    socket: socket as never,
    transport: Object.assign(new EventEmitter(), { write }) as never,
    framer: new Framer(),
    transfer: services.transfers.begin(),
    ...parts,
  })
  socket.emit('message', Buffer.from(syncMessage(SYNC.step2, writeUpdate([]))))
  socket.emit('message', Buffer.from(message))
  const update = socket.outcome ? undefined : updateIn(message)
  if (update) {
    await new Promise<void>((resolve) => {
      socket.settled = resolve
    })
  }
  socket.emit('close')
  return { outcome: socket.outcome ?? 'taken', update }
}

/** Gives the outcomes, having checked that the room holds what was acknowledged, as Yjs reads it, and no more. */
async function fuzzRoom(server: TestServer, count: number) {
  const created = await server.createRoom(undefined, `?width=${SIZE.width}&height=${SIZE.height}`)
  const { author } = await server.invite(created)
  await server.json('POST', `/rooms/${created.id}/images`, { token: created.token, body: logo })
  const expected = await storedEntries(server, created)
  const outcomes = new Set<string>()
  await server.services.rooms.use(created.id, async (room) => {
    for (let done = 0; done < count; done += CASES_AT_ONCE) {
      const messages = Array.from({ length: CASES_AT_ONCE }, (_, at) => mutatedMessage(1000 + done + at, author))
      for (const { outcome, update } of await Promise.all(
        messages.map((each) => deliver(server, room, author, each)),
      )) {
        outcomes.add(outcome)
        if (outcome !== 'stored') continue
        for (const item of Y.decodeUpdate(update).structs) {
          if (item instanceof Y.Item && !expected.has(item.parentSub))
            expected.set(item.parentSub, item.content.getContent()[0])
        }
      }
    }
  })
  await expect.poll(() => server.services.rooms.ids()).toEqual([])
  const stored = await storedEntries(server, created)
  const defined = (entry = {}) => Object.fromEntries(Object.entries(entry).filter(([, value]) => value !== undefined))
  const differing = [...expected].filter(([key, entry]) => !equalityDeep(stored.get(key), defined(entry)))
  expect(differing.map(([key, sent]) => ({ key, sent, stored: stored.get(key) }))).toEqual([])
  expect(stored.size).toBe(expected.size)
  expect([...stored.values()].some((entry) => entry.kind === 'edit' && entry.partOf)).toBe(true)
  expect([...stored.values()].map(({ kind }) => kind)).toEqual(expect.arrayContaining(['image', 'pixelate']))
  expect((await server.save(created)).pixelHash).toBe(await replayHash(server, created, stored))
  return outcomes
}

test(
  `${cases} mutated socket messages are each taken, or refused by name with the room unchanged`,
  options,
  async () => {
    const server = await startTestServer({ idleSeconds: 0.001 })
    const outcomes = new Set<string>()
    for (let done = 0; done < cases; done += CASES_A_ROOM) {
      for (const outcome of await fuzzRoom(server, Math.min(CASES_A_ROOM, cases - done))) outcomes.add(outcome)
    }
    const usual = [
      ...['taken', 'stored', 'malformed-message', 'malformed-update', 'unknown-root', 'overwrite', 'deletion'],
      ...['invalid-entry', 'forged-author', 'forged-presence', 'forbidden', 'missing-updates', 'unknown-image'],
      'unknown-layer',
    ]
    const rare = [
      ...['duplicate-key', 'writer-taken', 'entry-too-costly', 'entry-too-large', 'body-too-large'],
      ...['layer-locked', 'too-many-layers'],
    ]
    expect([...outcomes].filter((outcome) => !rare.includes(outcome)).sort()).toEqual(usual.sort())
  },
)
