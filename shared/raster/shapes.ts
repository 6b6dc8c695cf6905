import { type Bounds, boundsWithin, clamp, intersection, NOWHERE } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import type { Figure } from './figure.ts'
import { type Inside, insideOf, mapPoint, traceOutline } from './outlines.ts'
import { ShortPath } from './path.ts'
import type { Surface } from './surface.ts'
import { radiusOn, type Shape } from './trace.ts'

export function shapeFigure(surface: Surface, shape: Shape): Figure {
  if (shape.shape === 'rectangle') return new Rectangle(surface, shape)
  return shape.filled && shape.shape !== 'line'
    ? new FilledOutline(surface, shape)
    : new ShortPath(surface, shape, traceOutline)
}

/** The inside is solid, and the outline gives it a smooth edge. */
class FilledOutline implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly outline: Figure
  private readonly inside: Inside

  constructor(surface: Surface, shape: Shape) {
    this.surface = surface
    this.outline = new ShortPath(surface, shape, traceOutline)
    this.inside = insideOf(shape, surface)
    this.bounds = this.outline.bounds
  }

  tiles(): Iterable<number> {
    return this.surface.tilesIn(this.bounds)
  }

  cover(coverage: Coverage): void {
    const { left, top, right, bottom } = coverage.window
    for (let y = top; y < bottom; y++) {
      const span = this.inside(y + 0.5)
      if (!span) continue
      const end = clamp(Math.round(span[1]), left, right) | 0
      for (let x = clamp(Math.round(span[0]), left, right) | 0; x < end; x++) coverage.cover(x, y, FULL)
    }
    if (coverage.isOpenIn(this.bounds)) this.outline.cover(coverage)
  }
}

/** As `Bounds`, but anywhere, and with fractions. */
type Edges = Bounds

/** A pixel's coverage is its exact area inside the outer edges and outside the hole, so corners are square. */
class Rectangle implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly outer: Edges
  private readonly hole: Edges
  private readonly strength: number

  constructor(surface: Surface, shape: Shape) {
    const [fromX, fromY] = mapPoint(shape, surface, shape.from)
    const [toX, toY] = mapPoint(shape, surface, shape.to)
    const box = {
      left: Math.min(fromX, toX),
      top: Math.min(fromY, toY),
      right: Math.max(fromX, toX),
      bottom: Math.max(fromY, toY),
    }
    const radius = radiusOn(surface, shape.frame, shape.size)
    const width = Math.max(2 * radius, 1)
    if (shape.filled) {
      const toOnePixel = (extent: number): number => Math.max(0, 1 - Math.abs(extent)) / 2
      const outer = grown(box, toOnePixel(toX - fromX), toOnePixel(toY - fromY))
      this.outer = shape.hard ? rounded(outer) : outer
      this.hole = NOWHERE
    } else {
      // Measured inwards from whole pixels, all four sides are alike and sharp wherever they were put.
      const inset = shape.hard ? Math.round(width) : width
      this.outer = rounded(grown(box, width / 2, width / 2))
      this.hole = grown(this.outer, -inset, -inset)
    }
    this.surface = surface
    this.strength = shape.filled || shape.hard ? FULL : Math.min(1, 2 * radius) * FULL
    this.bounds = boundsWithin(surface, this.outer.left, this.outer.top, this.outer.right, this.outer.bottom)
  }

  tiles(): Iterable<number> {
    const { surface, hole } = this
    return surface.tilesIn(this.bounds).filter((tile) => {
      const { left, top, right, bottom } = surface.boundsOf(tile)
      return left < hole.left || top < hole.top || right > hole.right || bottom > hole.bottom
    })
  }

  cover(coverage: Coverage): void {
    const { outer, hole, strength } = this
    const { left, top, right, bottom } = intersection(coverage.window, this.bounds)
    for (let y = top; y < bottom; y++) {
      const outerHeight = shareOf(y, outer.top, outer.bottom)
      const holeHeight = shareOf(y, hole.top, hole.bottom)
      for (let x = left; x < right; x++) {
        const area = outerHeight * shareOf(x, outer.left, outer.right) - holeHeight * shareOf(x, hole.left, hole.right)
        coverage.cover(x, y, (area * strength + 0.5) | 0)
      }
    }
  }
}

function grown({ left, top, right, bottom }: Edges, byX: number, byY: number): Edges {
  return { left: left - byX, top: top - byY, right: right + byX, bottom: bottom + byY }
}

function rounded({ left, top, right, bottom }: Edges): Edges {
  return { left: Math.round(left), top: Math.round(top), right: Math.round(right), bottom: Math.round(bottom) }
}

/** How much of a pixel lies between two edges. */
function shareOf(pixel: number, from: number, to: number): number {
  const share = Math.min(to, pixel + 1) - Math.max(from, pixel)
  return Math.max(share, 0)
}
