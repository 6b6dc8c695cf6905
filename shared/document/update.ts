/**
 * Reads and writes the one shape of Yjs update (format 1) that a room's document can hold: new keys of the root map,
 * each with one plain value. Yjs cannot take back an update once it has begun to apply it, so the server judges these
 * items instead, and stores and serves them as bytes.
 */
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { encodeBytes } from '../encode-bytes.ts'
import { CodoodleError, messageOf } from '../errors.ts'
import { ROOT } from './entry.ts'
import { readValue, readWord } from './value.ts'

/** How many items there are by each writer (a Yjs client id). */
export type StateVector = ReadonlyMap<number, number>

export interface ItemBytes {
  /** The Yjs client id. */
  readonly writer: number
  /** The Yjs clock: how many items this writer wrote before. */
  readonly offset: number
  readonly bytes: Uint8Array
}

export interface Item extends ItemBytes {
  readonly key: string
  readonly value: unknown
}

/** `count` items in a row by one writer, the first at `offset`. */
export interface Run {
  readonly writer: number
  readonly offset: number
  readonly count: number
  readonly parts: readonly Uint8Array[]
}

const CONTENT_ANY = 8
const HAS_KEY = 0x20
const HAS_ORIGIN = 0xc0
const PARENT_IS_ROOT = 1
const GARBAGE = 0
const SKIP = 10
const NO_DELETIONS = Uint8Array.of(0)

/**
 * The items are views of `update`. Throws a named error at the first thing that a room may not hold. An item of more
 * than `itemBytes` counts as cut short, so that one value in a huge update cannot fill the heap.
 */
export function* readUpdate(update: Uint8Array, itemBytes = update.length): Generator<Item, void> {
  const decoder = decoding.createDecoder(update)
  try {
    for (let writers = decoding.readVarUint(decoder); writers > 0; writers--) {
      let structs = decoding.readVarUint(decoder)
      const writer = readCount(decoder)
      let offset = readCount(decoder)
      for (; structs > 0; structs--) {
        if (update[decoder.pos] !== SKIP) yield readItemWithin(itemBytes, decoder, writer, offset++)
        else offset += readSkip(decoder)
      }
    }
    if (decoding.readVarUint(decoder) !== 0) throw deletion()
    if (decoder.pos !== update.length) throw new Error('it has bytes after its end')
  } catch (error) {
    if (error instanceof CodoodleError) throw error
    throw new CodoodleError('malformed-update', `The update is not a whole Yjs update: ${messageOf(error)}.`)
  }
}

function readItemWithin(itemBytes: number, decoder: decoding.Decoder, writer: number, offset: number): Item {
  if (decoder.arr.length - decoder.pos <= itemBytes) return readItem(decoder, writer, offset)
  const item = readItem(
    decoding.createDecoder(decoder.arr.subarray(decoder.pos, decoder.pos + itemBytes)),
    writer,
    offset,
  )
  decoder.pos += item.bytes.length
  return item
}

function readItem(decoder: decoding.Decoder, writer: number, offset: number): Item {
  const start = decoder.pos
  if (!decoding.hasContent(decoder)) throw new Error('it is cut short')
  const info = decoding.readUint8(decoder)
  if (info === GARBAGE) throw deletion()
  if (info & HAS_ORIGIN) {
    throw new CodoodleError('overwrite', 'The update overwrites an entry. Entries never change; use a new key.')
  }
  if (decoding.readVarUint(decoder) !== PARENT_IS_ROOT || readWord(decoder) !== ROOT) {
    throw new CodoodleError('unknown-root', `The update writes outside doc.getMap('${ROOT}'), a room's only root.`)
  }
  if (info !== (HAS_KEY | CONTENT_ANY)) throw notPlain()
  const key = decoding.readVarString(decoder)
  if (decoding.readVarUint(decoder) !== 1) throw notPlain()
  const value = readValue(decoder)
  if (decoder.pos > decoder.arr.length) throw new Error('it is cut short')
  return { writer, offset, key, value, bytes: decoder.arr.subarray(start, decoder.pos) }
}

function readSkip(decoder: decoding.Decoder): number {
  decoder.pos++
  return readCount(decoder)
}

/** lib0 returns an inexact number, or NaN, for some overlong varints. */
function readCount(decoder: decoding.Decoder): number {
  const count = decoding.readVarUint(decoder)
  if (!Number.isSafeInteger(count)) throw new Error('it holds a number that is too large')
  return count
}

function deletion(): CodoodleError {
  return new CodoodleError('deletion', 'The update deletes an entry. Entries stay for ever; add an undo entry instead.')
}

function notPlain(): CodoodleError {
  return new CodoodleError('invalid-entry', `A value in '${ROOT}' must be a plain object, set under a key.`)
}

export function createItem(writer: number, offset: number, key: string, value: object): Item {
  return { writer, offset, key, value, bytes: encodeBytes((encoder) => writeItem(encoder, key, value)) }
}

function writeItem(encoder: encoding.Encoder, key: string, value: object): void {
  encoding.writeUint8(encoder, HAS_KEY | CONTENT_ANY)
  encoding.writeVarUint(encoder, PARENT_IS_ROOT)
  encoding.writeVarString(encoder, ROOT)
  encoding.writeVarString(encoder, key)
  encoding.writeVarUint(encoder, 1)
  encoding.writeAny(encoder, value as Parameters<typeof encoding.writeAny>[1])
}

/** Each writer's items must come in order, with no gap. */
export function writeUpdate(items: Iterable<ItemBytes>): Uint8Array {
  const runs = new Map<number, { writer: number; offset: number; count: number; parts: Uint8Array[] }>()
  for (const { writer, offset, bytes } of items) {
    const run = runs.get(writer)
    if (run) run.count = run.parts.push(bytes)
    else runs.set(writer, { writer, offset, count: 1, parts: [bytes] })
  }
  return writeRuns([...runs.values()])
}

/** The result has a buffer of its own, so it can be transferred to a worker. */
export function writeRuns(runs: readonly Run[]): Uint8Array {
  const parts = partsOfRuns(runs)
  const update = new Uint8Array(parts.reduce((length, part) => length + part.length, 0))
  let at = 0
  for (const part of parts) {
    update.set(part, at)
    at += part.length
  }
  return update
}

/** End to end, these are the update. They are views, so nothing is copied yet. */
export function partsOfRuns(runs: readonly Run[]): Uint8Array[] {
  const parts = [varUints(runs.length)]
  for (const run of runs) {
    parts.push(varUints(run.count, run.writer, run.offset))
    for (const part of run.parts) parts.push(part)
  }
  parts.push(NO_DELETIONS)
  return parts
}

/**
 * The parts of one update that holds all of a room's stored ones, found without reading their items. A writer may then
 * have several runs, which `readUpdate` takes and Yjs does not.
 */
export function partsOfChain(updates: readonly Uint8Array[]): Uint8Array[] {
  let runs = 0
  const bodies = updates.map((update) => {
    const decoder = decoding.createDecoder(update)
    runs += decoding.readVarUint(decoder)
    return update.subarray(decoder.pos, -NO_DELETIONS.length)
  })
  return [varUints(runs), ...bodies, NO_DELETIONS]
}

function varUints(...numbers: number[]): Uint8Array {
  return encodeBytes((encoder) => {
    for (const number of numbers) encoding.writeVarUint(encoder, number)
  })
}

export function writeStateVector(state: StateVector): Uint8Array {
  return encodeBytes((encoder) => {
    encoding.writeVarUint(encoder, state.size)
    for (const [writer, count] of state) {
      encoding.writeVarUint(encoder, writer)
      encoding.writeVarUint(encoder, count)
    }
  })
}

export function readStateVector(bytes: Uint8Array): Map<number, number> {
  const decoder = decoding.createDecoder(bytes)
  const state = new Map<number, number>()
  for (let writers = decoding.readVarUint(decoder); writers > 0; writers--) {
    state.set(readCount(decoder), readCount(decoder))
  }
  return state
}
