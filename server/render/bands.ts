import type { Region, Size } from '../../shared/pixels.ts'
import { TILE } from '../../shared/raster/grid.ts'

/** An image's rows of tiles from the top, each with the offset at which it starts in the image's RGBA bytes. */
export function* bandsOf({ width, height }: Size): Generator<[Region, number], void> {
  for (let y = 0; y < height; y += TILE) yield [{ x: 0, y, width, height: Math.min(TILE, height - y) }, y * width * 4]
}

/** Each band with RGBA bytes to work in. They are the same bytes every time. */
export function* bufferedBandsOf(size: Size): Generator<[Region, Uint8Array], void> {
  const buffer = new Uint8Array(size.width * TILE * 4)
  for (const [band] of bandsOf(size)) yield [band, buffer.subarray(0, band.width * band.height * 4)]
}
