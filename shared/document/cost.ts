/** What an entry costs every reader: the server's threads, and each client. */
import { type Entry, kindOf, type Unstamped } from './entry.ts'
import { jsonBytes } from './kinds/meta.ts'

export interface Cost {
  /** Time, in pixel visits. */
  readonly work: number
  /** Bytes, in the reader that needs most: a client with the Yjs document, the timeline and the tiles' lists. */
  readonly memory: number
  /** The keys that it lists. They are bounded apart from `memory`, so that listing many never stops others drawing. */
  readonly targets: number
}

export const NO_COST: Cost = { work: 0, memory: 0, targets: 0 }

/** The Yjs item, the entry's own object, and its places in the timeline's indexes. */
const BYTES_PER_ENTRY = 1100
/** A tile lists a doodle in 8 bytes, and the largest output has 16 tiles for each of those that work counts. */
const WORK_PER_LISTED_BYTE = 64

/** Three bytes of JSON make an object. */
const BYTES_PER_META_BYTE = 20

export function workOf(entry: Unstamped): number {
  return kindOf(entry)?.work(entry) ?? 0
}

export function costOf(entry: Entry, work = workOf(entry)): Cost {
  const kind = kindOf(entry)
  let memory = BYTES_PER_ENTRY
  let targets = 0
  for (const name in entry) {
    const value: unknown = Reflect.get(entry, name)
    if (name === 'meta') memory += BYTES_PER_META_BYTE * (jsonBytes(value) || 0)
    else if (Array.isArray(value) && typeof value[0] === 'string') targets += value.length
    else memory += bytesOf(value)
  }
  if (kind?.role === 'doodle') memory += kind.figureBytes(entry) + Math.ceil(work / WORK_PER_LISTED_BYTE)
  return { work, memory, targets }
}

export function addCosts(a: Cost, b: Cost): Cost {
  return { work: a.work + b.work, memory: a.memory + b.memory, targets: a.targets + b.targets }
}

function bytesOf(value: unknown): number {
  if (typeof value === 'string') return 2 * value.length
  if (value instanceof Uint8Array) return value.length
  if (Array.isArray(value)) return 16 * value.length
  return typeof value === 'object' && value ? Object.values(value).reduce((sum, field) => sum + bytesOf(field), 0) : 0
}
