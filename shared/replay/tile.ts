import type { KeyedEntry } from '../document/entry.ts'
import { compareRanked, OrderedList, type Ranked } from '../document/ordered-list.ts'
import { type Bounds, intersection, isEmpty, NOWHERE, union } from '../raster/bounds.ts'
import { placeInTile } from '../raster/grid.ts'
import type { PlacedDoodle } from './placed-doodle.ts'
import { reachesHighlights } from './planes.ts'
import type { TilePainter } from './tile-painter.ts'

/** A square of one plane of a layer: the doodles that touch it and, once somebody has read them, its pixels. */
export class Tile {
  /** RGBA bytes that lie under all doodles. */
  backdrop: DataView | undefined
  /** The same square of the layer's highlights, once it has any. This tile passes on to it all that bears on them. */
  highlights: Tile | undefined
  private readonly bounds: Bounds
  private readonly isHighlights: boolean
  private readonly doodles = new OrderedList<PlacedDoodle>()
  private pixels: Int32Array | undefined
  /** The same pixels, in their place or beside them. */
  private packed: Int32Array | undefined
  /** How many doodles, from the bottom, the pixels show, and the last of those. */
  private painted = 0
  private top: PlacedDoodle | undefined
  /** Where the pixels are out of date. */
  private stale = NOWHERE

  constructor(bounds: Bounds, isHighlights = false) {
    this.bounds = bounds
    this.isHighlights = isHighlights
  }

  openHighlights(): Tile {
    if (this.highlights) return this.highlights
    this.highlights = new Tile(this.bounds, true)
    for (const doodle of this.doodles.items) if (doodle.erase) this.highlights.add(doodle)
    return this.highlights
  }

  add(doodle: PlacedDoodle): void {
    if (doodle.highlight && !this.isHighlights) this.openHighlights()
    if (reachesHighlights(doodle)) this.highlights?.add(doodle)
    this.doodles.add(doodle)
    if (this.top && compareRanked(doodle, this.top) <= 0) {
      this.painted++
      this.invalidate(doodle.figure.bounds)
    }
  }

  /** Takes out the parts of the doodle that has this place in the order. */
  drop(order: Ranked): void {
    this.highlights?.drop(order)
    const { removed, index } = this.doodles.remove(order)
    if (index >= this.painted) return
    for (const { figure } of removed) this.invalidate(figure.bounds)
    this.painted -= removed.length
    this.top = this.painted > 0 ? this.doodles.items[this.painted - 1] : undefined
  }

  invalidate(bounds: Bounds): void {
    this.highlights?.invalidate(bounds)
    if (this.pixels || this.packed) this.stale = union(this.stale, intersection(bounds, this.bounds))
  }

  /** Keeps the pixels in less memory, until they are next read. */
  pack(painter: TilePainter): void {
    this.highlights?.pack(painter)
    if (!this.pixels) return
    this.packed ??= painter.pack(this.pixels)
    painter.recycle(this.pixels)
    this.pixels = undefined
  }

  release(painter: TilePainter): void {
    this.dropPacked(painter)
    this.highlights?.release(painter)
    if (this.pixels) painter.recycle(this.pixels)
    this.pixels = undefined
    this.painted = 0
    this.top = undefined
    this.stale = NOWHERE
  }

  /** Brings the pixels up to date with the doodles that precede `end`: new doodles go on top, stale pixels start over. */
  read(painter: TilePainter, end: KeyedEntry | undefined): Int32Array {
    const doodles = this.doodles.items
    const count = this.doodles.countBefore(end)
    if (this.packed) this.pixels ??= painter.unpack(this.packed)
    if (count > this.painted || !isEmpty(this.stale)) this.dropPacked(painter)
    if (!this.pixels) this.pixels = this.paintAfresh(painter, end)
    else if (count > this.painted)
      painter.paint(this.pixels, this.bounds, doodles, this.painted, count, this.isHighlights)
    if (!isEmpty(this.stale)) {
      this.wipe(this.pixels, this.stale)
      painter.paint(this.pixels, this.stale, doodles, 0, count, this.isHighlights)
    }
    this.stale = NOWHERE
    this.painted = count
    this.top = count > 0 ? doodles[count - 1] : undefined
    return this.pixels
  }

  /** The pixels of the doodles that precede `end`, which the tile does not keep. */
  paintAfresh(painter: TilePainter, end: KeyedEntry | undefined): Int32Array {
    const pixels = painter.blankPixels()
    if (this.backdrop) this.wipe(pixels, this.bounds)
    painter.paint(pixels, this.bounds, this.doodles.items, 0, this.doodles.countBefore(end), this.isHighlights)
    return pixels
  }

  doodleAt(painter: TilePainter, pixel: Bounds): PlacedDoodle | undefined {
    return painter.doodleAt(pixel, this.doodles.items)
  }

  findDoodles(painter: TilePainter, bounds: Bounds, found: Set<string>): void {
    painter.findDoodles(intersection(bounds, this.bounds), this.doodles.items, found)
  }

  private dropPacked(painter: TilePainter): void {
    if (this.packed) painter.dropPacked(this.packed)
    this.packed = undefined
  }

  private wipe(pixels: Int32Array, { left, top, right, bottom }: Bounds): void {
    const { backdrop } = this
    for (let y = top; y < bottom; y++) {
      const first = placeInTile(left, y)
      const end = first + right - left
      if (!backdrop) pixels.fill(0, first, end)
      else for (let place = first; place < end; place++) pixels[place] = backdrop.getInt32(4 * place)
    }
  }
}
