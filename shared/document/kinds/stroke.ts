import { CodoodleError } from '../../errors.ts'
import type { Point } from '../../pixels.ts'
import { strokeFigure, strokeFigureBytes } from '../../raster/path.ts'
import { countPoints, packPoints, readPoints } from '../../raster/points.ts'
import type { Projection } from '../../raster/projection.ts'
import { edgesOfStroke } from '../../raster/trace.ts'
import { workOfStroke } from '../../raster/work.ts'
import { worstOfStroke } from '../../raster/worst-work.ts'
import { type BrushOptions, DOODLE_FIELDS, type DoodleFields, draftBrush, pointMapper } from './doodle.ts'
import { bytes, flag, invalidEntry, key, optional, size } from './fields.ts'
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
}

export interface StrokeOptions extends PenOptions {
  /** Any number of them; one is a dot. */
  readonly points: readonly (Point | readonly number[])[]
  /** From 0 to 1, one for each point. */
  readonly pressure?: readonly number[]
}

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
    continues: optional(key),
  },
  check({ points, pressure, erase, highlight }, limits) {
    if (erase && highlight) throw invalidEntry('A stroke can erase or highlight, but not both.')
    const count = countPoints(points)
    if (count > limits.entryPoints) {
      throw new CodoodleError(
        'entry-too-large',
        `The stroke has ${count} points, past the entryPoints limit of ${limits.entryPoints}. Continue it in another entry.`,
      )
    }
    if (readPoints(points, new Float64Array(2 * count + 1)) === 0)
      throw invalidEntry('A stroke needs at least one point.')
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
  const { points, pressure, erase, highlight } = options
  if (!Array.isArray(points)) throw invalidEntry(`A stroke's points must be an array of [x, y], not ${String(points)}.`)
  if (pressure !== undefined && pressure?.length !== points.length) {
    throw pressureMismatch(
      points.length,
      Array.isArray(pressure) ? `${pressure.length} pressures` : `a pressure of ${pressure}`,
    )
  }
  const brush = draftBrush(options, projection)
  return {
    kind: 'stroke',
    ...brush,
    points: packPoints(projection.isIdentity ? points : points.map(pointMapper(options, projection, brush.frame))),
    pressure: pressure && Uint8Array.from(pressure, pressureByte),
    erase: erase || undefined,
    highlight: highlight || undefined,
  }
}

export function pressureByte(pressure: number): number {
  if (typeof pressure === 'number' && pressure >= 0 && pressure <= 1) return Math.round(pressure * 255)
  throw invalidEntry(`pressure must be from 0 to 1, not ${pressure}.`)
}

function pressureMismatch(points: number, given: string): CodoodleError {
  return invalidEntry(`The stroke has ${points} points but ${given}. Give one for each point.`)
}
