/** From what callers write to what entries hold. `parseEntry` judges the result. */
import { DEFAULT_COLOR, parseColor } from '../../../shared/document/color.ts'
import type { Frame, Point, ShapeEntry, StrokeEntry, Unstamped } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Size } from '../../../shared/pixels.ts'
import { packPoints, unpackPoints } from '../../../shared/raster/points.ts'
import type { BrushOptions, PaintOptions, ShapeOptions, StrokeOptions } from '../api/drawing.ts'

const DEFAULT_BRUSH_SIZE = 3

export function draftStroke(options: StrokeOptions, picture: Size): Unstamped<StrokeEntry> {
  const { points, pressure, erase } = options
  if (!Array.isArray(points)) {
    throw new CodoodleError('invalid-entry', `A stroke's points must be an array of [x, y], not ${String(points)}.`)
  }
  if (pressure !== undefined && pressure?.length !== points.length) {
    const given = Array.isArray(pressure) ? `${pressure.length} numbers` : String(pressure)
    throw new CodoodleError(
      'invalid-entry',
      `pressure needs a number for each of ${points.length} points, not ${given}.`,
    )
  }
  return {
    kind: 'stroke',
    ...brushOf(options, picture),
    points: packPoints(points),
    pressure: pressure && Uint8Array.from(pressure, pressureByte),
    erase: erase || undefined,
  }
}

export function draftShape(options: ShapeOptions, picture: Size): Unstamped<ShapeEntry> {
  const { shape, from, to, filled } = options
  return {
    kind: 'shape',
    ...brushOf(options, picture),
    shape,
    from: snap(from),
    to: snap(to),
    filled: filled || undefined,
  }
}

export function colorOption({ color = DEFAULT_COLOR, opacity }: PaintOptions): number {
  return parseColor(color, opacity)
}

/** A checked copy, as precise as live ink can carry it, so that the ink and its entry have the same pixels. */
export function snap(point: Point): Point {
  return unpackPoints(packPoints([point]))[0]
}

export function pressureByte(pressure: number): number {
  if (typeof pressure === 'number' && pressure >= 0 && pressure <= 1) return Math.round(pressure * 255)
  throw new CodoodleError('invalid-entry', `pressure must be from 0 to 1, not ${pressure}.`)
}

function brushOf(options: BrushOptions, picture: Size): Pick<StrokeEntry, 'frame' | 'color' | 'size' | 'hard'> {
  const { frame = [picture.width, picture.height], size = DEFAULT_BRUSH_SIZE, hard } = options
  if (!Array.isArray(frame)) throw new CodoodleError('invalid-entry', `frame must be [width, height], not ${frame}.`)
  // A copy, because an entry never changes and the caller's array may.
  const own = [...frame] as unknown as Frame
  return { frame: own, color: colorOption(options), size, hard: hard || undefined }
}
