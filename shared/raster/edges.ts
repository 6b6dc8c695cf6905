import type { Box, Point } from '../pixels.ts'
import type { Bounds } from './bounds.ts'
import { apply, type Matrix } from './matrix.ts'

/** As `Bounds`, but anywhere, and with fractions. */
export type Edges = Bounds

export function edgesOfBox([x, y, width, height]: Box): Edges {
  return { left: x, top: y, right: x + width, bottom: y + height }
}

export function edgesAround(points: Iterable<Point>): Edges {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity]
  for (const [x, y] of points) {
    left = Math.min(left, x)
    top = Math.min(top, y)
    right = Math.max(right, x)
    bottom = Math.max(bottom, y)
  }
  return { left, top, right, bottom }
}

/** Clockwise from the top left. */
export function cornersOf({ left, top, right, bottom }: Edges): Point[] {
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ]
}

export function mapEdges(edges: Edges, matrix: Matrix | undefined): Edges {
  return matrix ? edgesAround(cornersOf(edges).map((corner) => apply(matrix, corner))) : edges
}

export function grown({ left, top, right, bottom }: Edges, byX: number, byY = byX): Edges {
  return { left: left - byX, top: top - byY, right: right + byX, bottom: bottom + byY }
}
