import type { Region } from '../../../shared/pixels.ts'
import { levelSize, type TileFormat, tileRegion, tilesIn, topLevel } from '../../../shared/protocol/tiles.ts'
import type { ImageTile, StoredImage } from '../tiles/image-tile.ts'
import { scaled } from './regions.ts'

/** The tiles that a region of `level` is read from, the middle first. Above the top level, that is the top tile. */
export function tilesUnder(of: StoredImage, level: number, region: Region, format: TileFormat): ImageTile[] {
  const tileLevel = Math.min(level, topLevel(of))
  const area = scaled(region, 2 ** (level - tileLevel), levelSize(of, tileLevel))
  const distanceOf = (tile: ImageTile): number => {
    const { x, y, width, height } = tileRegion(of, tile)
    return Math.hypot(2 * (x - area.x) + width - area.width, 2 * (y - area.y) + height - area.height)
  }
  return tilesIn(of, tileLevel, area)
    .map((address) => ({ ...address, of, format }))
    .sort((a, b) => distanceOf(a) - distanceOf(b))
}

/**
 * What a view fetches, in order. The overview comes first, so that there is something to show anywhere. Lossless tiles
 * are slow to come, so the lossy ones of the next level go before them.
 */
export function tilesToWatch(of: StoredImage, level: number, region: Region, format: TileFormat): ImageTile[] {
  const top = topLevel(of)
  const lossyAt = (coarser: number): ImageTile[] =>
    tilesUnder(of, coarser, scaled(region, 2 ** (level - coarser), levelSize(of, coarser)), 'webp')
  return [
    ...(level < top ? lossyAt(top) : []),
    ...(level + 1 < top && format === 'png' ? lossyAt(level + 1) : []),
    ...tilesUnder(of, level, region, format),
  ]
}
