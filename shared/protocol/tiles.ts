/**
 * The geometry of an image's pyramid. Level 0 is the image. Each pixel of the next level is the alpha-weighted mean of
 * the 2×2 below it, so pixel (x, y) of level n covers the square of side 2^n at (x·2^n, y·2^n) of the image. At an odd
 * right or bottom edge it is the mean of the pixels that there are.
 */
import type { Region, Size } from '../pixels.ts'
import { levelSize } from '../raster/image-source.ts'

export { levelSize }

export const IMAGE_TILE_SIDE = 512

/** `png` is exact: 8-bit RGB or RGBA, not interlaced, with no colour chunks. `webp` is small, and may be lossy. */
export const TILE_FORMATS = ['png', 'webp'] as const
export type TileFormat = (typeof TILE_FORMATS)[number]

export interface TileAddress {
  readonly level: number
  readonly column: number
  readonly row: number
}

/** The first level that fits one tile. */
export function topLevel({ width, height }: Size): number {
  let level = 0
  while (Math.max(width, height) > IMAGE_TILE_SIDE * 2 ** level) level++
  return level
}

export function tileCounts(image: Size, level: number): { readonly columns: number; readonly rows: number } {
  const { width, height } = levelSize(image, level)
  return { columns: Math.ceil(width / IMAGE_TILE_SIDE), rows: Math.ceil(height / IMAGE_TILE_SIDE) }
}

export function hasTile(image: Size, { level, column, row }: TileAddress): boolean {
  const { columns, rows } = tileCounts(image, level)
  const isBelow = (index: number, count: number): boolean => Number.isInteger(index) && index >= 0 && index < count
  return isBelow(level, topLevel(image) + 1) && isBelow(column, columns) && isBelow(row, rows)
}

/** In the pixels of the tile's level. Tiles are cut short at the right and the bottom. */
export function tileRegion(image: Size, { level, column, row }: TileAddress): Region {
  const { width, height } = levelSize(image, level)
  const x = column * IMAGE_TILE_SIDE
  const y = row * IMAGE_TILE_SIDE
  return { x, y, width: Math.min(IMAGE_TILE_SIDE, width - x), height: Math.min(IMAGE_TILE_SIDE, height - y) }
}

/** The tiles that `region`, in the pixels of `level`, overlaps, row by row. */
export function tilesIn(image: Size, level: number, region: Region): TileAddress[] {
  const { width, height } = levelSize(image, level)
  const tiles: TileAddress[] = []
  for (const row of indexesOver(region.y, region.height, height)) {
    for (const column of indexesOver(region.x, region.width, width)) tiles.push({ level, column, row })
  }
  return tiles
}

/** Relative to `/rooms/:id/`. */
export function tilePath(hash: string, { level, column, row }: TileAddress, format: TileFormat): string {
  return `images/${hash}/tiles/${level}/${column}/${row}.${format}`
}

function indexesOver(start: number, length: number, side: number): number[] {
  const [from, to] = [Math.max(0, start), Math.min(side, start + length)]
  if (to <= from) return []
  const first = Math.floor(from / IMAGE_TILE_SIDE)
  return Array.from({ length: Math.ceil(to / IMAGE_TILE_SIDE) - first }, (_, index) => first + index)
}
