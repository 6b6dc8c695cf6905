import type { PngOptions } from 'sharp'
import type { Density } from '../../shared/bmp/header.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { withPngChunk } from './png-chunks.ts'
import { sharpFrom } from './raw.ts'

const DENSITY_CHUNK = 'pHYs'
const DENSITY_BYTES = 9
const PER_METRE = 1
const QUICK: PngOptions = { compressionLevel: 2 }

/** Lossless, with no colour profile, and without an alpha channel where every pixel is opaque. */
export async function encodePng(pixels: Pixels, density?: Density, options: PngOptions = QUICK): Promise<Uint8Array> {
  const image = isOpaque(pixels) ? sharpFrom(pixels).removeAlpha() : sharpFrom(pixels)
  const png = await image.png(options).toBuffer()
  // sharp has one density for both axes, and claims 25.4 DPI when it is given none.
  return withPngChunk(png, DENSITY_CHUNK, density && density.x > 0 && density.y > 0 ? packDensity(density) : undefined)
}

function packDensity({ x, y }: Density): Buffer {
  const data = Buffer.alloc(DENSITY_BYTES, PER_METRE)
  data.writeUInt32BE(Math.round(x), 0)
  data.writeUInt32BE(Math.round(y), 4)
  return data
}

function isOpaque({ data }: Pixels): boolean {
  for (let at = 3; at < data.length; at += 4) if (data[at] !== 0xff) return false
  return true
}
