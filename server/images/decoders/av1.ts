import sharp from 'sharp'
import { invalidImage } from '../../../shared/bmp/refusals.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import { type Samples, samplesOf } from '../raw.ts'
import type { Item } from './heif-items.ts'
import { readMetadata } from './with-sharp.ts'

/** In a grid, sharp leaves a hole for a tile that it cannot decode. No unit of AV1 starts with a zero. */
export function checkAv1NotBlank({ extents }: Item): void {
  if (!extents[0]?.[0]) throw invalidImage("a part of the AVIF's pixel data is blank")
}

/** The primary image of an AVIF, upright and in its own colour space. */
export async function decodeAv1(file: Buffer, limits: ImageLimits): Promise<Samples> {
  const metadata = await readMetadata(file, limits)
  return samplesOf(sharp(file, { limitInputPixels: false, ignoreIcc: true }), metadata)
}
