/** The SDK's part in drafting. The rest is in each kind's module. */
import type { Point, ShapeEntry, Unstamped } from '../../../shared/document/entry.ts'
import { draftShape as draftExactShape, type ShapeOptions } from '../../../shared/document/kinds/shape.ts'
import type { Size } from '../../../shared/pixels.ts'
import { packPoints, unpackPoints } from '../../../shared/raster/points.ts'

export { draftColor as colorOption } from '../../../shared/document/kinds/doodle.ts'
export { draftStroke, pressureByte } from '../../../shared/document/kinds/stroke.ts'

export function draftShape(options: ShapeOptions, picture: Size): Unstamped<ShapeEntry> {
  return draftExactShape({ ...options, from: snap(options.from), to: snap(options.to) }, picture)
}

/** A checked copy, as precise as live ink can carry it, so that the ink and its entry have the same pixels. */
export function snap(point: Point): Point {
  return unpackPoints(packPoints([point]))[0]
}
