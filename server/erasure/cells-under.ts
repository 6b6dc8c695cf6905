import type { Point, Size } from '../../shared/pixels.ts'
import { type Bounds, boundsWithin, isEmpty } from '../../shared/raster/bounds.ts'
import { cornersOf, type Edges, edgesAround, grown, mapEdges } from '../../shared/raster/edges.ts'
import { apply, keepsAxes, type Matrix } from '../../shared/raster/matrix.ts'

/** Mapping between frames rounds, and must not move an edge that is on a cell's border into the next cell. */
export const ROUNDING = 1e-6

/** Every cell of a grid that a box touches once `toGrid` has mapped it. A rotated box gives one part for each row. */
export function cellsUnder(box: Edges, toGrid: Matrix, grid: Size): Bounds[] {
  const around = touched(mapEdges(box, toGrid), grid)
  if (isEmpty(around)) return []
  if (keepsAxes(toGrid)) return [around]
  const corners = cornersOf(box).map((corner) => apply(toGrid, corner))
  const rows: Bounds[] = []
  for (let top = around.top; top < around.bottom; top++) {
    const { left, right } = edgesAround(outlineInRow(corners, top))
    rows.push(touched({ left, top, right, bottom: top + 1 }, grid))
  }
  return rows.filter((row) => !isEmpty(row))
}

function touched(edges: Edges, grid: Size): Bounds {
  const { left, top, right, bottom } = grown(edges, -ROUNDING)
  return boundsWithin(grid, left, top, right, bottom)
}

/** A polygon's corners within the row, and the points at which its sides enter and leave it. */
function* outlineInRow(corners: readonly Point[], top: number): Generator<Point> {
  for (const [index, [x, y]] of corners.entries()) {
    const [nextX, nextY] = corners[(index + 1) % corners.length]
    if (y >= top && y <= top + 1) yield [x, y]
    for (const border of [top, top + 1]) {
      const share = (border - y) / (nextY - y)
      if (share >= 0 && share <= 1) yield [x + share * (nextX - x), border]
    }
  }
}
