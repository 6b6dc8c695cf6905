import type { Point } from '../../../shared/pixels.ts'
import { packPoints, unpackPoints } from '../../../shared/raster/points.ts'

/** A checked copy, as precise as live ink can carry it, so that the ink and its entry have the same pixels. */
export function snap(point: Point): Point {
  return unpackPoints(packPoints([point]))[0]
}
