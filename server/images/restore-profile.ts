import { type Bitmap, openBitmap } from '../../shared/bmp/bitmap.ts'
import { parseHeader } from '../../shared/bmp/header.ts'
import type { Pixels, Region } from '../../shared/pixels.ts'
import { embeddedProfile, withConversionInto } from './colour/icc-profile.ts'

const BAND_PIXELS = 1 << 20

/**
 * Carries a save back into a BMP that has its own colour profile. `before` is the sRGB conversion of `original`, and
 * `after` is `before` with the doodles on it. The pixels that differ between the two are rewritten in `original`,
 * in place, which is returned. A profile that converts only one way cannot take them, and gives `after` instead.
 */
export async function restoreProfile(original: Uint8Array, before: Uint8Array, after: Uint8Array): Promise<Uint8Array> {
  if (Buffer.compare(before, after) === 0) return original
  const profile = embeddedProfile(original, parseHeader(original))
  if (!profile) return after
  return withConversionInto(profile, async (fromSrgb) => {
    if (!fromSrgb) return after
    const [target, plain, doodled] = [original, before, after].map(openBitmap)
    for (const band of bandsOf(target)) {
      const [was, now] = [wordsOf(plain, band), wordsOf(doodled, band)]
      if (bytesOf(was).equals(bytesOf(now))) continue
      const converted = await fromSrgb({ width: band.width, height: band.height, data: bytesOf(now) })
      target.write(band, takeChanged(wordsOf(target, band), converted, was, now))
    }
    return original
  })
}

function* bandsOf({ width, height }: Bitmap): Generator<Region> {
  const rows = Math.ceil(BAND_PIXELS / width)
  for (let y = 0; y < height; y += rows) yield { x: 0, y, width, height: Math.min(rows, height - y) }
}

function takeChanged(kept: Uint32Array, converted: Pixels, was: Uint32Array, now: Uint32Array): Uint8Array {
  const replacements = new Uint32Array(new Uint8Array(converted.data).buffer)
  for (let index = 0; index < kept.length; index++) if (was[index] !== now[index]) kept[index] = replacements[index]
  return bytesOf(kept)
}

function wordsOf(bitmap: Bitmap, band: Region): Uint32Array {
  const words = new Uint32Array(band.width * band.height)
  bitmap.read(band, bytesOf(words))
  return words
}

function bytesOf(words: Uint32Array): Buffer {
  return Buffer.from(words.buffer)
}
