import { constants, deflateSync } from 'node:zlib'
import { continuedKey, isAction, isSwitch } from '../../shared/document/actions.ts'
import { workOf } from '../../shared/document/cost.ts'
import { entriesOfLayers } from '../../shared/document/draft-layers.ts'
import { type Entry, inReplayOrder, isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import { keysNamedBy } from '../../shared/document/references.ts'
import type { Timeline } from '../../shared/document/timeline.ts'
import { timelineOf } from '../../shared/document/timeline.ts'
import type { Size } from '../../shared/pixels.ts'
import { levelSize } from '../../shared/protocol/tiles.ts'
import { Replay } from '../../shared/replay/replay.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import type { HashedFile } from '../storage/storage.ts'
import { PlacedImages } from './placed-images.ts'
import { isLinked, writePreviewCache } from './preview-cache.ts'
import { baseOf, readRoom } from './room-reading.ts'
import type { TaskHost } from './task-runner.ts'
import type { Tasks } from './tasks.ts'

/** The last entries stay out of the backdrop, so that one that is undone or overtaken does not spoil it. */
const RECENT_ENTRIES = 400
/** Fewer stay out if they would take a joiner long to draw. */
const RECENT_WORK = 32_000_000
const REDUCED_SIDE = 2048
const MOST_AWAITED = 10_000

export async function makePreviewCache(
  { update, isFullSize }: Tasks['previewCache']['input'],
  host: Pick<TaskHost, 'image'>,
  mostRecent = RECENT_ENTRIES,
): Promise<HashedFile> {
  const { entries, state } = readRoom(update)
  const images = new PlacedImages(host)
  const reduced = isFullSize ? undefined : reducedSize(baseOf(timelineOf(entries)).entry)
  const replay = new Replay({ size: reduced, images: images.source })
  replay.add(entries)
  const { timeline } = replay
  const ordered = timeline.ordered()
  const settled = countSettled(timeline, mostRecent)
  const cut = ordered.at(settled)
  await images.load(replay.imagesUnder({ x: 0, y: 0, ...replay.size }))
  const { data, ...tiles } = replay.snapshot(cut)
  const deflated = deflateSync(data, { level: 3, chunkSize: constants.Z_DEFAULT_CHUNK * 16 })
  const preview = {
    backdrop: { ...tiles, length: data.length, deflated },
    entries: [
      baseOf(timeline),
      ...filtersOf(timeline),
      ...timeline.cropAndTurn(),
      ...entriesOfLayers(timeline),
      ...(cut ? doodlesFrom(timeline, cut) : []),
    ],
    clock: timeline.clock,
  }
  const lastRevert = ordered.findLast(({ entry }) => entry.kind === 'revert')
  const awaited = awaitedKeys(timeline)
  // With keys that it cannot look out for, no later doodle may be added to it.
  const floor = awaited
    ? Math.max(ordered[settled - 1].entry.clock, lastRevert?.entry.clock ?? 0)
    : Number.MAX_SAFE_INTEGER
  return hashedFile(writePreviewCache({ preview, state, floor, awaited: awaited ?? [] }))
}

/** That of the finest level of the base's pyramid that is small enough. */
function reducedSize(base: Size): Size {
  return levelSize(base, Math.max(0, Math.ceil(Math.log2(Math.max(base.width, base.height) / REDUCED_SIDE))))
}

/** How many entries go into the backdrop: one at least. */
function countSettled(timeline: Timeline, mostRecent: number): number {
  const ordered = timeline.ordered()
  // Entries that only make sense together stay together, in the backdrop.
  const linked = new Set(ordered.flatMap(({ key, entry }) => (isLinked(entry) ? [key, ...keysNamedBy(entry)] : [])))
  let settled = ordered.length
  for (let work = 0; settled > Math.max(1, ordered.length - mostRecent); settled--) {
    const { key, entry } = ordered[settled - 1]
    if (linked.has(key)) break
    if (isDoodle(entry)) work += workOf(entry)
    if (work > RECENT_WORK) break
  }
  return settled
}

function filtersOf(timeline: Timeline): KeyedEntry[] {
  const filters = new Set<Entry>(timeline.filters())
  return timeline.ordered().filter(({ entry }) => filters.has(entry))
}

/** The visible doodles that take their place at or after `cut`, with the switches that a later switch must outrank. */
function doodlesFrom(timeline: Timeline, cut: KeyedEntry): KeyedEntry[] {
  const isRecent = (key: string): boolean => {
    const action = timeline.get(key)
    if (!action || !isDoodle(action.entry) || !isAction(action.entry)) return false
    return inReplayOrder(action, cut) >= 0 && timeline.isVisible(key)
  }
  return timeline
    .ordered()
    .filter(({ key, entry }) => isRecent(isSwitch(entry) ? entry.target : (continuedKey(entry) ?? key)))
}

/** The keys that were named before they arrived, or nothing if there are too many to keep. */
function awaitedKeys(timeline: Timeline): string[] | undefined {
  const awaited = new Set<string>()
  for (const { entry } of timeline.ordered()) {
    for (const key of keysNamedBy(entry)) {
      if (!timeline.has(key) && awaited.add(key).size > MOST_AWAITED) return undefined
    }
  }
  return [...awaited]
}
