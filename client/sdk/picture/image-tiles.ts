import type { Pixels, Region } from '../../../shared/pixels.ts'
import { levelSize, tileRegion, topLevel } from '../../../shared/protocol/tiles.ts'
import type { ImagePart } from '../../../shared/raster/image-source.ts'
import { type ImageTile, keyOf } from '../tiles/image-tile.ts'
import type { TileStore } from '../tiles/tile-store.ts'
import { scaled } from './regions.ts'
import { TiledImage } from './tiled-image.ts'
import { tilesUnder } from './wanted-tiles.ts'

/** What shows of an image until there is a tile of it: a translucent grey. */
const PLACEHOLDER = new Uint32Array(Uint8Array.of(128, 128, 128, 64).buffer)[0]

/** The lossless tiles that these parts of placed images are read from, each once. */
export function tilesOfParts(parts: readonly ImagePart[]): ImageTile[] {
  const tiles = parts.flatMap((part) => tilesUnder(part, part.level, part.region, 'png'))
  return [...new Map(tiles.map((tile) => [keyOf(tile), tile])).values()]
}

/** For a screen: first a quick overview of each image that has more than one tile, then the lossless tiles. */
export function tilesToWatchOfParts(parts: readonly ImagePart[]): ImageTile[] {
  const overviews = parts.filter((part) => part.level < topLevel(part)).map(overviewOf)
  return [...overviews, ...tilesOfParts(parts)]
}

function overviewOf(of: ImageTile['of']): ImageTile {
  return { of, level: topLevel(of), column: 0, row: 0, format: 'webp' }
}

/** Gives one replay the placed images as far as their tiles are in memory, and remembers which tiles it lacked. */
export class ImageTiles {
  private readonly store: Pick<TileStore, 'peek'>
  private readonly lacked = new Map<string, ImageTile>()

  constructor(store: Pick<TileStore, 'peek'>) {
    this.store = store
  }

  readonly source = (part: ImagePart): Pixels => {
    const { level, region } = part
    const data = new Uint8Array(4 * region.width * region.height)
    const missing = tilesUnder(part, level, region, 'png').filter((tile) => !this.has(tile))
    const isBlank = missing.length > 0 && !this.has(overviewOf(part))
    for (const tile of isBlank ? [overviewOf(part), ...missing] : missing) this.lacked.set(keyOf(tile), tile)
    const image = new TiledImage(this.store, part)
    if (isBlank && !image.isSharp(level, region)) new Uint32Array(data.buffer).fill(PLACEHOLDER)
    else image.read(level, region, data)
    return { width: region.width, height: region.height, data }
  };

  /** Where tiles that it lacked have come since, in each image's own pixels. It reports each once. */
  *takeArrivals(): Generator<{ readonly image: string; readonly region: Region }> {
    for (const [key, tile] of this.lacked) {
      if (!this.has(tile)) continue
      this.lacked.delete(key)
      const region = scaled(tileRegion(tile.of, tile), 2 ** tile.level, levelSize(tile.of, 0))
      yield { image: tile.of.image, region }
    }
  }

  private has(tile: ImageTile): boolean {
    return this.store.peek(tile.of, tile, tile.format) !== undefined
  }
}
