import { boundsWithin, clamp } from './bounds.ts'
import { FULL } from './coverage.ts'
import type { FloodWindow } from './flood-window.ts'

/** An anti-aliased edge is at most this many pixels deep along a row or a column. */
export const FRINGE_DEPTH = 2

/**
 * The soft edge around a flooded area, where pixels are part seed colour and part edge. Left alone they show as a
 * halo. Where the edge is a doodle on the bare base, the fill goes beneath it, which is exact; anywhere else the fill
 * goes partly on top.
 */
export class Fringe {
  private readonly window: FloodWindow
  /** `FULL` in the area itself, and less in its fringe. */
  private readonly mask: Uint8Array
  private readonly rim: Uint8Array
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

  /** Once the whole fringe is found. The faintest part of a doodle's edge is within tolerance; it goes beneath too. */
  finishRow(y: number, left: number, right: number): { mask: Uint8Array; rim: Uint8Array; hasRim: boolean } {
    const { window, mask, rim } = this
    const first = y * window.width + left
    const end = first + right - left
    for (let pixel = first; window.isBare && pixel < end; pixel++) {
      if (!window.isFaintlyDoodled(pixel) || mask[pixel] !== FULL) continue
      mask[pixel] = 0
      rim[pixel] = FULL
    }
    let hasRim = false
    for (let pixel = first; pixel < end && !hasRim; pixel++) hasRim = rim[pixel] > 0
    return { mask: mask.subarray(first, end), rim: rim.subarray(first, end), hasRim }
  }

  /** Goes up the edge's near slope, with `room` pixels left before the border. The far slope is another area's. */
  private climb(from: number, step: number, room: number): void {
    const { window } = this
    const near = from + step
    this.take(near, room > 2 && this.isFlat(near, step))
    if (room < 3 || this.mask[near + step] === FULL) return
    const height = window.differenceAt(near + step)
    if (height > window.differenceAt(near) && window.differenceAt(near + 2 * step) >= height) {
      this.take(near + step, room > 3 && this.isFlat(near + step, step))
    }
  }

  private isFlat(pixel: number, step: number): boolean {
    const color = this.window.colorAt(pixel)
    return this.window.colorAt(pixel + step) === color && this.window.colorAt(pixel + 2 * step) === color
  }

  private take(pixel: number, isFlat: boolean): void {
    if (this.window.isDoodleOverSeed(pixel)) {
      this.rim[pixel] ||= this.coverageBeneath(pixel)
    } else if (!isFlat) {
      this.mask[pixel] ||= Math.min(FULL - 1, Math.round(FULL * this.coverageOnTop(pixel)))
    }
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
