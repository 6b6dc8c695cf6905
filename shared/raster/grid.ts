import type { Region, Size } from '../pixels.ts'
import { type Bounds, boundsWithin, isEmpty } from './bounds.ts'

/** Pixels along a tile's side. `Coverage` keeps a row in two 32-bit words, so this cannot change alone. */
export const TILE = 64
export const TILE_PIXELS = TILE * TILE

/** An output cut into tiles, which are numbered row by row. */
export class Grid implements Size {
  readonly width: number
  readonly height: number
  readonly columns: number
  readonly bounds: Bounds

  constructor({ width, height }: Size) {
    this.width = width
    this.height = height
    this.columns = Math.ceil(width / TILE)
    this.bounds = boundsWithin(this, 0, 0, width, height)
  }

  clip({ x, y, width, height }: Region): Bounds {
    return boundsWithin(this, x, y, x + width, y + height)
  }

  boundsOf(tile: number): Bounds {
    const left = (tile % this.columns) * TILE
    const top = Math.floor(tile / this.columns) * TILE
    return boundsWithin(this, left, top, left + TILE, top + TILE)
  }

  tileAt(x: number, y: number): number {
    return (y >> 6) * this.columns + (x >> 6)
  }

  tilesIn(bounds: Bounds): number[] {
    const tiles: number[] = []
    if (isEmpty(bounds)) return tiles
    for (let y = bounds.top & -TILE; y < bounds.bottom; y += TILE) {
      for (let x = bounds.left & -TILE; x < bounds.right; x += TILE) tiles.push(this.tileAt(x, y))
    }
    return tiles
  }
}

/** Where an output pixel lies in its tile's pixels. */
export function placeInTile(x: number, y: number): number {
  return ((y & 63) << 6) | (x & 63)
}

export function isSameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height
}
