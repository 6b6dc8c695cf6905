import { inReplayOrder, type KeyedEntry } from '../document/entry.ts'
import { OrderedList } from '../document/ordered-list.ts'
import { type Bounds, intersection, isEmpty, NOWHERE, union } from './bounds.ts'
import { placeInTile } from './grid.ts'
import type { Mark } from './mark.ts'
import type { TilePainter } from './tile-painter.ts'

/** A square of the doodle: the marks that touch it and, once somebody has read them, its pixels. */
export class Tile {
  /** RGBA bytes that lie under all marks. */
  backdrop: DataView | undefined
  private readonly bounds: Bounds
  private readonly marks = new OrderedList<Mark>()
  private pixels: Int32Array | undefined
  /** How many marks, from the bottom, the pixels show, and the last of those. */
  private painted = 0
  private top: Mark | undefined
  /** Where the pixels are out of date. */
  private stale = NOWHERE

  constructor(bounds: Bounds) {
    this.bounds = bounds
  }

  add(mark: Mark): void {
    this.marks.add(mark)
    if (this.top && inReplayOrder(mark, this.top) <= 0) {
      this.painted++
      this.invalidate(mark.figure.bounds)
    }
  }

  invalidate(bounds: Bounds): void {
    if (this.pixels) this.stale = union(this.stale, intersection(bounds, this.bounds))
  }

  release(painter: TilePainter): void {
    if (this.pixels) painter.recycle(this.pixels)
    this.pixels = undefined
    this.painted = 0
    this.top = undefined
    this.stale = NOWHERE
  }

  /** Brings the pixels up to date with the marks that precede `end`: new marks go on top, stale pixels start over. */
  read(painter: TilePainter, end: KeyedEntry | undefined): Int32Array {
    const marks = this.marks.items
    const count = this.marks.countBefore(end)
    if (!this.pixels) this.pixels = this.paintAfresh(painter, end)
    else if (count > this.painted) painter.paint(this.pixels, this.bounds, marks, this.painted, count)
    if (!isEmpty(this.stale)) {
      this.wipe(this.pixels, this.stale)
      painter.paint(this.pixels, this.stale, marks, 0, count)
    }
    this.stale = NOWHERE
    this.painted = count
    this.top = count > 0 ? marks[count - 1] : undefined
    return this.pixels
  }

  /** The pixels of the marks that precede `end`, which the tile does not keep. */
  paintAfresh(painter: TilePainter, end: KeyedEntry | undefined): Int32Array {
    const pixels = painter.blankPixels()
    if (this.backdrop) this.wipe(pixels, this.bounds)
    painter.paint(pixels, this.bounds, this.marks.items, 0, this.marks.countBefore(end))
    return pixels
  }

  markAt(painter: TilePainter, pixel: Bounds): Mark | undefined {
    return painter.markAt(pixel, this.marks.items)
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
