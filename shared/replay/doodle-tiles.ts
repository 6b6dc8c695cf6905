import { setIfUndefined } from 'lib0/map'
import { continuedKey } from '../document/actions.ts'
import { type DoodleEntry, type KeyedEntry, kindOf } from '../document/entry.ts'
import { DEFAULT_LAYER } from '../document/kinds/layer.ts'
import { isSamePlacement, type PlacedPart, type Placement, plainPlacement } from '../document/placement.ts'
import type { Timeline } from '../document/timeline.ts'
import { CodoodleError } from '../errors.ts'
import type { Region, Size } from '../pixels.ts'
import { type Bounds, isEmpty, NOWHERE, union } from '../raster/bounds.ts'
import type { Figure } from '../raster/figure.ts'
import { isSameSize, TILE, TILE_PIXELS } from '../raster/grid.ts'
import { HoleCutter, withHoles } from '../raster/holed-figure.ts'
import { ImageFigure } from '../raster/image-figure.ts'
import type { ImagePart, ImageSource } from '../raster/image-source.ts'
import { Surface } from '../raster/surface.ts'
import { PlacedDoodle } from './placed-doodle.ts'
import { type Plane, planesOf } from './planes.ts'
import { Tile } from './tile.ts'
import { TilePainter } from './tile-painter.ts'
import { type ReplayWindow, throughWindow } from './window.ts'

/** Painted doodle, without the tiles that are blank. */
export interface Tiles {
  readonly size: Size
  /** Tiles of 64×64 pixels are numbered row by row. */
  readonly indexes: number[]
  /** For each index, 64 rows of 64 RGBA pixels with straight alpha. */
  readonly data: Uint8Array
  /** For each index, its plane. Without it, all are the default layer's ink. */
  readonly planes?: readonly Plane[]
}

interface TileOptions {
  readonly backdrop?: Tiles
  readonly window?: ReplayWindow
  readonly images?: ImageSource
}

export interface TileMemory {
  readonly paintedBytes: number
  readonly packedBytes: number
  /** Of the tiles' lists of doodles. An estimate. */
  readonly listedBytes: number
}

const TILE_BYTES = 4 * TILE_PIXELS
/** A list grows by half at a time. */
const BYTES_PER_LISTING = 12

/** A timeline's doodles on one output, as sparse tiles for each layer that are painted when they are read. */
export class DoodleTiles {
  readonly surface: Surface
  private readonly timeline: Timeline
  private readonly window: ReplayWindow | undefined
  private readonly painter: TilePainter
  /** By layer, then by index. A layer that was never drawn on is not here. */
  private readonly layers = new Map<string, Map<number, Tile>>()
  /** The placements that are filed for edited doodles. */
  private readonly edited = new Map<string, Placement>()
  /** The placed images, by key. */
  private readonly images = new Map<string, { readonly placed: PlacedDoodle; readonly figure: ImageFigure }>()
  private holeCutter: HoleCutter | undefined
  private listings = 0

  constructor(timeline: Timeline, size: Size, { backdrop, window, images }: TileOptions) {
    this.surface = new Surface(size, images)
    this.timeline = timeline
    this.window = window
    this.painter = new TilePainter(timeline)
    if (backdrop && isSameSize(backdrop.size, size)) this.lay(backdrop)
  }

  get memory(): TileMemory {
    const { paintedBytes, packedBytes } = this.painter
    return { paintedBytes, packedBytes, listedBytes: BYTES_PER_LISTING * this.listings }
  }

  /** Files doodles that are new to the timeline under their tiles, and returns where each shows. */
  add(doodles: readonly KeyedEntry<DoodleEntry>[]): Bounds[] {
    let arrived: Set<string> | undefined
    return doodles.map(({ key, entry }) => {
      const continued = continuedKey(entry)
      const placement = this.timeline.placementOf(continued ?? key)
      if (!placement) return NOWHERE
      if (continued === undefined) return this.file(placement)
      // A stroke is filed with all the continuations that have come by then.
      arrived ??= new Set(doodles.map((doodle) => doodle.key))
      if (arrived.has(continued)) return NOWHERE
      if (placement.sources || this.edited.has(continued)) return this.replace(continued).reduce(union, NOWHERE)
      return this.file(
        placement,
        placement.parts.filter((part) => part.key === key),
      )
    })
  }

  /** If the timeline now places a doodle otherwise, files it again, and returns where it was and where it is. */
  replace(key: string): Bounds[] {
    if (!this.edited.has(key) && !this.timeline.mayBeEdited(key)) return []
    const placement = this.timeline.placementOf(key)
    const filed = placement && (this.edited.get(key) ?? plainPlacement(this.timeline.partsOf(key)))
    if (!placement || !filed || isSamePlacement(filed, placement)) return []
    const before = this.visit(filed, (tile) => tile.drop(filed.order))
    this.edited.delete(key)
    return [before, this.file(placement)]
  }

  /** Where a doodle shows, with its continuations. If it `isStale` there, its tiles will be repainted. */
  locate(key: string, isStale: boolean): Bounds {
    const placement = this.edited.get(key) ?? this.timeline.placementOf(key)
    return placement ? this.visit(placement, isStale ? (tile, bounds) => tile.invalidate(bounds) : undefined) : NOWHERE
  }

  /** What the visible images read when the tiles that `bounds` touches are painted. */
  imagesUnder(bounds: Bounds): ImagePart[] {
    if (this.images.size === 0 || isEmpty(bounds)) return []
    const { left, top, right, bottom } = bounds
    const tiles = {
      left: left & -TILE,
      top: top & -TILE,
      right: (right + TILE - 1) & -TILE,
      bottom: (bottom + TILE - 1) & -TILE,
    }
    return [...this.images.values()].flatMap(({ placed, figure }) =>
      placed.isVisible(this.timeline) ? (figure.partUnder(tiles) ?? []) : [],
    )
  }

  /** Has all repainted that shows a region of an image, and returns where that is. */
  invalidateImage(image: string, region: Region): Bounds[] {
    return [...this.images.values()].flatMap(({ figure }) => {
      if (figure.image !== image) return []
      const bounds = figure.boundsOver(region)
      for (const tile of this.tilesIn(bounds)) tile.invalidate(bounds)
      return bounds
    })
  }

  pack(bounds: Bounds): void {
    for (const tile of this.tilesIn(bounds)) tile.pack(this.painter)
  }

  /** Forgets the pixels of every tile that `bounds` touches. */
  release(bounds: Bounds, layers?: Iterable<string>): void {
    for (const tile of this.tilesIn(bounds, layers)) tile.release(this.painter)
  }

  /** Whether a doodle has ever been filed under it. */
  isUsed({ layer, isHighlights }: Plane): boolean {
    const tiles = this.layers.get(layer)
    return tiles !== undefined && (!isHighlights || [...tiles.values()].some((tile) => tile.highlights))
  }

  /** Nothing where no doodle has been. */
  read(plane: Plane, index: number): Int32Array | undefined {
    return this.find(plane, index)?.read(this.painter, this.timeline.firstBeyondLimit)
  }

  keyAt(x: number, y: number, layers: readonly string[]): string | undefined {
    const pixel = this.surface.clip({ x: Math.floor(x), y: Math.floor(y), width: 1, height: 1 })
    const found = Array.from(this.tilesIn(pixel, layers), (tile) => tile.doodleAt(this.painter, pixel))
    return found.findLast((placed) => placed !== undefined)?.doodle
  }

  keysIn(bounds: Bounds, layer: string): Set<string> {
    const found = new Set<string>()
    for (const tile of this.tilesIn(bounds, [layer])) tile.findDoodles(this.painter, bounds, found)
    return found
  }

  snapshot(before: KeyedEntry | undefined): Tiles {
    const listed = planesOf(this.timeline.layers()).flatMap(({ layer, isHighlights }) => {
      const plane = { layer, isHighlights }
      const sorted = [...(this.layers.get(layer)?.keys() ?? [])].sort((a, b) => a - b)
      return sorted.filter((index) => this.find(plane, index)).map((index) => ({ plane, index }))
    })
    const indexes: number[] = []
    const planes: Plane[] = []
    const data = new Uint8Array(listed.length * TILE_BYTES)
    const view = new DataView(data.buffer)
    for (const { plane, index } of listed) {
      const pixels = (this.find(plane, index) as Tile).paintAfresh(this.painter, before)
      if (pixels.some((pixel) => pixel !== 0)) {
        planes.push(plane)
        const start = (indexes.push(index) - 1) * TILE_BYTES
        for (let place = 0; place < TILE_PIXELS; place++) view.setInt32(start + 4 * place, pixels[place])
      }
      this.painter.recycle(pixels)
    }
    const { width, height } = this.surface
    const isPlain = planes.every(({ layer, isHighlights }) => layer === DEFAULT_LAYER && !isHighlights)
    return {
      size: { width, height },
      indexes,
      data: data.subarray(0, indexes.length * TILE_BYTES),
      ...(!isPlain && { planes }),
    }
  }

  private find({ layer, isHighlights }: Plane, index: number): Tile | undefined {
    const tile = this.layers.get(layer)?.get(index)
    return isHighlights ? tile?.highlights : tile
  }

  private *tilesIn(bounds: Bounds, layers: Iterable<string> = this.layers.keys()): Generator<Tile, void> {
    const indexes = this.surface.tilesIn(bounds)
    for (const layer of layers) {
      const tiles = this.layers.get(layer)
      for (const index of tiles ? indexes : []) {
        const tile = tiles?.get(index)
        if (tile) yield tile
      }
    }
  }

  private file(placement: Placement, parts = placement.parts): Bounds {
    if (placement.sources) this.edited.set(placement.parts[0].key, placement)
    const holes = placement.holes.map((hole) => ({
      figures: hole.parts.map((part) => this.figureOf(part)),
      alpha: hole.parts[0].entry.color & 255,
    }))
    let bounds = NOWHERE
    for (const part of parts) {
      const figure = this.figureOf(part)
      const placed = new PlacedDoodle(
        placement,
        part,
        holes.length > 0 ? withHoles(figure, holes, this.cutter) : figure,
      )
      if (figure instanceof ImageFigure) this.images.set(part.key, { placed, figure })
      for (const index of figure.tiles()) {
        this.tileAt(placement.layer, index).add(placed)
        this.listings++
      }
      bounds = union(bounds, figure.bounds)
    }
    return bounds
  }

  /** Returns where a placement shows, having passed `action` each tile that lists it. */
  private visit({ parts, layer }: Placement, action?: (tile: Tile, bounds: Bounds) => void): Bounds {
    let bounds = NOWHERE
    for (const part of parts) {
      const figure = this.figureOf(part)
      for (const index of action ? figure.tiles() : []) {
        const tile = this.layers.get(layer)?.get(index)
        if (tile) action?.(tile, figure.bounds)
      }
      bounds = union(bounds, figure.bounds)
    }
    return bounds
  }

  private figureOf({ entry }: PlacedPart): Figure {
    return kindOf(entry).figure(this.surface, this.window ? throughWindow(entry, this.window) : entry)
  }

  private get cutter(): HoleCutter {
    this.holeCutter ??= new HoleCutter()
    return this.holeCutter
  }

  private tileAt(layer: string, index: number): Tile {
    const tiles = setIfUndefined(this.layers, layer, () => new Map<number, Tile>())
    let tile = tiles.get(index)
    if (!tile) {
      tile = new Tile(this.surface.boundsOf(index))
      tiles.set(index, tile)
    }
    return tile
  }

  private lay({ indexes, data, size, planes }: Tiles): void {
    const count = this.surface.columns * Math.ceil(size.height / TILE)
    if (
      data.length !== indexes.length * TILE_BYTES ||
      indexes.some((index) => index >>> 0 !== index || index >= count)
    ) {
      throw new CodoodleError(
        'invalid-backdrop',
        `A backdrop needs tile indexes below ${count} and ${TILE_BYTES} bytes for each. Pass what snapshot() returned.`,
      )
    }
    for (const [at, index] of indexes.entries()) {
      const tile = this.tileAt(planes?.[at]?.layer ?? DEFAULT_LAYER, index)
      const owner = planes?.[at]?.isHighlights ? tile.openHighlights() : tile
      owner.backdrop = new DataView(data.buffer, data.byteOffset + at * TILE_BYTES, TILE_BYTES)
    }
  }
}
