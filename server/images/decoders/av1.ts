import sharp from 'sharp'
import type { ImageLimits } from '../../../shared/limits.ts'
import { type Samples, samplesOf } from '../raw.ts'
import { type Item, makePrimary } from './heif-items.ts'
import { readMetadata } from './with-sharp.ts'

/** The primary image of an AVIF, upright and in its own colour space. The file is changed if it has `tiles`. */
export async function decodeAv1(file: Buffer, tiles: readonly Item[], limits: ImageLimits): Promise<Samples> {
  dropTransforms(tiles)
  const options = { limitInputPixels: false, ignoreIcc: true }
  const samples = await samplesOf(sharp(file, options), await readMetadata(file, limits))
  // In a grid, sharp leaves a green hole for a tile that it cannot decode. On its own, such a tile is an error.
  for (const tile of tiles) {
    makePrimary(file, tile)
    await sharp(file, options).extract({ left: 0, top: 0, width: 1, height: 1 }).raw().toBuffer()
  }
  return samples
}

/** Older versions of avifenc repeat a grid's crop, rotation and mirroring on its tiles, where browsers ignore them. */
function dropTransforms(tiles: readonly Item[]): void {
  for (const { type, link } of tiles.flatMap(({ properties }) => properties)) {
    if (['clap', 'irot', 'imir'].includes(type)) link.fill(0)
  }
}
