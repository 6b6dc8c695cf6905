/**
 * What an entry costs to draw, in pixel visits, on a square output. The weights follow the rasteriser's loops; a
 * change to those loops that makes one dearer belongs here too.
 */
import type { Frame, Size } from '../pixels.ts'
import { boundsWithin } from './bounds.ts'
import type { Edges } from './edges.ts'
import { TILE } from './grid.ts'
import type { Masked } from './mask-figure.ts'
import { traceOutline } from './outlines.ts'
import { type Shape, type Stroke, Trace, traceStroke } from './trace.ts'

export const SIDE = 2048
const REFERENCE: Size = { width: SIDE, height: SIDE }
export const WHOLE_OUTPUT = SIDE * SIDE

/** An entry after which every client shows its whole picture afresh, from tiles that are mostly painted already. */
export const REPAINT_WORK = WHOLE_OUTPUT / 4
/** Decoding a key that an entry names, and filing the entry under it. */
export const WORK_PER_KEY = 100

/** Decoding a segment and filing it under its tiles. */
export const PER_SEGMENT = 40
/** Looking for open pixels in one row of one tile, and finding where a segment's edge crosses such a row. */
export const PER_TILE_ROW = 0.5
export const PER_CROSSED_ROW = 2.5
/** Along a segment's sides. */
export const PER_EDGE_PIXEL = 5
export const PER_TAPERED_PIXEL = 3
/** Every segment of a soft stroke computes all the pixels in its reach. */
export const PER_SOFT_PIXEL = 2
export const PER_SOFT_TAPERED_PIXEL = 5
export const PER_MASK_BYTE = 5
const PER_PLATE_PIXEL = 4
/** Finding the first run of one mask row in one tile, and summing that row if it has more than one run there. */
const PER_MASK_SEEK = 10
const PER_MIXED_ROW = 64

/** The server weighs every stroke that it receives or loads, and typed arrays are slow to make. */
const scratch = new Trace()

export function workOfStroke(stroke: Stroke): number {
  return workOfTrace(traceForWork(stroke))
}

export function workOfShape(shape: Shape): number {
  if (shape.shape === 'rectangle') return WHOLE_OUTPUT
  traceOutline(shape, REFERENCE, scratch)
  return workOfTrace(scratch) + (shape.filled ? WHOLE_OUTPUT : 0)
}

/** Valid until the next call of a function in this module. */
export function traceForWork(stroke: Stroke): Trace {
  traceStroke(stroke, REFERENCE, scratch)
  return scratch
}

/** The work of a stroke, segment by segment. */
export class WorkTally {
  private area = 0
  private visits = 0

  /** A pixel that is fully covered is never visited again, so the inside of a stroke counts only once. */
  get total(): number {
    return Math.ceil(Math.min(this.area, WHOLE_OUTPUT) + this.visits)
  }

  add(trace: Trace, segment: number): void {
    const { points, radii } = trace
    const end = trace.endOf(segment)
    const reach = trace.reachOf(segment)
    const left = Math.min(points[2 * segment], points[2 * end])
    const right = Math.max(points[2 * segment], points[2 * end])
    const top = Math.min(points[2 * segment + 1], points[2 * end + 1])
    const bottom = Math.max(points[2 * segment + 1], points[2 * end + 1])
    // On an output that is not square, a brush reaches further along one axis than it does here.
    const width = Math.min(right - left + 2 * reach, clippedLength(left - 2 * reach, right + 2 * reach))
    const height = Math.min(bottom - top + 2 * reach, clippedLength(top - 2 * reach, bottom + 2 * reach))
    this.visits += PER_SEGMENT
    if (width === 0 || height === 0) return

    const across = lengthOf(width, height)
    const along = Math.min(across, lengthOf(right - left, bottom - top))
    const area = Math.min(width * height, 2 * reach * across)
    const tileRows = Math.min(height * (width / TILE + 1), (across * (2 * reach + 2 * TILE)) / TILE)
    // What a segment leaves partly covered is computed again by every other that passes: its sides, its caps, and
    // all that lies between its narrow end and the reach of its wide one.
    const edges = 2 * PER_EDGE_PIXEL * along + 2 * across
    const tapered = Math.min(area, 2 * across * Math.abs(radii[end] - radii[segment]))
    this.area += area
    this.visits += PER_TILE_ROW * tileRows + PER_CROSSED_ROW * Math.min(tileRows, 2 * across)
    if (trace.softness === 0) this.visits += edges + PER_TAPERED_PIXEL * tapered
    else this.visits += area * (radii[end] === radii[segment] ? PER_SOFT_PIXEL : PER_SOFT_TAPERED_PIXEL)
  }
}

function workOfTrace(trace: Trace): number {
  const tally = new WorkTally()
  for (let segment = 0; segment < trace.segments; segment++) tally.add(trace, segment)
  return tally.total
}

function lengthOf(x: number, y: number): number {
  return Math.sqrt(x * x + y * y)
}

function clippedLength(from: number, to: number): number {
  return Math.max(0, Math.min(to, SIDE) - Math.max(from, 0))
}

/** `edges` are around a text and its plate, every pixel of which is visited. */
export function workOfPlate([width, height]: Frame, { left, top, right, bottom }: Edges): number {
  const across = clippedLength((left * SIDE) / width - 1, (right * SIDE) / width + 1)
  return Math.ceil(PER_PLATE_PIXEL * across * clippedLength((top * SIDE) / height - 1, (bottom * SIDE) / height + 1))
}

export function workOfMasks(entry: Masked, rim?: Uint8Array): number {
  const { frame } = entry
  const [x, y, width, height] = entry.box
  const scaleX = SIDE / frame[0]
  const scaleY = SIDE / frame[1]
  const { left, top, right, bottom } = boundsWithin(
    REFERENCE,
    (x - 0.5) * scaleX,
    (y - 0.5) * scaleY,
    (x + width + 0.5) * scaleX,
    (y + height + 0.5) * scaleY,
  )
  // A row that is stretched over several rows of tiles is read by each of them.
  const readings = 1 + Math.min(2 * scaleY, SIDE) / TILE
  const seeks = Math.min(height, frame[1]) * Math.ceil((right - left) / TILE)
  let work = (right - left) * (bottom - top)
  for (const { length } of rim ? [entry.mask, rim] : [entry.mask]) {
    const mixedRows = Math.min(seeks, Math.max(0, length / 2 - height))
    work += readings * (PER_MASK_BYTE * length + PER_MASK_SEEK * seeks + PER_MIXED_ROW * mixedRows)
  }
  return Math.ceil(work)
}
