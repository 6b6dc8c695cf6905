import type { Density } from '../../shared/bmp/header.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { dotsPerInch } from './dots-per-inch.ts'
import { isMostlyFlat } from './flat-colour.ts'
import { sharpFrom } from './raw.ts'

const PHOTO_QUALITY = 85
/** Ringing round text shows plainly on a flat background. */
const FLAT_QUALITY = 94
const START_MARKER_BYTES = 2

export interface JpegOptions {
  readonly quality?: number
  readonly density?: Density
}

/** In sRGB, on white, with colour at full resolution: subsampling would turn a thin red line brown. */
export async function encodeJpeg(pixels: Pixels, { quality, density }: JpegOptions = {}): Promise<Uint8Array> {
  const jpeg = await sharpFrom(pixels)
    .flatten({ background: '#fff' })
    .jpeg({ quality: quality ?? (isMostlyFlat(pixels) ? FLAT_QUALITY : PHOTO_QUALITY), chromaSubsampling: '4:4:4' })
    .toBuffer()
  // sharp writes no JFIF segment, which is where most programs look for the density.
  return Buffer.concat([jpeg.subarray(0, START_MARKER_BYTES), jfifSegment(density), jpeg.subarray(START_MARKER_BYTES)])
}

/** Version 1.01 with no thumbnail. Without a unit, the two densities say only that pixels are square. */
function jfifSegment(density: Density | undefined): Buffer {
  const dpi = dotsPerInch(density)
  const segment = Buffer.alloc(18)
  segment.write('\xff\xe0\x00\x10JFIF\x00\x01\x01', 'latin1')
  segment.writeUInt8(dpi ? 1 : 0, 11)
  segment.writeUInt16BE(dpi?.x ?? 1, 12)
  segment.writeUInt16BE(dpi?.y ?? 1, 14)
  return segment
}
