/** Replay for programs that hold a room's document through a stock Yjs provider. */

import { setIfUndefined } from 'lib0/map'
import type { BaseEntry, KeyedEntry } from './document/entry.ts'
import { checkKey, parseEntry } from './document/parse-entry.ts'
import { isPlacedImage } from './document/references.ts'
import { timelineOf } from './document/timeline.ts'
import { CodoodleError } from './errors.ts'
import { DEFAULT_ENTRY_LIMITS, type EntryLimits } from './limits.ts'
import type { Pixels } from './pixels.ts'
import { cut } from './raster/cut.ts'
import { isSameSize } from './raster/grid.ts'
import { halveTimes, type ImageSource } from './raster/image-source.ts'
import { UPRIGHT } from './raster/orientation.ts'
import { Replay } from './replay/replay.ts'

/** `doc.getMap('entries')`, or any pairs of key and value, in any order. */
export type EntryPairs = Iterable<readonly [key: string, value: unknown]>

/** The base in force. Its pixels are the BMP at `GET /rooms/:id/images/<image>`. */
export function currentBase(entries: EntryPairs): BaseEntry | undefined {
  return timelineOf(wellFormed(entries, DEFAULT_ENTRY_LIMITS)).base()?.entry
}

/** The hashes of the placed images that show, for `flatten`. Each is a BMP at `GET /rooms/:id/images/<hash>`. */
export function placedImages(entries: EntryPairs): string[] {
  const timeline = timelineOf(wellFormed(entries, DEFAULT_ENTRY_LIMITS))
  const hashes = timeline
    .ordered()
    .flatMap(({ key, entry }) => (isPlacedImage(entry) && timeline.isVisible(key) ? entry.image : []))
  return [...new Set(hashes)]
}

/**
 * A copy of `base` with the room's filters and doodles on it, then cropped and turned: at the base entry's size, the
 * pixels of a save. An entry that is malformed, of an unknown kind or past `limits` is skipped, so give the server's
 * limits if they were raised. So is a placed image whose pixels are not in `images`, under its hash.
 */
export function flatten(
  entries: EntryPairs,
  base: Pixels,
  limits: Partial<EntryLimits> = {},
  images: ReadonlyMap<string, Pixels> = new Map(),
): Pixels {
  const { width, height } = checkPixels(base)
  const replay = new Replay({ size: { width, height }, images: sourceOf(images) })
  replay.add(wellFormed(entries, { ...DEFAULT_ENTRY_LIMITS, ...limits }))
  const projection = replay.timeline.projectionAt(base)
  const pixels = cut(base, projection.crop)
  replay.flatten(projection.crop, pixels.data)
  return projection.orientation === UPRIGHT ? pixels : projection.pixelsToPicture(pixels)
}

function sourceOf(images: ReadonlyMap<string, Pixels>): ImageSource {
  const levels = new Map<string, Pixels>()
  return (part) => {
    const pixels = images.get(part.image)
    if (!pixels) return undefined
    if (!isSameSize(checkPixels(pixels, 'An image'), part)) {
      const sizes = `${part.width}×${part.height}, not ${pixels.width}×${pixels.height}`
      throw new CodoodleError('invalid-image', `The image ${part.image} must be ${sizes}.`)
    }
    return cut(
      setIfUndefined(levels, `${part.image}/${part.level}`, () => halveTimes(pixels, part.level)),
      part.region,
    )
  }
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

function checkPixels(pixels: Pixels, name = 'The base'): Pixels {
  const { width, height, data } = pixels
  const hasSize = [width, height].every((side) => Number.isInteger(side) && side > 0)
  if (hasSize && data?.length === 4 * width * height) return pixels
  throw new CodoodleError(
    'invalid-image',
    `${name} must have four bytes a pixel, as decodeBmp gives, not ${data?.length} for ${width}×${height}.`,
  )
}
