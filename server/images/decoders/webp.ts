import { truncatedImage } from '../../../shared/bmp/refusals.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import type { Decoded } from './decoder.ts'
import { exifDensity, upright } from './density.ts'
import { readMetadata, readPixels } from './with-sharp.ts'

export async function decodeWebp(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const declared = 8 + file.readUInt32LE(4)
  if (file.length < declared) throw truncatedImage(`the WebP has ${file.length} of its ${declared} bytes`)
  const webp = file.subarray(0, declared)
  const metadata = await readMetadata(webp, limits)
  const density = upright(exifDensity(metadata.exif), metadata.orientation)
  return { pixels: await readPixels(webp, metadata), density }
}
