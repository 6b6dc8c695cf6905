import { setIfUndefined } from 'lib0/map'
import type { Size } from '../pixels.ts'
import { type Bounds, boundsWithin, clamp, NOWHERE } from './bounds.ts'
import { coverTrace } from './cover-trace.ts'
import type { Coverage } from './coverage.ts'
import type { Figure } from './figure.ts'
import { type Grid, TILE } from './grid.ts'
import { sharedKernel } from './simd/kernel.ts'
import type { Surface } from './surface.ts'
import { type Stroke, Trace, traceStroke } from './trace.ts'

/** Up to about 250 points, decoding a stroke again for each tile costs little beside painting it. */
const SHORT_STROKE_BYTES = 1024

/** A point's coordinates and radius, with room to spare, and its segment's place in a tile's list. */
const LONG_PATH_BYTES_PER_BYTE = 16

type Tracer<Source> = (source: Source, output: Size, trace: Trace) => void

/** A stroke, or the outline of a shape. It keeps no geometry, because a room may hold half a million of them. */
export class ShortPath<Source> implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly source: Source
  private readonly tracer: Tracer<Source>

  constructor(surface: Surface, source: Source, tracer: Tracer<Source>) {
    this.surface = surface
    this.source = source
    this.tracer = tracer
    this.bounds = boundsOf(this.trace(), surface)
  }

  tiles(): Iterable<number> {
    const { left, top, right, bottom } = this.bounds
    const isCompact = right - left <= 2 * TILE && bottom - top <= 2 * TILE
    return isCompact ? this.surface.tilesIn(this.bounds) : segmentsByTile(this.trace(), this.surface).keys()
  }

  cover(coverage: Coverage): void {
    coverTrace(coverage, this.trace(), undefined, this.surface.capsule, sharedKernel())
  }

  private trace(): Trace {
    const { source, surface } = this
    this.tracer(source, surface, surface.trace)
    return surface.trace
  }
}

/** Knows which segments touch each tile, so that a tile does not pay for the rest of the stroke. */
class LongPath implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly trace = new Trace()
  private readonly segments: Map<number, number[]>

  constructor(surface: Surface, stroke: Stroke) {
    this.surface = surface
    traceStroke(stroke, surface, this.trace)
    this.bounds = boundsOf(this.trace, surface)
    this.segments = segmentsByTile(this.trace, surface)
  }

  tiles(): Iterable<number> {
    return this.segments.keys()
  }

  cover(coverage: Coverage): void {
    const { surface, trace } = this
    const tile = surface.tileAt(coverage.window.left, coverage.window.top)
    coverTrace(coverage, trace, this.segments.get(tile) ?? [], surface.capsule, sharedKernel())
  }
}

export function strokeFigure(surface: Surface, stroke: Stroke): Figure {
  const isLong = stroke.points.length > SHORT_STROKE_BYTES
  return isLong ? new LongPath(surface, stroke) : new ShortPath(surface, stroke, traceStroke)
}

export function strokeFigureBytes({ points }: Stroke): number {
  return points.length > SHORT_STROKE_BYTES ? LONG_PATH_BYTES_PER_BYTE * points.length : 0
}

function boundsOf({ points, radii, count }: Trace, grid: Grid): Bounds {
  if (count === 0) return NOWHERE
  let left = points[0]
  let right = left
  let top = points[1]
  let bottom = top
  let radius = 0.5
  for (let index = 0; index < count; index++) {
    const x = points[2 * index]
    const y = points[2 * index + 1]
    if (x < left) left = x
    if (x > right) right = x
    if (y < top) top = y
    if (y > bottom) bottom = y
    if (radii[index] > radius) radius = radii[index]
  }
  return boundsWithin(grid, left - radius, top - radius, right + radius, bottom + radius)
}

function segmentsByTile(trace: Trace, grid: Grid): Map<number, number[]> {
  const byTile = new Map<number, number[]>()
  const { points } = trace
  for (let segment = 0; segment < trace.segments; segment++) {
    const end = trace.endOf(segment)
    const reach = trace.reachOf(segment)
    const x = points[2 * segment]
    const y = points[2 * segment + 1]
    const dx = points[2 * end] - x
    const dy = points[2 * end + 1] - y
    const rows = boundsWithin(grid, 0, y + Math.min(0, dy) - reach, 0, y + Math.max(0, dy) + reach)
    for (let top = rows.top & -TILE; top < rows.bottom && rows.top < rows.bottom; top += TILE) {
      // The part of the segment that is within reach of this row of tiles.
      const from = dy === 0 ? x : x + dx * clamp((top - reach - y) / dy, 0, 1)
      const to = dy === 0 ? x + dx : x + dx * clamp((top + TILE + reach - y) / dy, 0, 1)
      const band = boundsWithin(grid, Math.min(from, to) - reach, top, Math.max(from, to) + reach, top + 1)
      for (const tile of grid.tilesIn(band)) setIfUndefined(byTile, tile, (): number[] => []).push(segment)
    }
  }
  return byTile
}
