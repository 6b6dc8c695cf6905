import type { Point } from '../../pixels.ts'
import type { Projection } from '../../raster/projection.ts'
import { edgesOfShape, shapeFigure } from '../../raster/shapes.ts'
import { SHAPES } from '../../raster/trace.ts'
import { workOfShape } from '../../raster/work.ts'
import { worstOfShape } from '../../raster/worst-work.ts'
import { type BrushOptions, DOODLE_FIELDS, type DoodleFields, draftBrush, paintInColor, pointMapper } from './doodle.ts'
import { flag, oneOf, point, size } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export type ShapeKind = (typeof SHAPES)[number]

export interface ShapeEntry extends DoodleFields {
  readonly kind: 'shape'
  readonly shape: ShapeKind
  /** Outline width in frame pixels. */
  readonly size: number
  /** The ends of a line or arrow, or opposite corners of a rectangle's or ellipse's box. */
  readonly from: Point
  readonly to: Point
  readonly filled?: boolean
  readonly hard?: boolean
}

export interface OutlineOptions extends BrushOptions {
  readonly shape: ShapeKind
  readonly from: Point
  readonly filled?: boolean
}

export interface ShapeOptions extends OutlineOptions {
  readonly to: Point
}

const EDITABLE = ['transform', 'color', 'opacity', 'size', 'ends', 'layer'] as const

export const shape: DoodleKind<ShapeEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, shape: oneOf(SHAPES), size, from: point, to: point, filled: flag, hard: flag },
  work: workOfShape,
  figure: shapeFigure,
  edges: edgesOfShape,
  editable: () => EDITABLE,
  worstCost: worstOfShape,
  figureBytes: () => 0,
  paint: paintInColor,
}

export function draftShape(options: ShapeOptions, projection: Projection): Draft<ShapeEntry> {
  const { shape, filled } = options
  const brush = draftBrush(options, projection)
  const [from, to] = [options.from, options.to].map(pointMapper(options, projection, brush.frame))
  return { kind: 'shape', ...brush, shape, from, to, filled: filled || undefined }
}
