import { type Bounds, boundsWithin, clamp, intersection, NOWHERE } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import type { Figure } from './figure.ts'
import { type Inside, insideOf, mapPoint } from './outlines.ts'
import { pathOf } from './path.ts'
import type { Surface } from './surface.ts'
import { radiusOn, type Shape } from './trace.ts'

export function shapeFigure(surface: Surface, shape: Shape): Figure {
  if (shape.shape === 'rectangle') return new Rectangle(surface, shape)
  return shape.filled && shape.shape !== 'line' ? new FilledOutline(surface, shape) : pathOf(surface, shape)
}

/** The inside is solid, and the outline gives it a smooth edge. */
class FilledOutline implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly outline: Figure
  private readonly inside: Inside

  constructor(surface: Surface, shape: Shape) {
    this.surface = surface
    this.outline = pathOf(surface, shape)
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
    const grown = (byX: number, byY: number): Edges => {
      const snap = (edge: number): number => (shape.hard ? Math.round(edge) : edge)
      return {
        left: snap(Math.min(fromX, toX) - byX),
        top: snap(Math.min(fromY, toY) - byY),
        right: snap(Math.max(fromX, toX) + byX),
        bottom: snap(Math.max(fromY, toY) + byY),
      }
    }
    const radius = radiusOn(surface, shape.frame, shape.size)
    const half = Math.max(radius, 0.5)
    const toOnePixel = (extent: number): number => Math.max(0, 1 - Math.abs(extent)) / 2
    this.surface = surface
    this.outer = shape.filled ? grown(toOnePixel(toX - fromX), toOnePixel(toY - fromY)) : grown(half, half)
    this.hole = shape.filled ? NOWHERE : grown(-half, -half)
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

/** How much of a pixel lies between two edges. */
function shareOf(pixel: number, from: number, to: number): number {
  const share = Math.min(to, pixel + 1) - Math.max(from, pixel)
  return Math.max(share, 0)
}
