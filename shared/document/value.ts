/**
 * Reads a value in lib0's `any` encoding, as `readAny` does, but within bounds: two bytes make an object, so one socket
 * message could otherwise fill the heap.
 */
import * as decoding from 'lib0/decoding'
import { CodoodleError } from '../errors.ts'
import { MAX_TARGETS } from './kinds/fields.ts'
import { MAX_META_BYTES } from './kinds/meta.ts'

const STRING = 119
const OBJECT = 118
const ARRAY = 117

/** Stored entries are read with these too, so they may never be lowered. Only a clear's targets are many. */
const MOST_VALUES = MAX_TARGETS + 1000
/** `meta` can have one for every two bytes. */
const MOST_CONTAINERS = 100 + MAX_META_BYTES / 2

/** Field names, kinds and authors recur in every entry, and decoding them takes longer than all the rest. */
const recentWords: string[] = new Array(1024).fill('')
const LONGEST_WORD = 40

export function readValue(decoder: decoding.Decoder): unknown {
  return read(decoder, { values: MOST_VALUES, containers: MOST_CONTAINERS })
}

function read(decoder: decoding.Decoder, budget: { values: number; containers: number }): unknown {
  const type = decoder.arr[decoder.pos]
  if (type !== STRING && type !== OBJECT && type !== ARRAY) return decoding.readAny(decoder)
  decoder.pos++
  if (type === STRING) return readWord(decoder)

  const length = decoding.readVarUint(decoder)
  budget.values -= length
  if (!(budget.values >= 0) || --budget.containers < 0) {
    throw new CodoodleError('entry-too-large', 'An entry holds more values, arrays or objects than any kind can have.')
  }
  if (type === ARRAY) {
    const array: unknown[] = []
    while (array.length < length) array.push(read(decoder, budget))
    return array
  }
  const object: Record<string, unknown> = {}
  for (let field = 0; field < length; field++) object[readWord(decoder)] = read(decoder, budget)
  return object
}

/** As `readVarString`, for a string that has probably been read before. */
export function readWord(decoder: decoding.Decoder): string {
  const { arr: bytes, pos } = decoder
  const length = bytes[pos]
  if (!(length <= LONGEST_WORD && pos + length < bytes.length)) return decoding.readVarString(decoder)
  let hash = 0
  for (let at = 1; at <= length; at++) hash = (Math.imul(hash, 31) + bytes[pos + at]) | 0
  const slot = hash & (recentWords.length - 1)
  if (spells(bytes, pos + 1, length, recentWords[slot])) decoder.pos += 1 + length
  else recentWords[slot] = decoding.readVarString(decoder)
  return recentWords[slot]
}

/** In ASCII, where bytes are characters. */
function spells(bytes: Uint8Array, start: number, length: number, word: string): boolean {
  if (word.length !== length) return false
  for (let at = 0; at < length; at++) {
    if (bytes[start + at] !== word.charCodeAt(at) || bytes[start + at] > 127) return false
  }
  return true
}
