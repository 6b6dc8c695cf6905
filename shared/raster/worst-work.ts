/**
 * Upper bounds on what a doodle costs wherever an edit puts it. `work.ts` counts only what falls on the output, so a
 * stroke that is cheap where it was drawn could be made costly by a move alone.
 */
import type { Frame } from '../pixels.ts'
import { type Edges, edgesOfBox } from './edges.ts'
import { TILE } from './grid.ts'
import type { Masked } from './mask-figure.ts'
import type { Shape, Stroke } from './trace.ts'
import {
  PER_CROSSED_ROW,
  PER_EDGE_PIXEL,
  PER_MASK_BYTE,
  PER_SEGMENT,
  PER_SOFT_PIXEL,
  PER_SOFT_TAPERED_PIXEL,
  PER_TAPERED_PIXEL,
  PER_TILE_ROW,
  SIDE,
  traceForWork,
  WHOLE_OUTPUT,
  workOfMasks,
  workOfPlate,
} from './work.ts'

/** The most that edits have done to a doodle. */
export interface Stretch {
  /** 1 or more. */
  readonly scale: number
  /** The largest brush that an edit gave it, or 0. */
  readonly size: number
  /** Whether a transform has done more than shift it. */
  readonly isResampled: boolean
}

export type WorstCost = (stretch: Stretch) => { readonly work: number; readonly memory: number }

const DIAGONAL = SIDE * Math.SQRT2
export const PER_RESAMPLED_PIXEL = 8
const MOST_ELLIPSE_SEGMENTS = 1024

export function worstOfStroke(stroke: Stroke): WorstCost {
  const { frame, size, pressure, softness } = stroke
  const { points, count, segments } = traceForWork(stroke)
  let length = 0
  /** The changes of pressure, by themselves and times the length over which they happen. */
  let swelling = 0
  let swellingLength = 0
  for (let at = 1; at < count; at++) {
    const [x, y] = [points[2 * at] - points[2 * at - 2], points[2 * at + 1] - points[2 * at - 1]]
    const segment = Math.sqrt(x * x + y * y)
    const change = pressure ? Math.abs(pressure[at] - pressure[at - 1]) / 255 : 0
    length += segment
    swelling += change
    swellingLength += change * segment
  }
  return (stretch) => {
    const reach = reachOf(frame, size, stretch)
    const scale = stretch.scale * aspectOf(frame)
    const tapered = Math.min(segments * WHOLE_OUTPUT, 2 * reach * (swellingLength * scale + 3 * reach * swelling))
    const work = workOfPath(segments, Math.min(length * scale, segments * DIAGONAL), reach)
    const reached = softness
      ? Math.min(segments * WHOLE_OUTPUT, 2 * reach * (length * scale + 3 * reach * segments))
      : 0
    const soft = reached * (pressure ? PER_SOFT_TAPERED_PIXEL : PER_SOFT_PIXEL)
    return { work: work + Math.ceil(PER_TAPERED_PIXEL * tapered + soft), memory: 0 }
  }
}

/** An edit can put its ends anywhere. */
export function worstOfShape({ shape, frame, size, filled }: Shape): WorstCost {
  const segments = shape === 'ellipse' ? MOST_ELLIPSE_SEGMENTS : 4
  return (stretch) => {
    const outline = shape === 'rectangle' ? 0 : workOfPath(segments, 4 * DIAGONAL, reachOf(frame, size, stretch))
    return { work: outline + (filled || shape === 'rectangle' ? WHOLE_OUTPUT : 0), memory: 0 }
  }
}

export function worstOfMasks({ frame, box, mask }: Masked, rim?: Uint8Array): WorstCost {
  const [, , width, height] = box
  const shifted = workOfMasks({ frame, box: [0, 0, width, height], mask }, rim)
  const bytes = mask.length + (rim?.length ?? 0)
  const unpacked = width * height * (rim ? 2 : 1)
  return ({ scale, isResampled }) => {
    if (!isResampled) return { work: shifted, memory: 0 }
    const side = scale * (width + height)
    const shown = Math.min(SIDE, (side * SIDE) / frame[0] + 1) * Math.min(SIDE, (side * SIDE) / frame[1] + 1)
    return { work: Math.max(shifted, PER_RESAMPLED_PIXEL * shown + PER_MASK_BYTE * bytes + unpacked), memory: unpacked }
  }
}

export function worstOfBackedMask(source: Masked, { left, top, right, bottom }: Edges): WorstCost {
  const worstOfMask = worstOfMasks(source)
  const [width, height] = [right - left, bottom - top]
  return (stretch) => {
    const { work, memory } = worstOfMask(stretch)
    const side = stretch.scale * (width + height)
    const shown = edgesOfBox(stretch.isResampled ? [1, 1, side, side] : [1, 1, width, height])
    return { work: work + workOfPlate(source.frame, shown), memory }
  }
}

function reachOf([width, height]: Frame, size: number, stretch: Stretch): number {
  return (Math.max(size, stretch.size) * stretch.scale * SIDE) / Math.sqrt(width * height) / 2 + 1
}

/** By how much a rotation in a frame that is not square can lengthen a line on the square output. */
function aspectOf([width, height]: Frame): number {
  return Math.max(width / height, height / width)
}

/** `WorkTally`'s sum, with every segment on the output. */
function workOfPath(segments: number, along: number, reach: number): number {
  const across = Math.min(along + 3 * reach * segments, segments * DIAGONAL)
  const tileRows = Math.min((across * (2 * reach + 2 * TILE)) / TILE, segments * SIDE * (SIDE / TILE + 1))
  const visits = PER_SEGMENT * segments + PER_TILE_ROW * tileRows + 2 * PER_CROSSED_ROW * across
  return Math.ceil(Math.min(WHOLE_OUTPUT, 2 * reach * across) + visits + 2 * PER_EDGE_PIXEL * along + 2 * across)
}
