/**
 * Closing gaps in an outline. The flood keeps to the wide places, those further from every edge than half a gap, and so
 * cannot pass one. Each narrow place then goes to the wide one that is nearest: a corner is filled to its tip, and a gap
 * to its middle.
 */
import type { Point, Region } from '../pixels.ts'
import { FULL } from './coverage.ts'
import type { FloodWindow } from './flood-window.ts'

/** How far a fill follows a narrow place, for each pixel of the gap, and at most. */
const DEPTH_PER_PIXEL = 8
const DEEPEST = 128
/** Nearer to a wide place that the flood did not reach. */
const FOREIGN = 1

export class Gaps {
  /** No pixel further away than this has a say in whether one is wide. */
  readonly radius: number
  readonly depth: number
  /** A pixel is wide if the square of its distance from the nearest edge is more than this. */
  private narrow: number

  constructor(gap: number) {
    this.radius = Math.ceil((gap + 1) / 2)
    this.depth = Math.min(DEEPEST, Math.ceil(DEPTH_PER_PIXEL * gap))
    this.narrow = ((gap + 1) * (gap + 1)) / 4
  }

  /**
   * Moves the seed away from the edges to a wide place. In an area too small to have one, the widest place that it does
   * have counts as wide from here on. It stays in `region`, around which the window has a margin of `radius`.
   */
  enter(window: FloodWindow, [x, y]: Point, region: Region): Point {
    const { width } = window
    const clearances = this.clearancesOf(window)
    let best = y * width + x
    const level = new Set([best])
    for (const pixel of level) {
      if (clearances[best] > this.narrow) break
      const around = neighboursOf(pixel, width, region)
      const highest = around.reduce((a, b) => (clearances[b] > clearances[a] ? b : a), best)
      if (highest !== best) level.clear()
      best = highest
      // A step along a diagonal beside an edge could cross a thin line.
      const isSafe = (near: number): boolean =>
        clearances[near] > 1 || near % width === pixel % width || Math.abs(near - pixel) === 1
      for (const near of around) if (clearances[near] === clearances[best] && isSafe(near)) level.add(near)
    }
    this.narrow = Math.min(this.narrow, clearances[best] - 1)
    return [best % width, Math.floor(best / width)]
  }

  /** 1 for each wide pixel. */
  widePlaces(window: FloodWindow): Uint8Array {
    const clearances = this.clearancesOf(window)
    const wide = new Uint8Array(clearances.length)
    for (let pixel = 0; pixel < wide.length; pixel++) if (clearances[pixel] > this.narrow) wide[pixel] = 1
    return wide
  }

  /** Adds to `reached`, which is `FULL` at the wide pixels that the flood reached, the narrow ones that go with them. */
  spread(window: FloodWindow, reached: Uint8Array): void {
    const { width } = window
    const clearances = this.clearancesOf(window)
    const isUntaken = (pixel: number): boolean => reached[pixel] === 0 && clearances[pixel] > 0
    const take = (pixel: number, owner: number, front: number[]): void => {
      if (!isUntaken(pixel)) return
      reached[pixel] = owner
      front.push(pixel)
    }
    const [own, foreign]: number[][] = [[], []]
    for (let pixel = 0; pixel < reached.length; pixel++) {
      if (reached[pixel] === FULL) own.push(pixel)
      else if (clearances[pixel] > this.narrow) take(pixel, FOREIGN, foreign)
    }
    let front = own.concat(foreign)
    for (let step = 0; step < this.depth && front.length > 0; step++) {
      const next: number[] = []
      for (const pixel of front) {
        if (pixel % width > 0) take(pixel - 1, reached[pixel], next)
        if (pixel % width < width - 1) take(pixel + 1, reached[pixel], next)
        if (pixel >= width) take(pixel - width, reached[pixel], next)
        if (pixel + width < reached.length) take(pixel + width, reached[pixel], next)
      }
      front = next
    }
  }

  /** Squared distances to the nearest pixel that does not match; exact up to `radius`. */
  private clearancesOf(window: FloodWindow): Uint16Array {
    const { width, height } = window
    const far = this.radius + 1
    const vertical = window.matching()
    for (let pixel = 0; pixel < vertical.length; pixel++) {
      if (vertical[pixel] > 0) vertical[pixel] = pixel < width ? far : Math.min(far, vertical[pixel - width] + 1)
    }
    for (let pixel = vertical.length - width - 1; pixel >= 0; pixel--) {
      vertical[pixel] = Math.min(vertical[pixel], vertical[pixel + width] + 1)
    }
    const clearances = new Uint16Array(vertical.length).fill(far * far)
    for (let y = 0, row = 0; y < height; y++, row += width) {
      for (let x = 0; x < width; x++) {
        const rise = vertical[row + x]
        if (rise === far) continue
        // Between two edge pixels, one is nearest only to itself.
        const reach =
          rise === 0 && x > 0 && x < width - 1 && !vertical[row + x - 1] && !vertical[row + x + 1] ? 0 : this.radius
        for (let near = Math.max(0, x - reach); near <= Math.min(width - 1, x + reach); near++) {
          clearances[row + near] = Math.min(clearances[row + near], rise * rise + (near - x) * (near - x))
        }
      }
    }
    return clearances
  }
}

function neighboursOf(pixel: number, stride: number, { x, y, width, height }: Region): number[] {
  const near = (at: number, first: number, count: number): number[] =>
    [at - 1, at, at + 1].filter((other) => other >= first && other < first + count)
  const columns = near(pixel % stride, x, width)
  return near(Math.floor(pixel / stride), y, height).flatMap((row) => columns.map((column) => row * stride + column))
}
