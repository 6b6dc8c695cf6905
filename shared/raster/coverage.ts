import { type Bounds, NOWHERE } from './bounds.ts'
import { placeInTile, TILE, TILE_PIXELS } from './grid.ts'

export const FULL = 255

/** A fragment is one pixel of one doodle: its place in the tile, and above that its value. */
export const PLACE_BITS = 12
export const PLACE_MASK = TILE_PIXELS - 1

const BITS_BYTES = TILE_PIXELS / 8
export const COVERAGE_BYTES = 2 * BITS_BYTES + 2 * TILE_PIXELS

/** Gathers the coverage of one doodle at a time in one tile, for the pixels that still matter. */
export class Coverage {
  /** `open`, `touched` and `values` end to end, as the SIMD kernel takes them. */
  readonly bytes = new Uint8Array(COVERAGE_BYTES)
  /** The part of the tile that is being painted. */
  window: Bounds = NOWHERE
  /**
   * A bit for each pixel that is still worth computing, in two words a row, the leftmost pixel lowest. Full coverage
   * closes a pixel, so that a stroke's later segments skip what its earlier ones filled.
   */
  readonly open = new Int32Array(this.bytes.buffer, 0, 2 * TILE)
  /** How many pixels of the window no doodle has settled. */
  unsettled = 0
  /** By place in the tile. 0 wherever `touched` has no bit. */
  readonly values = new Uint16Array(this.bytes.buffer, 2 * BITS_BYTES, TILE_PIXELS)
  /** The pixels that the doodle has covered so far, laid out as `open` is. */
  readonly touched = new Int32Array(this.bytes.buffer, BITS_BYTES, 2 * TILE)
  private density: Uint16Array | undefined
  private hasDensity = false

  /** `densities` are what `copyDensities` gave, to go on with a soft stroke whose earlier parts were drained. */
  start(window: Bounds, densities?: Uint16Array): void {
    this.setDensities(densities)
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

  /** What the parts of a soft stroke add up, by place in the tile. `drain` empties it. */
  densities(): Uint16Array {
    this.density ??= new Uint16Array(TILE_PIXELS)
    this.hasDensity = true
    return this.density
  }

  copyDensities(): Uint16Array | undefined {
    return this.hasDensity ? this.density?.slice() : undefined
  }

  setDensities(densities: Uint16Array | undefined): void {
    if (densities) this.densities().set(densities)
    else if (this.hasDensity) this.density?.fill(0)
    this.hasDensity = densities !== undefined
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

  /** Raises the coverage of one pixel, in the output or in this tile, unless it is closed. */
  cover(x: number, y: number, value: number): void {
    const place = placeInTile(x, y)
    if ((this.open[place >> 5] & (1 << place)) === 0 || value <= this.values[place]) return
    this.touched[place >> 5] |= 1 << place
    this.values[place] = value
    if ((value & FULL) === FULL) this.open[place >> 5] &= ~(1 << place)
  }

  /**
   * For an opaque doodle: sets the pixels that it covers fully to `pixel`. They stay closed for the doodles that
   * follow, and out of `drain`.
   */
  settle(pixels: Int32Array, pixel: number): void {
    const { values, touched, open } = this
    let settled = 0
    for (let word = 0; word < 2 * TILE; word++) {
      const full = touched[word] & ~open[word]
      if (full === 0) continue
      touched[word] ^= full
      for (let rest = full; rest !== 0; rest &= rest - 1, settled++) {
        const place = firstPlace(word, rest)
        values[place] = 0
        pixels[place] = pixel
      }
    }
    this.unsettled -= settled
  }

  /** Moves what was gathered into `fragments` from `at` on, opens those pixels again, and returns where it ends. */
  drain(fragments: Int32Array, at: number): number {
    const { values, touched, open } = this
    if (this.hasDensity) this.setDensities(undefined)
    let end = at
    for (let word = 0; word < 2 * TILE; word++) {
      const bits = touched[word]
      if (bits === 0) continue
      touched[word] = 0
      open[word] |= bits
      for (let rest = bits; rest !== 0; rest &= rest - 1) {
        const place = firstPlace(word, rest)
        fragments[end++] = (values[place] << PLACE_BITS) | place
        values[place] = 0
      }
    }
    return end
  }
}

/** The place of the leftmost pixel among some bits of a word. */
export function firstPlace(word: number, bits: number): number {
  return (word << 5) | (31 ^ Math.clz32(bits & -bits))
}

/** The bits of a word from `first` up to `end`, either of which may lie outside it. */
export function bitsBetween(first: number, end: number): number {
  if (first > 31 || end < 1) return 0
  return (first > 0 ? -1 << first : -1) & (end < 32 ? ~(-1 << end) : -1)
}
