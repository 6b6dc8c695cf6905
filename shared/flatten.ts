/** Replay for programs that hold a room's document through a stock Yjs provider. */
import type { BaseEntry, KeyedEntry } from './document/entry.ts'
import { checkKey, parseEntry } from './document/parse-entry.ts'
import { Timeline } from './document/timeline.ts'
import { CodoodleError } from './errors.ts'
import { DEFAULT_ENTRY_LIMITS, type EntryLimits } from './limits.ts'
import type { Pixels } from './pixels.ts'
import { cut } from './raster/cut.ts'
import { UPRIGHT } from './raster/orientation.ts'
import { Replay } from './replay/replay.ts'

/** `doc.getMap('entries')`, or any pairs of key and value, in any order. */
export type EntryPairs = Iterable<readonly [key: string, value: unknown]>

/** The base in force. Its pixels are the BMP at `GET /rooms/:id/images/<image>`. */
export function currentBase(entries: EntryPairs): BaseEntry | undefined {
  const timeline = new Timeline()
  for (const keyed of wellFormed(entries, DEFAULT_ENTRY_LIMITS)) timeline.add(keyed)
  return timeline.base()?.entry
}

/**
 * A copy of `base` with the room's filters and doodles on it, then cropped and turned: at the base entry's size, the
 * pixels of a save. An entry that is malformed, of an unknown kind or past `limits` is skipped, so give the server's
 * limits if they were raised.
 */
export function flatten(entries: EntryPairs, base: Pixels, limits: Partial<EntryLimits> = {}): Pixels {
  const { width, height } = checkPixels(base)
  const replay = new Replay({ size: { width, height } })
  replay.add(wellFormed(entries, { ...DEFAULT_ENTRY_LIMITS, ...limits }))
  const projection = replay.timeline.projectionAt(base)
  const pixels = cut(base, projection.crop)
  replay.flatten(projection.crop, pixels.data)
  return projection.orientation === UPRIGHT ? pixels : projection.pixelsToPicture(pixels)
}

function* wellFormed(entries: EntryPairs, limits: EntryLimits): Generator<KeyedEntry> {
  for (const [key, value] of entries) {
    try {
      checkKey(key)
      yield { key, entry: parseEntry(value, limits) }
    } catch (error) {
      if (!(error instanceof CodoodleError)) throw error
    }
  }
}

function checkPixels(pixels: Pixels): Pixels {
  const { width, height, data } = pixels
  const hasSize = [width, height].every((side) => Number.isInteger(side) && side > 0)
  if (hasSize && data?.length === 4 * width * height) return pixels
  throw new CodoodleError(
    'invalid-image',
    `The base must have four bytes a pixel, as decodeBmp gives, not ${data?.length} for ${width}×${height}.`,
  )
}
