import { halve } from '../../../shared/raster/halve.ts'
import { encodeCompactPng } from '../../images/compact-png.ts'
import { encodeWebpTile } from '../../images/webp.ts'
import type { TileRequest } from '../tasks.ts'
import { decodeExcerpt } from './excerpt.ts'

export async function makeTile({ excerpt, halvings, format }: TileRequest): Promise<Uint8Array> {
  let pixels = decodeExcerpt(excerpt)
  for (let done = 0; done < halvings; done++) pixels = halve(pixels)
  return format === 'png' ? encodeCompactPng(pixels) : encodeWebpTile(pixels)
}
