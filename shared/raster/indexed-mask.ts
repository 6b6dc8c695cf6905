import type { Footprints } from './footprints.ts'
import { RunReader } from './mask.ts'

const RUNS_PER_CHECKPOINT = 8
export const MIXED = -1

/** Finds the run at any pixel without reading the runs before it. */
export class IndexedMask {
  private readonly runs: RunReader
  private readonly width: number
  /** Of every few runs: the byte at which it starts, and its first pixel, counted row by row. */
  private readonly bytes: number[] = []
  private readonly pixels: number[] = []

  constructor(mask: Uint8Array, width: number) {
    const runs = new RunReader(mask)
    for (let count = 0, pixel = 0; runs.at < mask.length; count++, pixel += runs.length) {
      if (count % RUNS_PER_CHECKPOINT === 0) {
        this.bytes.push(runs.at)
        this.pixels.push(pixel)
      }
      runs.next()
    }
    this.runs = runs
    this.width = width
  }

  /**
   * The coverage of row `y` under the footprints, if it is the same all along. Otherwise it returns `MIXED`, and sets
   * `sums` to coverage × length under each.
   */
  sumRow(y: number, { starts, ends, unit, first, end }: Footprints, sums: Float64Array): number {
    const { runs } = this
    let firstColumn = 0
    for (let x = this.seek(y * this.width + first) - y * this.width; x < end; x += runs.length) {
      runs.next()
      if (x + runs.length <= first) continue
      if (x <= first && x + runs.length >= end) return runs.coverage
      if (x <= first) sums.fill(0)
      if (runs.coverage === 0) continue
      const left = x * unit
      const right = (x + runs.length) * unit
      while (ends[firstColumn] <= left) firstColumn++
      for (let column = firstColumn; column < starts.length && starts[column] < right; column++) {
        const from = Math.max(starts[column], left)
        sums[column] += runs.coverage * (Math.min(ends[column], right) - from)
      }
    }
    return MIXED
  }

  /** Moves to the last checkpoint at or before `pixel`, and returns that checkpoint's pixel. */
  private seek(pixel: number): number {
    let low = 0
    for (let high = this.pixels.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1
      if (this.pixels[middle] <= pixel) low = middle
      else high = middle - 1
    }
    this.runs.at = this.bytes[low]
    return this.pixels[low]
  }
}
