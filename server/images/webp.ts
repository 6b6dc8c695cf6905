import type { WebpOptions as EncoderOptions } from 'sharp'
import type { Density } from '../../shared/bmp/header.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { dotsPerInch } from './dots-per-inch.ts'
import { isMostlyFlat } from './flat-colour.ts'
import { sharpFrom } from './raw.ts'

/** Lossy WebP always halves the resolution of colour. `smartSubsample` wins back most of a thin line's. */
const PHOTO: EncoderOptions = { quality: 85, smartSubsample: true, effort: 3 }
/** Smaller, and made in half the time. A tile has no ink on it, and is replaced by an exact one when seen close. */
const PHOTO_TILE: EncoderOptions = { quality: 82, effort: 2 }
const FLAT: EncoderOptions = { ...PHOTO, quality: 92 }
const LOSSLESS: EncoderOptions = { lossless: true, effort: 1 }
/** Above any screen. The lossless encoder needs much time and memory. */
const MOST_LOSSLESS_PIXELS = 4096 * 4096
/** A lossless file of this size is small enough, whatever a lossy one would take. */
const SMALL_BYTES_PER_PIXEL = 1 / 8
/** Clean text is worth this many times the bytes of the lossy file. */
const MOST_LOSSLESS_COST = 3

export interface WebpOptions {
  readonly quality?: number
  readonly density?: Density
  readonly isTile?: boolean
}

/** In sRGB, with exact alpha. Without a `quality`, a photo is lossy, and a screenshot or a drawing mostly lossless. */
export async function encodeWebp(pixels: Pixels, { quality, density, isTile }: WebpOptions = {}): Promise<Uint8Array> {
  const dpi = dotsPerInch(density)
  const encode = (options: EncoderOptions): Promise<Buffer> =>
    (dpi ? sharpFrom(pixels).withDensity(dpi.x) : sharpFrom(pixels)).webp(options).toBuffer()
  if (quality !== undefined) return encode({ ...PHOTO, quality })
  if (!isMostlyFlat(pixels)) return encode(isTile ? PHOTO_TILE : PHOTO)
  const area = pixels.width * pixels.height
  if (area > MOST_LOSSLESS_PIXELS) return encode(FLAT)
  const lossless = await encode(LOSSLESS)
  if (lossless.length <= area * SMALL_BYTES_PER_PIXEL) return lossless
  const lossy = await encode(FLAT)
  return lossless.length <= lossy.length * MOST_LOSSLESS_COST ? lossless : lossy
}
