import { type Bounds, NOWHERE } from './bounds.ts'
import { placeInTile, TILE, TILE_PIXELS } from './grid.ts'

export const FULL = 255

/** A fragment is one pixel of one doodle: its place in the tile, and above that its value. */
export const PLACE_BITS = 12
export const PLACE_MASK = TILE_PIXELS - 1

/** Gathers the coverage of one doodle at a time in one tile, for the pixels that still matter. */
export class Coverage {
  /** The part of the tile that is being painted. */
  window: Bounds = NOWHERE
  /**
   * A bit for each pixel that is still worth computing, in two words a row, the leftmost pixel lowest. Full coverage
   * closes a pixel, so that a stroke's later segments skip what its earlier ones filled.
   */
  readonly open = new Int32Array(2 * TILE)
  /** How many pixels of the window no doodle has settled. */
  unsettled = 0
  private readonly values = new Uint16Array(TILE_PIXELS)
  private readonly touched = new Uint16Array(TILE_PIXELS + 1)
  private touchedCount = 0

  start(window: Bounds): void {
    const { left, top, right, bottom } = window
    this.window = window
    this.unsettled = (right - left) * (bottom - top)
    this.open.fill(0)
    const first = left & 63
    const end = first + right - left
    for (let y = top; y < bottom; y++) {
      this.open[2 * (y & 63)] = bitsBetween(first, end)
      this.open[2 * (y & 63) + 1] = bitsBetween(first - 32, end - 32)
    }
  }

  /** Whether any pixel is open in the part of `bounds` that is in the window. */
  isOpenIn(bounds: Bounds): boolean {
    const { window, open } = this
    const origin = window.left & -TILE
    const low = bitsBetween(bounds.left - origin, bounds.right - origin)
    const high = bitsBetween(bounds.left - origin - 32, bounds.right - origin - 32)
    for (let y = Math.max(bounds.top, window.top), end = Math.min(bounds.bottom, window.bottom); y < end; y++) {
      if ((open[2 * (y & 63)] & low) | (open[2 * (y & 63) + 1] & high)) return true
    }
    return false
  }

  /** Raises the coverage of one output pixel in this tile, unless it is closed. */
  cover(x: number, y: number, value: number): void {
    const place = placeInTile(x, y)
    if ((this.open[place >> 5] & (1 << place)) === 0 || value <= this.values[place]) return
    if (this.values[place] === 0) this.touched[this.touchedCount++] = place
    this.values[place] = value
    this.open[place >> 5] &= ~(isFull(value) << place)
  }

  /** As `cover`, for many open pixels, with no branch: `>> 31` is all ones for a negative number, and otherwise 0. */
  raise(places: Uint16Array, raised: Uint16Array, count: number): void {
    const { values, touched, open } = this
    let { touchedCount } = this
    for (let index = 0; index < count; index++) {
      const place = places[index]
      const value = raised[index]
      const previous = values[place]
      const drop = previous - value
      values[place] = previous - (drop & (drop >> 31))
      touched[touchedCount] = place
      touchedCount -= (drop & (previous - 1)) >> 31
      open[place >> 5] &= ~(isFull(value) << place)
    }
    this.touchedCount = touchedCount
  }

  /**
   * Moves what was gathered into `fragments` from `at` on, and returns where it ends. If the doodle `settles` what it
   * covers fully, those pixels stay closed for the doodles that follow.
   */
  drain(fragments: Int32Array, at: number, settles: boolean): number {
    const { values, touched, touchedCount, open } = this
    let settled = 0
    for (let index = 0; index < touchedCount; index++) {
      const place = touched[index]
      const value = values[place]
      values[place] = 0
      fragments[at + index] = (value << PLACE_BITS) | place
      if (settles) settled += isFull(value)
      else open[place >> 5] |= 1 << place
    }
    this.unsettled -= settled
    this.touchedCount = 0
    return at + touchedCount
  }
}

/** The bits of a word from `first` up to `end`, either of which may lie outside it. */
export function bitsBetween(first: number, end: number): number {
  if (first > 31 || end < 1) return 0
  return (first > 0 ? -1 << first : -1) & (end < 32 ? ~(-1 << end) : -1)
}

/** 1 or 0. */
function isFull(value: number): number {
  return ((value & FULL) + 1) >> 8
}
