import type { Box, Region, Size } from '../../pixels.ts'
import { boundsWithin, clamp, isEmpty, toRegion } from '../../raster/bounds.ts'
import { edgesOfBoxed } from '../../raster/box-figure.ts'
import { workOfMosaic, worstOfMosaic } from '../../raster/box-work.ts'
import { cellCounts, type Mosaic, MosaicFigure } from '../../raster/mosaic.ts'
import {
  DOODLE_FIELDS,
  type DoodleFields,
  type DoodleOptions,
  draftCommon,
  draftOpacity,
  paintInColor,
} from './doodle.ts'
import { box, bytes, checkField, draftBox, integer, invalidEntry } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export const MAX_CELLS = 65_536
const [SMALLEST_DEFAULT_CELL, LARGEST_DEFAULT_CELL] = [8, 64]
/** Along the side of a square box: too few to know a face by. */
const DEFAULT_CELLS_ACROSS = 10

/** Of `color`, only the alpha counts. */
export interface PixelateEntry extends DoodleFields, Mosaic {
  readonly kind: 'pixelate'
}

export interface PixelateOptions extends DoodleOptions {
  /** What lies off the picture is left out. */
  readonly box: Box
  /** The side of a cell, 2 pixels or more. By default from 8 to 64, by the size of the box. */
  readonly cell?: number
  /** From 0 to 1. */
  readonly opacity?: number
}

const cell = integer(2, 32_768)
const EDITABLE = ['transform', 'opacity', 'layer'] as const

export const pixelate: DoodleKind<PixelateEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, box, cell, cells: bytes },
  check(entry) {
    const expected = 3 * checkCellCount(entry.box, entry.cell)
    if (entry.cells.length === expected) return
    throw invalidEntry(`The pixelate's cells must be ${expected} bytes, three a cell, not ${entry.cells.length}.`)
  },
  work: workOfMosaic,
  figure: (surface, entry) => new MosaicFigure(surface, entry),
  figureBytes: () => 0,
  edges: edgesOfBoxed,
  editable: () => EDITABLE,
  worstCost: worstOfMosaic,
  paint: paintInColor,
}

/** `average` gives `averageCells` of a region of the picture, as its author sees it. */
export async function draftPixelate(
  options: PixelateOptions,
  picture: Size,
  average: (region: Region, cell: number) => Promise<Uint8Array>,
): Promise<Draft<PixelateEntry>> {
  const [x, y, width, height] = draftBox('pixelate', options.box)
  const shown = boundsWithin(picture, x, y, x + width, y + height)
  if (isEmpty(shown)) throw invalidEntry(`The pixelate's box [${options.box.join(', ')}] is off the picture.`)
  const region = toRegion(shown)
  const box: Box = [region.x, region.y, region.width, region.height]
  const side = options.cell ?? defaultCell(region)
  checkField('pixelate', 'cell', cell, side)
  checkCellCount(box, side)
  const frame = [picture.width, picture.height] as const
  return {
    kind: 'pixelate',
    ...draftCommon(options),
    frame,
    color: draftOpacity(options),
    box,
    cell: side,
    cells: await average(region, side),
  }
}

function defaultCell({ width, height }: Size): number {
  const side = Math.sqrt(width * height)
  const fewEnough = Math.ceil((2 * side) / Math.sqrt(MAX_CELLS))
  return Math.max(
    fewEnough,
    clamp(Math.round(side / DEFAULT_CELLS_ACROSS), SMALLEST_DEFAULT_CELL, LARGEST_DEFAULT_CELL),
  )
}

function checkCellCount(box: Box, cell: number): number {
  const { width, height } = cellCounts(box, cell)
  if (width * height <= MAX_CELLS) return width * height
  throw invalidEntry(`A mosaic can have ${MAX_CELLS} cells, not ${width}×${height}. Use a larger cell than ${cell}.`)
}
