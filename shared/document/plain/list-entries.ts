import { CodoodleError } from '../../errors.ts'
import { inReplayOrder, type KeyedEntry } from '../entry.ts'
import { describe } from '../kinds/fields.ts'
import type { Timeline } from '../timeline.ts'
import { type PlainEntry, plainEntry } from './plain-entry.ts'

export const DEFAULT_PAGE_ENTRIES = 1000
export const MOST_PAGE_ENTRIES = 10_000
/** A page ends early once its JSON is this long, since one stroke or fill can be large. */
const PAGE_LENGTH = 4 * 2 ** 20

export interface EntryQuery {
  /** Only this author's. */
  readonly author?: string
  /** The `next` of the page before, or any entry's key. */
  readonly after?: string
  /** 1,000 by default, and 10,000 at most. A page of large entries has fewer. */
  readonly limit?: number
}

export interface EntryPage {
  /** In replay order. */
  readonly entries: PlainEntry[]
  /** The next page's `after`, if there is more. */
  readonly next?: string
}

export function listEntries(timeline: Timeline, query: EntryQuery): EntryPage {
  const { author, after, limit = DEFAULT_PAGE_ENTRIES } = query
  if (!(Number.isInteger(limit) && limit >= 1 && limit <= MOST_PAGE_ENTRIES)) {
    const problem = `limit must be a whole number from 1 to ${MOST_PAGE_ENTRIES}, not ${describe(limit)}.`
    throw new CodoodleError('bad-request', problem)
  }
  const [ordered, projection, isVisible] = [timeline.ordered(), timeline.projection(), visibilityIn(timeline)]
  const entries: PlainEntry[] = []
  let length = 0
  for (let at = after === undefined ? 0 : indexAfter(timeline, after); at < ordered.length; at++) {
    const keyed = ordered[at]
    if (author !== undefined && keyed.entry.author !== author) continue
    if (entries.length === limit || length >= PAGE_LENGTH) return { entries, next: entries[entries.length - 1].key }
    const plain = plainEntry(keyed, { timeline, projection, visible: isVisible(keyed) })
    if (!plain) continue
    // Through JSON, so that a caller who changes it cannot change the room's own `meta` or `targets`.
    const json = JSON.stringify(plain)
    entries.push(JSON.parse(json))
    length += json.length
  }
  return { entries }
}

/** Those of `keys` that the room has, as a page would list them. */
export function plainEntries(timeline: Timeline, keys: readonly string[]): PlainEntry[] {
  const [projection, isVisible] = [timeline.projection(), visibilityIn(timeline)]
  return keys
    .flatMap((key) => timeline.get(key) ?? [])
    .sort(inReplayOrder)
    .flatMap((keyed) => plainEntry(keyed, { timeline, projection, visible: isVisible(keyed) }) ?? [])
}

function indexAfter(timeline: Timeline, key: string): number {
  const keyed = timeline.get(key)
  if (keyed) return timeline.ordered().indexOf(keyed) + 1
  throw new CodoodleError('bad-cursor', `The room has no entry ${describe(key)}. Give the last page's next as after.`)
}

/** A new base replaces the old one and all that was done to it, and a crop or a turn replaces the last. */
function visibilityIn(timeline: Timeline): (keyed: KeyedEntry) => boolean {
  const base = timeline.base()
  const current = new Set([base, ...timeline.cropAndTurn()].map((keyed) => keyed?.key))
  return (keyed) => {
    const { kind } = keyed.entry
    if (kind === 'base' || kind === 'crop' || kind === 'turn') return current.has(keyed.key)
    if (kind === 'layer') return timeline.layers().some(({ id }) => id === keyed.key)
    if (kind === 'erased' || (kind === 'filter' && base && inReplayOrder(keyed, base) < 0)) return false
    return timeline.isVisible(keyed.key)
  }
}
