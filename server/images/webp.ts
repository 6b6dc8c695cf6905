import type { WebpOptions as EncoderOptions } from 'sharp'
import type { Density } from '../../shared/bmp/header.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { dotsPerInch } from './dots-per-inch.ts'
import { isMostlyFlat } from './flat-colour.ts'
import { sharpFrom } from './raw.ts'

const PHOTO_QUALITY = 85
const FLAT_QUALITY = 92
const TILE_QUALITY = { smooth: 93, usual: 82, detailed: 70 }
/** Above any screen. Past it, the lossless encoder and `smartSubsample` take too much time and memory. */
const MOST_CAREFUL_PIXELS = 4096 * 4096
/** Bytes a pixel. */
const SMOOTH_TILE = 0.04
const DETAILED_TILE = 0.2
const SMALL_LOSSLESS = 0.125
/** Clean text is worth this many times the bytes of the lossy file. */
const MOST_LOSSLESS_COST = 3

export interface WebpOptions {
  readonly quality?: number
  readonly density?: Density
}

/** In sRGB, with exact alpha. Without a `quality`, a photo is lossy, and a screenshot or a drawing mostly lossless. */
export async function encodeWebp(pixels: Pixels, { quality, density }: WebpOptions = {}): Promise<Uint8Array> {
  if (quality === undefined && isMostlyFlat(pixels)) return encodeFlat(pixels, density)
  return encodeLossy(pixels, quality ?? PHOTO_QUALITY, density)
}

/** Quicker, and more even in size: a clear sky shows every block and costs few bytes, and detail hides what is lost. */
export async function encodeWebpTile(pixels: Pixels): Promise<Uint8Array> {
  if (isMostlyFlat(pixels)) return encodeFlat(pixels)
  const encodeAt = (quality: number): Promise<Uint8Array> => encode(pixels, { quality, effort: 2 })
  const usual = await encodeAt(TILE_QUALITY.usual)
  if (usual.length < SMOOTH_TILE * areaOf(pixels)) return encodeAt(TILE_QUALITY.smooth)
  return usual.length > DETAILED_TILE * areaOf(pixels) ? encodeAt(TILE_QUALITY.detailed) : usual
}

async function encodeFlat(pixels: Pixels, density?: Density): Promise<Uint8Array> {
  if (areaOf(pixels) > MOST_CAREFUL_PIXELS) return encodeLossy(pixels, FLAT_QUALITY, density)
  const lossless = await encode(pixels, { lossless: true, effort: 1 }, density)
  if (lossless.length <= SMALL_LOSSLESS * areaOf(pixels)) return lossless
  const lossy = await encodeLossy(pixels, FLAT_QUALITY, density)
  return lossless.length <= lossy.length * MOST_LOSSLESS_COST ? lossless : lossy
}

/** Lossy WebP always halves the resolution of colour. `smartSubsample` wins back much of a thin line's. */
function encodeLossy(pixels: Pixels, quality: number, density?: Density): Promise<Uint8Array> {
  return encode(pixels, { quality, effort: 3, smartSubsample: areaOf(pixels) <= MOST_CAREFUL_PIXELS }, density)
}

function encode(pixels: Pixels, options: EncoderOptions, density?: Density): Promise<Uint8Array> {
  const dpi = dotsPerInch(density)
  return (dpi ? sharpFrom(pixels).withDensity(dpi.x) : sharpFrom(pixels)).webp(options).toBuffer()
}

function areaOf({ width, height }: Pixels): number {
  return width * height
}
