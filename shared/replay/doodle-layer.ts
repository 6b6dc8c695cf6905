import { setIfUndefined } from 'lib0/map'
import { canContinue, continuedKey } from '../document/actions.ts'
import { type DoodleEntry, type KeyedEntry, kindOf } from '../document/entry.ts'
import type { Timeline } from '../document/timeline.ts'
import { CodoodleError } from '../errors.ts'
import type { Size } from '../pixels.ts'
import { type Bounds, isEmpty, NOWHERE, union } from '../raster/bounds.ts'
import { isSameSize, TILE, TILE_PIXELS } from '../raster/grid.ts'
import { Surface } from '../raster/surface.ts'
import { PlacedDoodle } from './placed-doodle.ts'
import { Tile } from './tile.ts'
import { TilePainter } from './tile-painter.ts'

/** Painted doodle, without the tiles that are blank. */
export interface Tiles {
  readonly size: Size
  /** Tiles of 64×64 pixels are numbered row by row. */
  readonly indexes: number[]
  /** For each index, 64 rows of 64 RGBA pixels with straight alpha. */
  readonly data: Uint8Array
}

const TILE_BYTES = 4 * TILE_PIXELS

/** A timeline's doodles on one output, as sparse tiles that are painted when they are read. */
export class DoodleLayer {
  readonly surface: Surface
  private readonly timeline: Timeline
  private readonly painter: TilePainter
  private readonly tiles = new Map<number, Tile>()
  /** By the key that they name, whether or not that stroke has arrived. */
  private readonly continuations = new Map<string, KeyedEntry<DoodleEntry>[]>()

  constructor(timeline: Timeline, size: Size, backdrop?: Tiles) {
    this.surface = new Surface(size)
    this.timeline = timeline
    this.painter = new TilePainter(timeline)
    if (backdrop && isSameSize(backdrop.size, size)) this.lay(backdrop)
  }

  /** Files a doodle of the timeline under its tiles, and returns where it shows. */
  add(keyed: KeyedEntry<DoodleEntry>): Bounds {
    const continued = continuedKey(keyed.entry)
    if (continued === undefined) return this.file(keyed, keyed)
    setIfUndefined(this.continuations, continued, (): KeyedEntry<DoodleEntry>[] => []).push(keyed)
    const first = this.timeline.get(continued)
    return canContinue(first, keyed.entry) ? this.file(first, keyed) : NOWHERE
  }

  /** Files the continuations that came before `first` did. Call it before adding any that came with it. */
  adopt(first: KeyedEntry<DoodleEntry>): Bounds {
    let bounds = NOWHERE
    for (const part of this.continuations.get(first.key) ?? []) {
      if (canContinue(first, part.entry)) bounds = union(bounds, this.file(first, part))
    }
    return bounds
  }

  /** Where a doodle shows, with its continuations. If it `isStale` there, its tiles will be repainted. */
  locate({ key, entry }: KeyedEntry<DoodleEntry>, isStale: boolean): Bounds {
    let bounds = NOWHERE
    for (const part of [entry, ...(this.continuations.get(key) ?? []).map((keyed) => keyed.entry)]) {
      const figure = kindOf(part).figure(this.surface, part)
      if (isStale) for (const index of figure.tiles()) this.tiles.get(index)?.invalidate(figure.bounds)
      bounds = union(bounds, figure.bounds)
    }
    return bounds
  }

  /** Forgets the pixels of every tile that `bounds` touches. */
  release(bounds: Bounds): void {
    for (const index of this.surface.tilesIn(bounds)) this.tiles.get(index)?.release(this.painter)
  }

  /** Nothing where no doodle has been. */
  read(index: number): Int32Array | undefined {
    return this.tiles.get(index)?.read(this.painter, this.timeline.firstBeyondLimit)
  }

  keyAt(x: number, y: number): string | undefined {
    const pixel = this.surface.clip({ x: Math.floor(x), y: Math.floor(y), width: 1, height: 1 })
    if (isEmpty(pixel)) return undefined
    return this.tiles.get(this.surface.tileAt(pixel.left, pixel.top))?.doodleAt(this.painter, pixel)?.key
  }

  snapshot(before: KeyedEntry | undefined): Tiles {
    const indexes: number[] = []
    const data = new Uint8Array(this.tiles.size * TILE_BYTES)
    const view = new DataView(data.buffer)
    for (const [index, tile] of [...this.tiles].sort(([a], [b]) => a - b)) {
      const pixels = tile.paintAfresh(this.painter, before)
      if (pixels.some((pixel) => pixel !== 0)) {
        const start = (indexes.push(index) - 1) * TILE_BYTES
        for (let place = 0; place < TILE_PIXELS; place++) view.setInt32(start + 4 * place, pixels[place])
      }
      this.painter.recycle(pixels)
    }
    const { width, height } = this.surface
    return { size: { width, height }, indexes, data: data.subarray(0, indexes.length * TILE_BYTES) }
  }

  private file(doodle: KeyedEntry<DoodleEntry>, part: KeyedEntry<DoodleEntry>): Bounds {
    const figure = kindOf(part.entry).figure(this.surface, part.entry)
    const placed = new PlacedDoodle(doodle, part.key, figure)
    for (const index of figure.tiles()) this.tileAt(index).add(placed)
    return figure.bounds
  }

  private tileAt(index: number): Tile {
    let tile = this.tiles.get(index)
    if (!tile) {
      tile = new Tile(this.surface.boundsOf(index))
      this.tiles.set(index, tile)
    }
    return tile
  }

  private lay({ indexes, data, size }: Tiles): void {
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
      this.tileAt(index).backdrop = new DataView(data.buffer, data.byteOffset + at * TILE_BYTES, TILE_BYTES)
    }
  }
}
