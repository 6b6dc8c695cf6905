/** A mosaic: square cells of one opaque colour each, from the top left corner of a box. */
import type { Box, Pixels, Size } from '../pixels.ts'
import { type Bounds, clamp, intersection } from './bounds.ts'
import { type Boxed, BoxFigure } from './box-figure.ts'
import { placeInTile } from './grid.ts'
import type { Surface } from './surface.ts'

export interface Mosaic {
  readonly box: Box
  readonly cell: number
  /** Red, green and blue of each cell, row by row. The last column and row are cut short by the box. */
  readonly cells: Uint8Array
}

export function cellCounts([, , width, height]: Box, cell: number): Size {
  return { width: Math.ceil(width / cell), height: Math.ceil(height / cell) }
}

/** The mean of each cell, over white: a translucent cell would let what it covers show through. */
export function averageCells({ width, height, data }: Pixels, cell: number): Uint8Array {
  const counts = cellCounts([0, 0, width, height], cell)
  const cells = new Uint8Array(3 * counts.width * counts.height)
  for (let top = 0, to = 0; top < height; top += cell) {
    for (let left = 0; left < width; left += cell) {
      const [right, bottom] = [Math.min(left + cell, width), Math.min(top + cell, height)]
      const darkness = [0, 0, 0]
      for (let y = top; y < bottom; y++) {
        for (let at = 4 * (y * width + left), end = 4 * (y * width + right); at < end; at += 4) {
          for (let channel = 0; channel < 3; channel++) darkness[channel] += (255 - data[at + channel]) * data[at + 3]
        }
      }
      for (const sum of darkness) cells[to++] = Math.round(255 - sum / (255 * (right - left) * (bottom - top)))
    }
  }
  return cells
}

export class MosaicFigure extends BoxFigure {
  private readonly mosaic: Mosaic
  private readonly counts: Size

  constructor(surface: Surface, mosaic: Mosaic & Boxed) {
    super(surface, mosaic, { width: mosaic.box[2], height: mosaic.box[3] })
    this.mosaic = mosaic
    this.counts = cellCounts(mosaic.box, mosaic.cell)
  }

  /** A pixel that lies across the border of two cells takes of each its share. */
  colorsIn(window: Bounds): Int32Array {
    const { cell } = this.mosaic
    const { colors } = this.surface.resampler
    const [spanX, spanY] = [Math.min(1, this.spanX / cell), Math.min(1, this.spanY / cell)]
    const [a, b, c, d, e, f] = this.toContent
    const { left, top, right, bottom } = intersection(window, this.bounds)
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const u = (a * (x + 0.5) + c * (y + 0.5) + e) / cell - spanX / 2
        const v = (b * (x + 0.5) + d * (y + 0.5) + f) / cell - spanY / 2
        const column = Math.floor(u)
        const row = Math.floor(v)
        const across = Math.max(0, u + spanX - column - 1) / spanX
        const down = Math.max(0, v + spanY - row - 1) / spanY
        colors[placeInTile(x, y)] = this.blend(column, row, across, down)
      }
    }
    return colors
  }

  private blend(column: number, row: number, across: number, down: number): number {
    const { cells } = this.mosaic
    const { width, height } = this.counts
    const left = 3 * clamp(column, 0, width - 1)
    const right = 3 * clamp(column + 1, 0, width - 1)
    const top = 3 * width * clamp(row, 0, height - 1)
    const bottom = 3 * width * clamp(row + 1, 0, height - 1)
    let pixel = 0
    for (let channel = 0; channel < 3; channel++) {
      const upper = mix(cells[top + left + channel], cells[top + right + channel], across)
      const lower = mix(cells[bottom + left + channel], cells[bottom + right + channel], across)
      pixel = (pixel | (mix(upper, lower, down) + 0.5)) << 8
    }
    return pixel | 255
  }
}

function mix(from: number, to: number, share: number): number {
  return from + (to - from) * share
}
