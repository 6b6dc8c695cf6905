import { type Bounds, boundsWithin, clamp, intersection, NOWHERE } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import { type Edges, edgesAround, grown, mapEdges } from './edges.ts'
import type { Figure } from './figure.ts'
import { apply, IDENTITY, inverse, keepsAxes, meanScale } from './matrix.ts'
import { obliqueEllipseOf } from './oblique-ellipse.ts'
import { ObliqueRectangle } from './oblique-rectangle.ts'
import { barbsOf, type Inside, insideOf, mapPoint, traceOutline } from './outlines.ts'
import { ShortPath } from './path.ts'
import type { Surface } from './surface.ts'
import { radiusOn, type Shape } from './trace.ts'

export function shapeFigure(surface: Surface, given: Shape): Figure {
  const shape = withEndsMoved(given)
  if (shape.shape === 'rectangle' && shape.transform) return new ObliqueRectangle(surface, shape, shape.transform)
  if (shape.shape === 'rectangle') return new Rectangle(surface, shape)
  return shape.filled && shape.shape !== 'line'
    ? new FilledOutline(surface, shape)
    : new ShortPath(surface, shape, traceOutline)
}

export function edgesOfShape(given: Shape): Edges {
  const shape = withEndsMoved(given)
  const { from, to, size, filled, transform } = shape
  const isSolid = filled && (shape.shape === 'rectangle' || shape.shape === 'ellipse')
  const reach = Math.max(0.5, isSolid ? 0 : (size * meanScale(transform ?? IDENTITY)) / 2)
  const frame = { width: shape.frame[0], height: shape.frame[1] }
  if (shape.shape === 'ellipse' && transform) {
    const { x, y, first, second } = obliqueEllipseOf({ ...shape, filled: false }, frame, transform)
    const [across, down] = [0, 1].map((axis) => Math.sqrt(first[axis] * first[axis] + second[axis] * second[axis]))
    return grown({ left: x, top: y, right: x, bottom: y }, across + reach, down + reach)
  }
  if (transform) {
    const [a, b, c, d] = inverse(transform)
    const [perX, perY] = [Math.sqrt(a * a + c * c), Math.sqrt(b * b + d * d)]
    return mapEdges(grown(edgesAround([from, to]), reach * perX, reach * perY), transform)
  }
  const corners = shape.shape === 'arrow' ? [from, to, ...barbsOf(shape, frame)] : [from, to]
  const edges = edgesAround(corners)
  return isSolid && edges.left < edges.right && edges.top < edges.bottom ? edges : grown(edges, reach)
}

/** The same shape with no transform, unless that would turn a rectangle or an ellipse off the axes. */
function withEndsMoved(shape: Shape): Shape {
  const { transform, from, to, size } = shape
  if (!transform || !(shape.shape === 'line' || shape.shape === 'arrow' || keepsAxes(transform))) return shape
  const ends = { from: apply(transform, from), to: apply(transform, to) }
  return { ...shape, ...ends, size: size * meanScale(transform), transform: undefined }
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

function rounded({ left, top, right, bottom }: Edges): Edges {
  return { left: Math.round(left), top: Math.round(top), right: Math.round(right), bottom: Math.round(bottom) }
}

/** How much of a pixel lies between two edges. */
function shareOf(pixel: number, from: number, to: number): number {
  const share = Math.min(to, pixel + 1) - Math.max(from, pixel)
  return Math.max(share, 0)
}
