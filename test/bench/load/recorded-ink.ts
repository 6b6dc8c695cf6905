/** Scripts of live ink: the very frames that real SDK clients sent while they drew, at the moments they sent them. */
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { join, type Room } from 'codoodle/client'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import WebSocket from 'ws'
import { readUpdate } from '../../../shared/document/update.ts'
import { bytesMessage, MESSAGE, SYNC } from '../../../shared/protocol/messages.ts'
import { type Random, scribble, seededRandom } from '../../support/scribbles.ts'
import type { Codoodle } from '../harness/servers.ts'
import { FIRST_INK_CLOCK } from './deliveries.ts'
import type { Cue, Part } from './script.ts'
import { Wire } from './wire.ts'

const POINT_MS = 1000 / 60
const FIRST_AWARENESS_ID = 2 ** 30

/** Someone who is present and sends nothing more. */
export function watcher(index: number) {
  const [author, id] = [`watcher${index}`, FIRST_AWARENESS_ID + index]
  return { author, cues: [], presence: { id, message: awarenessMessage(id, 1, { author, role: 'editor' }) } }
}

/** Each draws in a room of its own before one watcher, so that hearing the others does not slow its pen. */
export async function recordInk(server: Codoodle, drawers: number, strokes: number): Promise<Part[]> {
  const sent = new Map<string, { at: number; message: Uint8Array }[]>()
  const stopTapping = tapSockets((url, message) => {
    sent.get(new URL(url).searchParams.get('token') ?? '')?.push({ at: performance.now(), message })
  })
  const clients = []
  for (let index = 0; index < drawers; index++) {
    const room = await server.createRoom()
    const token = await server.token(room, `inker${index}`)
    const wire = await Wire.open(await server.address(room, watcher(0).author, true))
    wire.send(watcher(0).presence.message)
    sent.set(token, [])
    clients.push({ wire, room: await join(server.url, { room, token, lazyBase: true }) })
  }
  await server.idle()
  const startedAt = performance.now()
  await Promise.all(clients.map(({ room }, index) => draw(room, seededRandom(index + 1), strokes)))
  stopTapping()
  const parts = clients.map(({ room }) => partOf(room.author, sent.get(room.token) ?? [], startedAt))
  for (const { room, wire } of clients) await room.close().then(() => wire.close())
  return parts
}

/** The same packets at the same moments, each as the smallest awareness state that can hold it. */
export function asAwareness(part: Part): Part {
  let clock = FIRST_INK_CLOCK
  const cues = part.cues.map((cue) => {
    if (cue.item || !part.presence) return cue
    const packet = Buffer.from(payloadOf(cue.message, 1)).toString('base64')
    return { at: cue.at, message: awarenessMessage(part.presence.id, clock++, { ink: packet }) }
  })
  return { ...part, cues }
}

async function draw(room: Room, random: Random, strokes: number) {
  assert.equal(room.peers.length, 1, 'The SDK sends no ink while it is alone.')
  let due = performance.now() + random() * 40 * POINT_MS
  for (let index = 0; index < strokes; index++) {
    const { points, size, color } = scribble(random, index)
    const stroke = room.beginStroke({ size, color })
    for (const point of points) {
      due += POINT_MS
      await sleep(Math.max(0, due - performance.now()))
      room.setCursor(point)
      stroke.add(point)
    }
    stroke.end()
  }
  await room.stored()
}

function partOf(author: string, sent: readonly Cue[], startedAt: number): Part {
  const arrival = sent.findLast(({ message }) => message[0] === MESSAGE.awareness)
  assert(arrival, 'The SDK did not announce itself.')
  const states = decoding.createDecoder(payloadOf(arrival.message, 1))
  decoding.readVarUint(states)
  const cues = sent.flatMap(({ at, message }): Cue[] => {
    if (message[0] === MESSAGE.ink) return [{ at: at - startedAt, message }]
    if (message[0] !== MESSAGE.sync || message[1] !== SYNC.update) return []
    const [item, ...more] = readUpdate(payloadOf(message, 2))
    assert.equal(more.length, 0, 'The machine was too busy to record: two strokes left in one update.')
    return [{ at: at - startedAt, message, item }]
  })
  return { author, cues, presence: { id: decoding.readVarUint(states), message: arrival.message } }
}

function tapSockets(hear: (url: string, message: Uint8Array) => void) {
  const { send } = WebSocket.prototype
  WebSocket.prototype.send = function (this: WebSocket, message: Uint8Array) {
    hear(this.url, new Uint8Array(message))
    Reflect.apply(send, this, [message])
  } as typeof send
  return () => {
    WebSocket.prototype.send = send
  }
}

function payloadOf(message: Uint8Array, typeBytes: number) {
  return decoding.readVarUint8Array(decoding.createDecoder(message.subarray(typeBytes)))
}

function awarenessMessage(id: number, clock: number, state: object) {
  const update = encoding.encode((encoder) => {
    for (const number of [1, id, clock]) encoding.writeVarUint(encoder, number)
    encoding.writeVarString(encoder, JSON.stringify(state))
  })
  return bytesMessage(MESSAGE.awareness, update)
}
