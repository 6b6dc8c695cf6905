/** Makes a region of one level from the level below or above it, on the pyramid's grid, so that nothing shifts. */
import type { Region, Size } from '../../../shared/pixels.ts'
import { halve, mean } from '../../../shared/raster/halve.ts'
import { piecesOf, scaled } from './regions.ts'

/** A level of an image. `read` gives a region inside `size` as RGBA, in a buffer of its own. */
export interface Level {
  readonly size: Size
  read(region: Region): Uint8Array
}

/** So that reducing a large image never holds much of it. */
const BAND_ROWS = 32

/** As the server makes its levels. */
export function halved(finer: Level, region: Region): Uint8Array {
  const out = new Uint8Array(4 * region.width * region.height)
  for (const band of piecesOf(region, { width: region.width, height: BAND_ROWS })) {
    const source = scaled(band, 2, finer.size)
    out.set(halve({ ...source, data: finer.read(source) }).data, 4 * (band.y - region.y) * region.width)
  }
  return out
}

/** Bilinear. It reads a pixel beyond the region, so two regions that are made apart meet without a seam. */
export function doubled(coarser: Level, region: Region): Uint8Array {
  const source = scaled(region, 1 / 2, coarser.size, 1)
  const words = new Int32Array(coarser.read(source).buffer)
  const columns = neighbours(region.x, region.width, source.x, source.width)
  const rows = neighbours(region.y, region.height, source.y, source.height)
  const out = new Int32Array(region.width * region.height)
  const line = new Int32Array(source.width)
  for (let y = 0, at = 0; y < region.height; y++) {
    const [near, far] = [rows.near[y] * source.width, rows.far[y] * source.width]
    for (let x = 0; x < source.width; x++) line[x] = quarterWay(words[near + x], words[far + x])
    for (let x = 0; x < region.width; x++) out[at++] = quarterWay(line[columns.near[x]], line[columns.far[x]])
  }
  return new Uint8Array(out.buffer)
}

/** Along one axis, the two source pixels whose centres each new pixel lies between. */
function neighbours(
  start: number,
  length: number,
  sourceStart: number,
  sourceLength: number,
): Record<'near' | 'far', Int32Array> {
  const near = new Int32Array(length).map((_, index) => ((start + index) >> 1) - sourceStart)
  const far = near.map((pixel, index) => Math.max(0, Math.min(pixel + ((start + index) & 1 || -1), sourceLength - 1)))
  return { near, far }
}

function quarterWay(from: number, to: number): number {
  return from === to ? from : mean(from, from, from, to)
}
