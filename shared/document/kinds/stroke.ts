import { CodoodleError } from '../../errors.ts'
import type { Point } from '../../pixels.ts'
import { strokeFigure, strokeFigureBytes } from '../../raster/path.ts'
import { countPoints, packPoints, readPoints, unpackPoints } from '../../raster/points.ts'
import type { Projection } from '../../raster/projection.ts'
import { edgesOfStroke } from '../../raster/trace.ts'
import { workOfStroke } from '../../raster/work.ts'
import { worstOfStroke } from '../../raster/worst-work.ts'
import { type Smoothing, smoothStroke } from '../../smoothing/smoother.ts'
import {
  type BrushOptions,
  DEFAULT_BRUSH_SIZE,
  DOODLE_FIELDS,
  type DoodleFields,
  draftBrush,
  pointMapper,
} from './doodle.ts'
import { bytes, checkField, describe, flag, invalidEntry, key, number, optional, size } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export interface StrokeEntry extends DoodleFields {
  readonly kind: 'stroke'
  /** Brush diameter in frame pixels. */
  readonly size: number
  /** See `packPoints`. */
  readonly points: Uint8Array
  /** One byte a point. */
  readonly pressure?: Uint8Array
  readonly erase?: boolean
  readonly highlight?: boolean
  readonly hard?: boolean
  /** The share of the radius, from 0 to 1, over which the brush fades out. */
  readonly softness?: number
  /**
   * The key of the stroke that this one continues. Its coverage joins that stroke's mask, so the two show no seam, and
   * it takes that stroke's colour, place in the order and visibility.
   */
  readonly continues?: string
}

export interface PenOptions extends BrushOptions {
  /** Removes what is on its own layer, never the base. */
  readonly erase?: boolean
  /** Multiplies what is beneath it, as a highlighter does, so that black stays black. */
  readonly highlight?: boolean
  /** From 0, the default, to 1: the share of the radius over which the brush fades out. */
  readonly softness?: number
  /** Draws a curve through the points that keeps their corners, and evens out the steps of a mouse. */
  readonly smooth?: boolean | SmoothOptions
}

export interface SmoothOptions {
  /** From 0, the default, to 1: how much of a hand's tremor is evened out as well. */
  readonly stabilizer?: number
  /** The distance between neighbouring positions that the pointer can report: 1 by default, and 1 / zoom on a screen. */
  readonly step?: number
}

export interface StrokeOptions extends PenOptions {
  /** Any number of them; one is a dot. */
  readonly points: readonly (Point | readonly number[])[]
  /** From 0 to 1, one for each point. */
  readonly pressure?: readonly number[]
}

/** Points are read into this only to be checked. Typed arrays are slow to make. */
let coordinates = new Float64Array(0)

const share = number(0, 1)
const EDITABLE = ['transform', 'color', 'opacity', 'size', 'layer'] as const

export const stroke: DoodleKind<StrokeEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: {
    ...DOODLE_FIELDS,
    size,
    points: bytes,
    pressure: optional(bytes),
    erase: flag,
    highlight: flag,
    hard: flag,
    softness: optional(share),
    continues: optional(key),
  },
  check({ points, pressure, erase, highlight, hard, softness }, limits) {
    if (erase && highlight) throw invalidEntry('A stroke can erase or highlight, but not both.')
    if (hard && softness) throw invalidEntry('A stroke cannot be both hard and soft. Leave out hard or softness.')
    const count = countPoints(points)
    if (count > limits.entryPoints) {
      throw new CodoodleError(
        'entry-too-large',
        `The stroke has ${count} points, past the entryPoints limit of ${limits.entryPoints}. Continue it in another entry.`,
      )
    }
    if (coordinates.length <= 2 * count) coordinates = new Float64Array(2 * count + 1)
    if (readPoints(points, coordinates) === 0) throw invalidEntry('A stroke needs at least one point.')
    if (pressure && pressure.length !== count) throw pressureMismatch(count, `${pressure.length} pressures`)
  },
  checkReferences({ continues, author }, room) {
    if (continues === undefined) return
    const first = room.summary(continues)
    if (first?.kind === 'stroke' && first.isAction && first.author === author) return
    throw invalidEntry(`The key "${continues}" is not the first part of a stroke of yours.`)
  },
  work: workOfStroke,
  figure: strokeFigure,
  edges: edgesOfStroke,
  editable: ({ erase, continues }) => (erase || continues !== undefined ? undefined : EDITABLE),
  worstCost: worstOfStroke,
  figureBytes: strokeFigureBytes,
  paint: ({ color, erase, highlight }) => ({ color: color | 0, erase: erase === true, highlight }),
}

export function draftStroke(options: StrokeOptions, projection: Projection): Draft<StrokeEntry> {
  const { points, pressure, erase, highlight, softness } = options
  if (!Array.isArray(points)) throw invalidEntry(`A stroke's points must be an array of [x, y], not ${String(points)}.`)
  if (pressure !== undefined && pressure?.length !== points.length) {
    throw pressureMismatch(
      points.length,
      Array.isArray(pressure) ? `${pressure.length} pressures` : `a pressure of ${pressure}`,
    )
  }
  const brush = draftBrush(options, projection)
  const draft: Draft<StrokeEntry> = {
    kind: 'stroke',
    ...brush,
    points: packPoints(projection.isIdentity ? points : points.map(pointMapper(options, projection, brush.frame))),
    pressure: pressure && Uint8Array.from(pressure, pressureByte),
    erase: erase || undefined,
    highlight: highlight || undefined,
    ...(softness !== undefined && softness !== 0 && { softness }),
  }
  const smoothing = smoothingOf(options, draft)
  if (!smoothing) return draft
  const curve = smoothStroke(unpackPoints(draft.points), draft.pressure, smoothing)
  return { ...draft, points: packPoints(curve.points), pressure: draft.pressure && Uint8Array.from(curve.pressure) }
}

/** In the pixels of the draft's frame. */
export function smoothingOf(options: PenOptions, draft: Draft<StrokeEntry>): Smoothing | undefined {
  const { smooth = false, size: given = DEFAULT_BRUSH_SIZE, softness = 0 } = options
  if (smooth === false) return undefined
  if (smooth !== true && (typeof smooth !== 'object' || smooth === null)) {
    throw invalidEntry(`The stroke's smooth must be true, false or { stabilizer, step }, not ${describe(smooth)}.`)
  }
  const { stabilizer = 0, step = 1 } = smooth === true ? {} : smooth
  checkField('stroke', 'stabilizer', share, stabilizer)
  checkField('stroke', 'step', size, step)
  checkField('stroke', 'size', size, given)
  checkField('stroke', 'softness', share, softness)
  return { stabilizer, step: (step * draft.size) / given, size: draft.size, softness }
}

export function pressureByte(pressure: number): number {
  if (typeof pressure === 'number' && pressure >= 0 && pressure <= 1) return Math.round(pressure * 255)
  throw invalidEntry(`pressure must be from 0 to 1, not ${pressure}.`)
}

function pressureMismatch(points: number, given: string): CodoodleError {
  return invalidEntry(`The stroke has ${points} points but ${given}. Give one for each point.`)
}
