import type { Box, Frame } from '../pixels.ts'
import { type Bounds, boundsWithin, intersection, isEmpty, NOWHERE } from './bounds.ts'
import type { Coverage } from './coverage.ts'
import type { Figure } from './figure.ts'
import { Axis, type Footprints } from './footprints.ts'
import { placeInTile, TILE } from './grid.ts'
import { IndexedMask, MIXED } from './indexed-mask.ts'
import type { Matrix } from './matrix.ts'
import type { Surface } from './surface.ts'

/** The geometry of a fill or a text. */
export interface Masked {
  readonly frame: Frame
  readonly box: Box
  readonly mask: Uint8Array
  readonly transform?: Matrix
}

/** A fill or a text. Each output pixel takes the mean of the mask under its footprint, straight from the runs. */
export class MaskFigure implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly source: Masked
  private readonly packedRim: Uint8Array | undefined
  private readonly across: Axis
  private readonly down: Axis
  private mask: IndexedMask | undefined
  private rim: IndexedMask | undefined

  constructor(surface: Surface, source: Masked, rim?: Uint8Array) {
    const [x, y, width, height] = source.box
    this.surface = surface
    this.source = source
    this.packedRim = rim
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
    // A box just off the frame reaches the border's pixels, but their footprints stop short of it.
    if (columns.first >= columns.end) return
    const rows = this.down.footprints(window.top, window.bottom)
    this.mask ??= new IndexedMask(source.mask, source.box[2])
    if (this.packedRim) this.rim ??= new IndexedMask(this.packedRim, source.box[2])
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
    // Most rows of a fill are a single run in any one tile, so those are summed once for all columns.
    const evenSums = rows.starts.map(() => 0)
    let hasAny = false
    let firstRow = 0
    sums.fill(0, 0, rows.starts.length * TILE)
    for (let y = rows.first; y < rows.end; y++) {
      const even = mask.sumRow(y, columns, maskRow)
      if (even === 0) continue
      hasAny = true
      const top = y * rows.unit
      const bottom = top + rows.unit
      while (rows.ends[firstRow] <= top) firstRow++
      for (let row = firstRow; row < rows.starts.length && rows.starts[row] < bottom; row++) {
        const weight = Math.min(bottom, rows.ends[row]) - Math.max(top, rows.starts[row])
        if (even !== MIXED) evenSums[row] += weight * even
        else for (let column = 0; column < width; column++) sums[row * TILE + column] += weight * maskRow[column]
      }
    }
    for (const [row, even] of evenSums.entries()) {
      for (let column = 0; even > 0 && column < width; column++)
        sums[row * TILE + column] += even * columns.inBox[column]
    }
    return hasAny
  }
}
