import { boundsWithin, clamp } from './bounds.ts'
import { FULL } from './coverage.ts'
import type { FloodWindow } from './flood-window.ts'
import { shareOf } from './replace-color.ts'

/** An anti-aliased edge is at most this many pixels deep along a row or a column. */
export const FRINGE_DEPTH = 2
/** How far a pixel looks for the unmixed colour of the line that it is the edge of. */
const LINE_SEARCH = 3

/**
 * The soft edge around a flooded area, where pixels are part seed colour and part edge. Left alone they show as a
 * halo. Where the edge is a doodle on the bare base, or is on a higher layer, the fill goes beneath it, which is exact.
 * Where the area is a doodle's, the fill replaces that doodle's share. Anywhere else it goes partly on top.
 */
export class Fringe {
  private readonly window: FloodWindow
  /** `FULL` in the area itself, and less in its fringe. */
  private readonly mask: Uint8Array
  private readonly rim: Uint8Array
  /** Pixels to fill wholly, under a higher layer's edge. In `mask` they would be taken for the area. */
  private readonly underlap = new Set<number>()
  /** The area's own pixels next to its edge. */
  private readonly border = new Set<number>()
  private readonly color: number | undefined

  constructor(window: FloodWindow, area: Uint8Array, color: number | undefined) {
    this.window = window
    this.mask = area
    this.rim = new Uint8Array(area.length)
    this.color = color
  }

  /** Looks outwards from each of the area's pixels in a row. */
  findAround(y: number): void {
    const { mask } = this
    const { width, height } = this.window
    for (let x = 0, pixel = y * width; x < width; x++, pixel++) {
      if (mask[pixel] !== FULL) continue
      if (x > 0 && mask[pixel - 1] !== FULL) this.climb(pixel, -1, x)
      if (x + 1 < width && mask[pixel + 1] !== FULL) this.climb(pixel, 1, width - 1 - x)
      if (y > 0 && mask[pixel - width] !== FULL) this.climb(pixel, -width, y)
      if (y + 1 < height && mask[pixel + width] !== FULL) this.climb(pixel, width, height - 1 - y)
    }
  }

  /** Once the whole fringe is found. The faintest part of a doodle's edge is within tolerance; it is kept too. */
  finishRow(y: number, left: number, right: number): { mask: Uint8Array; rim: Uint8Array; hasRim: boolean } {
    const { window, mask, rim } = this
    const first = y * window.width + left
    const end = first + right - left
    for (let pixel = first; window.isBare && pixel < end; pixel++) {
      if (!window.isFaintlyDoodled(pixel) || mask[pixel] !== FULL) continue
      mask[pixel] = 0
      rim[pixel] = FULL
    }
    for (let pixel = first; pixel < end && (this.underlap.size > 0 || this.border.size > 0); pixel++) {
      if (mask[pixel] !== FULL) {
        if (this.underlap.has(pixel)) mask[pixel] = FULL
      } else if (this.isReplacing(pixel) && this.border.has(pixel)) {
        rim[pixel] = this.replacedShare(pixel)
        if (rim[pixel] > 0) mask[pixel] = 0
      }
    }
    let hasRim = false
    for (let pixel = first; pixel < end && !hasRim; pixel++) hasRim = rim[pixel] > 0
    return { mask: mask.subarray(first, end), rim: rim.subarray(first, end), hasRim }
  }

  /** Goes up the edge's near slope, with `room` pixels left before the border. The far slope is another area's. */
  private climb(from: number, step: number, room: number): void {
    const { window } = this
    const near = from + step
    if (!window.isBare) this.border.add(from).add(from - step)
    this.take(near, room > 2 && this.isFlat(near, step))
    if (room < 3 || this.mask[near + step] === FULL) return
    if (this.isOnNearSlope(near + step, step)) this.take(near + step, room > 3 && this.isFlat(near + step, step))
  }

  private isOnNearSlope(pixel: number, step: number): boolean {
    const { window } = this
    if (this.isReplacing(pixel)) {
      const share = this.replacedShare(pixel)
      return share > 0 && share <= this.replacedShare(pixel - step) && this.replacedShare(pixel + step) <= share
    }
    const height = window.differenceAt(pixel)
    return height > window.differenceAt(pixel - step) && window.differenceAt(pixel + step) >= height
  }

  private isReplacing(pixel: number): boolean {
    return !this.window.isBare && this.window.doodleAt(pixel) !== this.window.seedDoodle
  }

  private isFlat(pixel: number, step: number): boolean {
    const color = this.window.colorAt(pixel)
    return this.window.colorAt(pixel + step) === color && this.window.colorAt(pixel + 2 * step) === color
  }

  private take(pixel: number, isFlat: boolean): void {
    const { window } = this
    if (window.isUnderEdge(pixel)) {
      this.underlap.add(pixel)
    } else if (this.isReplacing(pixel)) {
      this.rim[pixel] ||= this.replacedShare(pixel)
    } else if (window.isDoodleOverSeed(pixel)) {
      this.rim[pixel] ||= this.coverageBeneath(pixel)
    } else if (!isFlat) {
      this.mask[pixel] ||= Math.min(FULL - 1, Math.round(FULL * this.coverageOnTop(pixel)))
    }
  }

  private replacedShare(pixel: number): number {
    const { window } = this
    const lines = new Set<number>()
    for (const near of this.around(pixel, LINE_SEARCH)) {
      // A thin line is nowhere unmixed, but where it lies on nothing its colour is.
      const line = window.doodleAt(near)
      if (!window.matches(near)) lines.add(line).add(line && line | 255)
    }
    return Math.round(FULL * shareOf(window.seedDoodle, window.doodleAt(pixel), [...lines]))
  }

  /** A translucent doodle must not have the fill shine through it, so only the share that it leaves bare is filled. */
  private coverageBeneath(pixel: number): number {
    const alpha = this.window.doodleAlphaAt(pixel)
    let solid = 0
    for (const near of this.around(pixel, FRINGE_DEPTH)) {
      if (this.isInsideDoodle(near)) solid = Math.max(solid, this.window.doodleAlphaAt(near))
    }
    if (solid < alpha || solid === FULL) return FULL
    return Math.round((FULL * (1 - alpha / solid)) / (1 - alpha / FULL))
  }

  private isInsideDoodle(pixel: number): boolean {
    const { window } = this
    const alpha = window.doodleAlphaAt(pixel)
    const isAlike = (near: number): boolean =>
      near < 0 || near >= this.mask.length || window.doodleAlphaAt(near) === alpha
    const x = pixel % window.width
    const isAlikeInRow = (x === 0 || isAlike(pixel - 1)) && (x + 1 === window.width || isAlike(pixel + 1))
    return isAlikeInRow && isAlike(pixel - window.width) && isAlike(pixel + window.width)
  }

  private coverageOnTop(pixel: number): number {
    const { window, color } = this
    let edge = 1
    for (const near of this.around(pixel, 1)) edge = Math.max(edge, window.differenceAt(near))
    const seedShare = 1 - window.differenceAt(pixel) / edge
    // Paint on top hides seed colour and edge alike, so it takes more than the seed's share to be rid of it.
    if (color === undefined) return seedShare * (2 - seedShare)
    return closestCoverage(window.colorAt(pixel), window.seedColor, color, seedShare)
  }

  private around(pixel: number, distance: number): number[] {
    const { window } = this
    const x = pixel % window.width
    const y = (pixel - x) / window.width
    const { left, top, right, bottom } = boundsWithin(
      window,
      x - distance,
      y - distance,
      x + distance + 1,
      y + distance + 1,
    )
    const pixels: number[] = []
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) pixels.push(row * window.width + column)
    }
    return pixels
  }
}

/** The coverage of `fill` over `pixel` that comes closest to swapping its share of `seed` for `fill`. */
function closestCoverage(pixel: number, seed: number, fill: number, seedShare: number): number {
  let wanted = 0
  let possible = 0
  for (let shift = 8; shift < 32; shift += 8) {
    const level = (fill >> shift) & 255
    const towardsFill = level - ((pixel >> shift) & 255)
    wanted += seedShare * (level - ((seed >> shift) & 255)) * towardsFill
    possible += towardsFill * towardsFill
  }
  // Never less than the seed's share: on a transparent base, that much of the pixel is not there at all.
  return possible === 0 ? seedShare : clamp(wanted / possible, seedShare, 1)
}
