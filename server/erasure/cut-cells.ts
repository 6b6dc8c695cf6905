/** The kinds of doodle that hold something of the picture's pixels, and how to cut that out of them. */
import type { DoodleEntry, FillEntry, PixelateEntry } from '../../shared/document/entry.ts'
import type { Box, Size } from '../../shared/pixels.ts'
import type { Bounds } from '../../shared/raster/bounds.ts'
import { packMask, unpackMask } from '../../shared/raster/mask.ts'
import { cellCounts } from '../../shared/raster/mosaic.ts'

/** The cells to cut out of a grid that is stretched over a box in the doodle's own frame. */
export type FindCovered = (grid: Size, box: Box) => Bounds[]

/** Nothing if the doodle stays as it is. */
export function withoutCoveredCells(doodle: DoodleEntry, covered: FindCovered): DoodleEntry | undefined {
  switch (doodle.kind) {
    case 'fill':
      return cutFill(doodle, covered)
    case 'pixelate':
      return cutMosaic(doodle, covered)
    case 'stroke':
    case 'shape':
    case 'text':
    case 'image':
      return undefined
    default:
      return doodle satisfies never
  }
}

/** A flood traces what it flowed around, so a fill beside a password spells it. */
function cutFill(fill: FillEntry, covered: FindCovered): FillEntry | undefined {
  const [, , width, height] = fill.box
  const parts = covered({ width, height }, fill.box)
  if (parts.length === 0) return undefined
  const cutOut = (mask: Uint8Array): Uint8Array =>
    packMask(zero(unpackMask(mask, width, height), width, 1, parts), width, height)
  return { ...fill, mask: cutOut(fill.mask), ...(fill.rim && { rim: cutOut(fill.rim) }) }
}

function cutMosaic(mosaic: PixelateEntry, covered: FindCovered): PixelateEntry | undefined {
  const { box, cell, cells } = mosaic
  const grid = cellCounts(box, cell)
  const parts = covered(grid, [box[0], box[1], grid.width * cell, grid.height * cell])
  return parts.length > 0 ? { ...mosaic, cells: zero(new Uint8Array(cells), grid.width, 3, parts) } : undefined
}

function zero(cells: Uint8Array, width: number, cellBytes: number, parts: readonly Bounds[]): Uint8Array {
  for (const { left, top, right, bottom } of parts) {
    for (let y = top; y < bottom; y++) cells.fill(0, (y * width + left) * cellBytes, (y * width + right) * cellBytes)
  }
  return cells
}
