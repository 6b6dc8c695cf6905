import { boundsWithin, clamp } from './bounds.ts'
import { FULL } from './coverage.ts'
import type { FloodScene } from './flood-scene.ts'

/** An anti-aliased edge is at most this many pixels deep along a row or a column. */
export const FRINGE_DEPTH = 2

/**
 * The soft edge around a flooded area, where pixels are part seed colour and part edge. Left alone they show as a
 * halo. Where the edge is a doodle on the bare base, the fill goes beneath it, which is exact; anywhere else the fill
 * goes partly on top.
 */
export class Fringe {
  hasRim = false
  private readonly scene: FloodScene
  /** `FULL` in the area itself, and less in its fringe. */
  private readonly mask: Uint8Array
  private readonly rim: Uint8Array
  private readonly color: number | undefined

  constructor(scene: FloodScene, area: Uint8Array, color: number | undefined) {
    this.scene = scene
    this.mask = area
    this.rim = new Uint8Array(area.length)
    this.color = color
  }

  /** Looks outwards from each of the area's pixels in a row. */
  findAround(y: number, left: number, right: number): void {
    const { mask } = this
    const { width, height } = this.scene
    for (let x = left, pixel = y * width + left; x < right; x++, pixel++) {
      if (mask[pixel] !== FULL) continue
      if (x > 0 && mask[pixel - 1] !== FULL) this.climb(pixel, -1, x)
      if (x + 1 < width && mask[pixel + 1] !== FULL) this.climb(pixel, 1, width - 1 - x)
      if (y > 0 && mask[pixel - width] !== FULL) this.climb(pixel, -width, y)
      if (y + 1 < height && mask[pixel + width] !== FULL) this.climb(pixel, width, height - 1 - y)
    }
  }

  /** Once the whole fringe is found. The faintest part of a doodle's edge is within tolerance; it goes beneath too. */
  finishRow(y: number, left: number, right: number): { mask: Uint8Array; rim: Uint8Array } {
    const { scene, mask, rim } = this
    const first = y * scene.width + left
    const end = first + right - left
    for (let pixel = first; scene.isBare && pixel < end; pixel++) {
      if (!scene.isFaintlyDoodled(pixel) || mask[pixel] !== FULL) continue
      mask[pixel] = 0
      rim[pixel] = FULL
      this.hasRim = true
    }
    return { mask: mask.subarray(first, end), rim: rim.subarray(first, end) }
  }

  /** Goes up the edge's near slope, with `room` pixels left before the border. The far slope is another area's. */
  private climb(from: number, step: number, room: number): void {
    const { scene } = this
    const near = from + step
    this.take(near, room > 2 && this.isFlat(near, step))
    if (room < 3 || this.mask[near + step] === FULL) return
    const height = scene.differenceAt(near + step)
    if (height > scene.differenceAt(near) && scene.differenceAt(near + 2 * step) >= height) {
      this.take(near + step, room > 3 && this.isFlat(near + step, step))
    }
  }

  private isFlat(pixel: number, step: number): boolean {
    const color = this.scene.colorAt(pixel)
    return this.scene.colorAt(pixel + step) === color && this.scene.colorAt(pixel + 2 * step) === color
  }

  private take(pixel: number, isFlat: boolean): void {
    if (this.scene.isDoodleOverSeed(pixel)) {
      this.rim[pixel] ||= this.coverageBeneath(pixel)
      this.hasRim ||= this.rim[pixel] > 0
    } else if (!isFlat) {
      this.mask[pixel] ||= Math.min(FULL - 1, Math.round(FULL * this.coverageOnTop(pixel)))
    }
  }

  /** A translucent doodle must not have the fill shine through it, so only the share that it leaves bare is filled. */
  private coverageBeneath(pixel: number): number {
    const alpha = this.scene.doodleAlphaAt(pixel)
    let solid = 0
    for (const near of this.around(pixel, FRINGE_DEPTH)) {
      if (this.isInsideDoodle(near)) solid = Math.max(solid, this.scene.doodleAlphaAt(near))
    }
    if (solid < alpha || solid === FULL) return FULL
    return Math.round((FULL * (1 - alpha / solid)) / (1 - alpha / FULL))
  }

  private isInsideDoodle(pixel: number): boolean {
    const { scene } = this
    const alpha = scene.doodleAlphaAt(pixel)
    const isAlike = (near: number): boolean =>
      near < 0 || near >= this.mask.length || scene.doodleAlphaAt(near) === alpha
    return isAlike(pixel - 1) && isAlike(pixel + 1) && isAlike(pixel - scene.width) && isAlike(pixel + scene.width)
  }

  private coverageOnTop(pixel: number): number {
    const { scene, color } = this
    let edge = 1
    for (const near of this.around(pixel, 1)) edge = Math.max(edge, scene.differenceAt(near))
    const seedShare = 1 - scene.differenceAt(pixel) / edge
    // Paint on top hides seed colour and edge alike, so it takes more than the seed's share to be rid of it.
    if (color === undefined) return seedShare * (2 - seedShare)
    return closestCoverage(scene.colorAt(pixel), scene.seedColor, color, seedShare)
  }

  private around(pixel: number, distance: number): number[] {
    const { scene } = this
    const x = pixel % scene.width
    const y = (pixel - x) / scene.width
    const { left, top, right, bottom } = boundsWithin(
      scene,
      x - distance,
      y - distance,
      x + distance + 1,
      y + distance + 1,
    )
    const pixels: number[] = []
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) pixels.push(row * scene.width + column)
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
