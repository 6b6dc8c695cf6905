import type { FillEntry, TextEntry, Unstamped } from '../document/entry.ts'
import { RunReader } from '../document/mask.ts'
import { type Bounds, boundsWithin, intersection, isEmpty, NOWHERE } from './bounds.ts'
import type { Coverage } from './coverage.ts'
import type { Figure } from './figure.ts'
import { placeInTile, TILE } from './grid.ts'
import type { Surface } from './surface.ts'

export type Masked = Unstamped<FillEntry | TextEntry>

const RUNS_PER_CHECKPOINT = 8

/** A fill or a text. Each output pixel takes the mean of the mask under its footprint, straight from the runs. */
export class MaskFigure implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly source: Masked
  private readonly across: Axis
  private readonly down: Axis
  private mask: IndexedMask | undefined
  private rim: IndexedMask | undefined

  constructor(surface: Surface, source: Masked) {
    const [x, y, width, height] = source.box
    this.surface = surface
    this.source = source
    this.across = new Axis(source.frame[0], surface.width, x, width)
    this.down = new Axis(source.frame[1], surface.height, y, height)
    const [left, right] = this.across.reach()
    const [top, bottom] = this.down.reach()
    this.bounds = surface.width > 0 ? boundsWithin(surface, left, top, right, bottom) : NOWHERE
  }

  tiles(): Iterable<number> {
    return this.surface.tilesIn(this.bounds)
  }

  cover(coverage: Coverage): void {
    const { source, surface } = this
    const window = intersection(coverage.window, this.bounds)
    if (isEmpty(window)) return
    const columns = this.across.footprints(window.left, window.right)
    const rows = this.down.footprints(window.top, window.bottom)
    this.mask ??= new IndexedMask(source.mask, source.box[2])
    if (source.kind === 'fill' && source.rim) this.rim ??= new IndexedMask(source.rim, source.box[2])
    const hasMask = this.sum(this.mask, columns, rows, surface.maskSums)
    const hasRim = this.rim !== undefined && this.sum(this.rim, columns, rows, surface.rimSums)
    if (!hasMask && !hasRim) return

    for (let row = 0; row < rows.starts.length; row++) {
      const height = rows.ends[row] - rows.starts[row]
      for (let column = 0; column < columns.starts.length; column++) {
        const area = height * (columns.ends[column] - columns.starts[column])
        const place = placeInTile(column, row)
        const value = (surface.maskSums[place] / area + 0.5) | 0
        const rim = hasRim && value < 255 ? (surface.rimSums[place] / area + 0.5) | 0 : 0
        coverage.cover(window.left + column, window.top + row, value | (rim << 8))
      }
    }
  }

  /** Sets `sums` to coverage × area under each footprint, and returns whether there is any. */
  private sum(mask: IndexedMask, columns: Footprints, rows: Footprints, sums: Float64Array): boolean {
    const { maskRow } = this.surface
    const width = columns.starts.length
    let hasAny = false
    let firstRow = 0
    sums.fill(0, 0, rows.starts.length * TILE)
    for (let y = rows.first; y < rows.end; y++) {
      if (!mask.sumRow(y, columns, maskRow)) continue
      hasAny = true
      const top = y * rows.unit
      const bottom = top + rows.unit
      while (rows.ends[firstRow] <= top) firstRow++
      for (let row = firstRow; row < rows.starts.length && rows.starts[row] < bottom; row++) {
        const weight = Math.min(bottom, rows.ends[row]) - Math.max(top, rows.starts[row])
        for (let column = 0; column < width; column++) sums[row * TILE + column] += weight * maskRow[column]
      }
    }
    return hasAny
  }
}

/** Where some neighbouring output pixels lie on a mask, along one axis, measured from the mask's corner. */
interface Footprints {
  readonly starts: readonly number[]
  readonly ends: readonly number[]
  /** The length of one mask pixel. */
  readonly unit: number
  /** The mask pixels under them. */
  readonly first: number
  readonly end: number
}

/** Lengths are in units that make the edges of frame pixels and of footprints whole numbers, so sums are exact. */
class Axis {
  private readonly frame: number
  private readonly unit: number
  private readonly half: number
  private readonly offset: number
  private readonly length: number

  constructor(frame: number, output: number, offset: number, length: number) {
    this.frame = frame
    this.unit = 2 * output
    // A footprint is one frame pixel or one output pixel long, whichever is more.
    this.half = Math.max(frame, output)
    this.offset = offset * this.unit
    this.length = length
  }

  /** In output pixels. */
  reach(): [from: number, to: number] {
    const spill = this.half - this.frame
    const end = this.offset + this.length * this.unit
    return [(this.offset - spill) / (2 * this.frame), (end + spill) / (2 * this.frame)]
  }

  /** They stop at the frame's border, so that a fill does not fade there. */
  footprints(from: number, to: number): Footprints {
    const { frame, unit, half, offset } = this
    const starts: number[] = []
    const ends: number[] = []
    for (let pixel = from; pixel < to; pixel++) {
      starts.push(Math.max(0, (2 * pixel + 1) * frame - half) - offset)
      ends.push(Math.min(frame * unit, (2 * pixel + 1) * frame + half) - offset)
    }
    const first = Math.max(0, Math.floor(starts[0] / unit))
    return { starts, ends, unit, first, end: Math.min(this.length, Math.ceil(ends[ends.length - 1] / unit)) }
  }
}

/** Finds the run at any pixel without reading the runs before it. */
class IndexedMask {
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

  /** Sets `sums` to coverage × length under each footprint in row `y`, unless there is none. */
  sumRow(y: number, { starts, ends, unit, first, end }: Footprints, sums: Float64Array): boolean {
    const { runs } = this
    let hasAny = false
    let firstColumn = 0
    for (let x = this.seek(y * this.width + first) - y * this.width; x < end; x += runs.length) {
      runs.next()
      if (runs.coverage === 0 || x + runs.length <= first) continue
      if (!hasAny) sums.fill(0)
      hasAny = true
      const left = x * unit
      const right = (x + runs.length) * unit
      while (ends[firstColumn] <= left) firstColumn++
      for (let column = firstColumn; column < starts.length && starts[column] < right; column++) {
        const from = Math.max(starts[column], left)
        sums[column] += runs.coverage * (Math.min(ends[column], right) - from)
      }
    }
    return hasAny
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
