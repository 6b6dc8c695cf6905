/**
 * A preview is what a joiner of a big room sees while the document loads: most of the doodle as finished tiles, and
 * the few entries to replay over them. `new Replay({ backdrop })` with `entries` added has the room's exact pixels.
 *
 * In lib0 encoding: version, clock, width, height, the count of tiles and each one's index, the length of their data,
 * that data as a zlib stream, then the count of entries and each one's key and value. Version 2, for a room with layers
 * or highlights, ends with each tile's layer and plane.
 */
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import type { KeyedEntry } from '../document/entry.ts'
import { CodoodleError, messageOf } from '../errors.ts'
import type { Plane } from '../replay/planes.ts'
import type { Tiles } from '../replay/replay.ts'

/** Raise it when this format or the layout of `Tiles` changes. */
const VERSION = 2
/** What clients that know no layers read. Given a later one, they wait for the document. */
const PLAIN_VERSION = 1

export interface Preview<Backdrop = Tiles> {
  readonly backdrop: Backdrop
  /** Enough for the picture, with the base and filters in force; not enough for undo or history. */
  readonly entries: KeyedEntry[]
  /** The highest in the room. */
  readonly clock: number
}

export interface DeflatedTiles extends Omit<Tiles, 'data'> {
  /** Of the tiles' data once inflated. */
  readonly length: number
  readonly deflated: Uint8Array
}

/** Inflates a zlib stream (`'deflate'` to a `DecompressionStream`) that should come to `length` bytes. */
export type Inflate = (deflated: Uint8Array, length: number) => Uint8Array | Promise<Uint8Array>

/** Rejects with `newer-format` or `malformed-message`. */
export async function readPreview(bytes: Uint8Array, inflate: Inflate): Promise<Preview> {
  const preview = openPreview(bytes)
  const { length, deflated, ...tiles } = preview.backdrop
  try {
    const data = await inflate(deflated, length)
    if (data.length !== length) throw new Error(`its tiles have ${data.length} bytes, not ${length}`)
    return { ...preview, backdrop: { ...tiles, data } }
  } catch (error) {
    throw damaged(error)
  }
}

/** Leaves the tiles deflated. The result holds views of `bytes`. */
export function openPreview(bytes: Uint8Array): Preview<DeflatedTiles> {
  if (bytes[0] > VERSION) {
    throw new CodoodleError('newer-format', `The preview has format ${bytes[0]}; this client reads ${VERSION}.`)
  }
  const decoder = decoding.createDecoder(bytes)
  const number = (): number => decoding.readVarUint(decoder)
  try {
    const version = number()
    if (version !== PLAIN_VERSION && version !== VERSION) throw new Error('it does not start with a version')
    const clock = number()
    const size = { width: number(), height: number() }
    const indexes = readList(decoder, number)
    const backdrop = { size, indexes, length: number(), deflated: decoding.readVarUint8Array(decoder) }
    const entries = readList(decoder, () => ({
      key: decoding.readVarString(decoder),
      entry: decoding.readAny(decoder),
    }))
    const readPlane = (): Plane => ({ layer: decoding.readVarString(decoder), isHighlights: number() === 1 })
    const planes = version === VERSION && readList(decoder, readPlane)
    if (decoder.pos !== bytes.length) throw new Error('it does not end with its last entry')
    return { backdrop: planes ? { ...backdrop, planes } : backdrop, entries, clock }
  } catch (error) {
    throw damaged(error)
  }
}

export function writePreview({ backdrop, entries, clock }: Preview<DeflatedTiles>): Uint8Array {
  const encoder = encoding.createEncoder()
  const { size, indexes, length, deflated, planes = [] } = backdrop
  const version = planes.length > 0 ? VERSION : PLAIN_VERSION
  for (const number of [version, clock, size.width, size.height, indexes.length, ...indexes, length]) {
    encoding.writeVarUint(encoder, number)
  }
  encoding.writeVarUint8Array(encoder, deflated)
  encoding.writeVarUint(encoder, entries.length)
  for (const { key, entry } of entries) {
    encoding.writeVarString(encoder, key)
    encoding.writeAny(encoder, entry as object as Parameters<typeof encoding.writeAny>[1])
  }
  if (version === VERSION) encoding.writeVarUint(encoder, planes.length)
  for (const { layer, isHighlights } of planes) {
    encoding.writeVarString(encoder, layer)
    encoding.writeVarUint(encoder, Number(isHighlights))
  }
  return encoding.toUint8Array(encoder)
}

function readList<Element>(decoder: decoding.Decoder, read: () => Element): Element[] {
  const count = decoding.readVarUint(decoder)
  if (!(count <= decoder.arr.length - decoder.pos)) throw new Error('it is cut short')
  return Array.from({ length: count }, read)
}

function damaged(cause: unknown): CodoodleError {
  return new CodoodleError('malformed-message', `The preview is damaged: ${messageOf(cause)}.`, { cause })
}
