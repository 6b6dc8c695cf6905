import type { Region } from '../../../shared/pixels.ts'
import { levelSize, type TileAddress, tileRegion, tilesIn, topLevel } from '../../../shared/protocol/tiles.ts'
import type { StoredImage } from '../tiles/image-tile.ts'
import type { TileStore } from '../tiles/tile-store.ts'
import { copyOverlap, overlap, scaled } from './regions.ts'
import { doubled, halved, type Level } from './resample.ts'

/** Each level further down takes four times the work to reduce. */
const FINER_LEVELS = 2

/** An image as far as its tiles are in memory. A missing tile is made from finer or coarser ones, so none leaves a hole. */
export class TiledImage {
  private readonly tiles: Pick<TileStore, 'peek'>
  private readonly image: StoredImage
  private readonly finerLevels: number

  /** `finerLevels` is how far down it looks for tiles to reduce. */
  constructor(tiles: Pick<TileStore, 'peek'>, image: StoredImage, finerLevels = FINER_LEVELS) {
    this.tiles = tiles
    this.image = image
    this.finerLevels = finerLevels
  }

  /** Transparent where no level has a tile. */
  read(level: number, region: Region, out: Uint8Array): void {
    for (const address of tilesIn(this.image, level, region)) {
      const whole = tileRegion(this.image, address)
      const tile = this.tiles.peek(this.image, address)
      const part = overlap(whole, region)
      if (tile) copyOverlap(tile.data, whole, out, region)
      else copyOverlap(this.resample(level, part), part, out, region)
    }
  }

  /** Whether `read` gives the region with all the detail of this level. */
  isSharp(level: number, region: Region, finerLevels = this.finerLevels): boolean {
    const isAtHand = (address: TileAddress): boolean => {
      if (this.tiles.peek(this.image, address)) return true
      const depth = level > topLevel(this.image) ? finerLevels : finerLevels - 1
      if (level === 0 || depth < 0) return false
      const part = overlap(tileRegion(this.image, address), region)
      return this.isSharp(level - 1, scaled(part, 2, levelSize(this.image, level - 1)), depth)
    }
    return tilesIn(this.image, level, region).every(isAtHand)
  }

  private resample(level: number, region: Region): Uint8Array {
    const top = topLevel(this.image)
    if (level > top || this.isSharp(level, region)) return halved(this.levelAt(level - 1), region)
    return level < top ? doubled(this.levelAt(level + 1), region) : new Uint8Array(4 * region.width * region.height)
  }

  private levelAt(level: number): Level {
    return {
      size: levelSize(this.image, level),
      read: (region) => {
        const out = new Uint8Array(4 * region.width * region.height)
        this.read(level, region, out)
        return out
      },
    }
  }
}
