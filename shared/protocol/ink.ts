/**
 * Live ink. A client sends packets; the server relays them unread, in batches of (sender's awareness id, packet).
 * Any packet may be lost, so each has all that is needed to show it.
 *
 * In lib0 encoding, a packet is the cursor (packed points: one or none), then perhaps an update: its type and key and,
 * unless it cancels, flags, frame, colour and size. A stroke adds the index of its first point here, the points and
 * their pressure; a shape adds its kind and its two corners. Then come its layer, and a stroke's softness and tail, if it
 * has them. An edit has only its options, as JSON, after the key.
 */
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { decodeUtf8, encodeUtf8 } from 'lib0/string'
import type { EditOptions } from '../document/draft-edit.ts'
import type { Point, ShapeEntry, StrokeEntry, Unstamped } from '../document/entry.ts'
import { packPoints, unpackPoints } from '../raster/points.ts'
import { SHAPES } from '../raster/trace.ts'

export const MAX_PACKET_BYTES = 2048
/** So many fit in a packet however far apart they are. */
export const MAX_PACKET_POINTS = 200
/** Of a selection or a live edit, the others are told of no more doodles than this. */
export const MAX_SHARED_KEYS = 100
/** Leaves room in a packet for an edit's options. */
const MAX_SHARED_KEY_BYTES = 1600
export const PACKET_INTERVAL_MS = 34
/** A doodle in progress is mentioned this often even if the pen is still. */
export const KEEP_ALIVE_MS = 1000

/** The last points of a smoothed stroke, which the next packet replaces. */
export type Tail = Pick<StrokeEntry, 'points' | 'pressure'>

/** `key` is the one that the finished entry will have. */
export type InkUpdate =
  | { readonly key: string; readonly doodle?: undefined; readonly edit?: EditOptions }
  | {
      readonly key: string
      /** For a stroke, only the points from `start` on. */
      readonly doodle: Unstamped<StrokeEntry | ShapeEntry>
      readonly start: number
      readonly tail?: Tail
      readonly edit?: undefined
    }

export interface Packet {
  /** Without one, the sender's cursor is hidden. */
  readonly cursor?: Point
  /** With neither `doodle` nor `edit`, it cancels. */
  readonly update?: InkUpdate
}

const TYPE = { cancel: 0, stroke: 1, shape: 2, edit: 3 } as const
const FLAG = { hard: 1, erase: 2, filled: 4, pressure: 8, highlight: 16, layer: 32, softness: 64, tail: 128 } as const

/** The last of `keys`, as many as the others can be told of. */
export function keysThatFit(keys: readonly string[]): string[] {
  let bytes = 0
  const last = keys.slice(-MAX_SHARED_KEYS)
  const tooMany = last.findLastIndex((key) => {
    bytes += encodeUtf8(JSON.stringify(key)).length + 1
    return bytes > MAX_SHARED_KEY_BYTES
  })
  return last.slice(tooMany + 1)
}

export function writePacket({ cursor, update }: Packet): Uint8Array {
  const encoder = encoding.createEncoder()
  encoding.writeVarUint8Array(encoder, packPoints(cursor ? [cursor] : []))
  if (update) {
    encoding.writeUint8(encoder, TYPE[update.doodle?.kind ?? (update.edit ? 'edit' : 'cancel')])
    encoding.writeVarString(encoder, update.key)
    if (update.doodle) writeDoodle(encoder, update.doodle, update.start, update.tail)
    else if (update.edit) encoding.writeVarString(encoder, JSON.stringify(update.edit))
  }
  return encoding.toUint8Array(encoder)
}

function writeDoodle(
  encoder: encoding.Encoder,
  doodle: Unstamped<StrokeEntry | ShapeEntry>,
  start: number,
  tail?: Tail,
): void {
  const fields = { ...doodle, tail }
  const flags = Object.entries(FLAG).reduce((sum, [name, bit]) => sum + (Reflect.get(fields, name) ? bit : 0), 0)
  encoding.writeUint8(encoder, flags)
  for (const number of [...doodle.frame, doodle.size]) encoding.writeAny(encoder, number)
  encoding.writeUint32(encoder, doodle.color)
  if (doodle.kind === 'shape') {
    encoding.writeUint8(encoder, SHAPES.indexOf(doodle.shape))
    encoding.writeVarUint8Array(encoder, packPoints([doodle.from, doodle.to]))
  } else {
    encoding.writeVarUint(encoder, start)
    encoding.writeVarUint8Array(encoder, doodle.points)
    if (doodle.pressure) encoding.writeVarUint8Array(encoder, doodle.pressure)
  }
  if (doodle.layer) encoding.writeVarString(encoder, doodle.layer)
  if (doodle.kind === 'shape') return
  if (doodle.softness) encoding.writeAny(encoder, doodle.softness)
  if (!tail) return
  encoding.writeVarUint8Array(encoder, tail.points)
  encoding.writeVarUint8Array(encoder, tail.pressure ?? new Uint8Array())
}

/** `undefined` for anything but a whole packet. The values of its doodle or edit are unchecked. */
export function readPacket(bytes: Uint8Array): Packet | undefined {
  if (bytes.length > MAX_PACKET_BYTES) return undefined
  const decoder = decoding.createDecoder(bytes)
  try {
    const [cursor] = unpackPoints(readBytes(decoder))
    const update = decoding.hasContent(decoder) ? readInkUpdate(decoder) : undefined
    // What follows the update is for later versions.
    return decoder.pos <= bytes.length ? { cursor, update } : undefined
  } catch {
    return undefined
  }
}

function readInkUpdate(decoder: decoding.Decoder): InkUpdate | undefined {
  const type = decoding.readUint8(decoder)
  if (type > TYPE.edit) return undefined
  const key = decodeUtf8(readBytes(decoder))
  if (type === TYPE.cancel) return { key }
  if (type === TYPE.edit) return { key, edit: readEdit(decoder) }

  const flags = decoding.readUint8(decoder)
  const flag = (name: keyof typeof FLAG): true | undefined => (flags & FLAG[name] ? true : undefined)
  const frame = [readNumber(decoder), readNumber(decoder)] as const
  const brush = { frame, size: readNumber(decoder), color: decoding.readUint32(decoder), hard: flag('hard') }
  const readLayer = (): string | undefined => flag('layer') && decodeUtf8(readBytes(decoder))
  if (type === TYPE.shape) {
    const shape = SHAPES[decoding.readUint8(decoder)]
    const [from, to] = unpackPoints(readBytes(decoder))
    return {
      key,
      start: 0,
      doodle: { kind: 'shape', ...brush, shape, from, to, filled: flag('filled'), layer: readLayer() },
    }
  }
  const start = decoding.readVarUint(decoder)
  if (!Number.isSafeInteger(start)) throw new Error('the index is too large')
  const points = readBytes(decoder)
  const pressure = flag('pressure') && readBytes(decoder)
  const paint = { erase: flag('erase'), highlight: flag('highlight'), layer: readLayer() }
  const softness = flag('softness') && readNumber(decoder)
  const tail = flag('tail') && { points: readBytes(decoder), pressure: readBytes(decoder) }
  return { key, start, tail, doodle: { kind: 'stroke', ...brush, points, pressure, softness, ...paint } }
}

function readEdit(decoder: decoding.Decoder): EditOptions {
  const edit: EditOptions = JSON.parse(decodeUtf8(readBytes(decoder)), (name, value: unknown) => {
    // No option is an object, and one could not even be put into the message that refuses it.
    if (name !== '' && typeof value === 'object' && !Array.isArray(value)) throw new Error('an option is an object')
    return value
  })
  if (!Array.isArray(edit.targets)) throw new Error('the targets are missing')
  return edit
}

export function* readBatch(batch: Uint8Array): Generator<{ sender: number; packet: Uint8Array }, void> {
  const decoder = decoding.createDecoder(batch)
  while (decoding.hasContent(decoder)) yield { sender: decoding.readVarUint(decoder), packet: readBytes(decoder) }
}

function readNumber(decoder: decoding.Decoder): number {
  const value: unknown = decoding.readAny(decoder)
  if (typeof value !== 'number') throw new Error('a number is missing')
  return value
}

/** lib0 would read on into whatever follows in the same buffer. */
function readBytes(decoder: decoding.Decoder): Uint8Array {
  const length = decoding.readVarUint(decoder)
  if (!(length <= decoder.arr.length - decoder.pos)) throw new Error('it is cut short')
  return decoding.readUint8Array(decoder, length)
}
