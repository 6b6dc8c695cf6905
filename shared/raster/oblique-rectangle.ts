import { type Bounds, boundsWithin, intersection } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import { edgesAround, grown, mapEdges } from './edges.ts'
import type { Figure } from './figure.ts'
import { betweenFrames, chain, inverse, type Matrix, meanScale } from './matrix.ts'
import type { Surface } from './surface.ts'
import { radiusOn, type Shape } from './trace.ts'

/** A rectangle whose sides are not along the axes. Each pair of sides covers a pixel as an upright pair would. */
export class ObliqueRectangle implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  /** From the output to distances from the rectangle's middle, across each pair of sides, in output pixels. */
  private readonly toSides: Matrix
  private readonly outer: readonly [number, number]
  /** How far in from the outer edges the hole starts. */
  private readonly inset: number
  private readonly strength: number
  private readonly isHard: boolean

  constructor(surface: Surface, shape: Shape, transform: Matrix) {
    const toOutput = chain(transform, betweenFrames(shape.frame, [surface.width, surface.height]))
    const [a, b, c, d, e, f] = inverse(toOutput)
    const [perX, perY] = [Math.sqrt(a * a + c * c), Math.sqrt(b * b + d * d)]
    const box = edgesAround([shape.from, shape.to])
    const [middleX, middleY] = [(box.left + box.right) / 2, (box.top + box.bottom) / 2]
    const diameter = 2 * radiusOn(surface, shape.frame, shape.size * meanScale(transform))
    const reach = shape.filled ? 0 : Math.max(diameter, 1) / 2
    this.surface = surface
    this.toSides = [a / perX, b / perY, c / perX, d / perY, (e - middleX) / perX, (f - middleY) / perY]
    this.outer = [
      Math.max(0.5, (box.right - middleX) / perX + reach),
      Math.max(0.5, (box.bottom - middleY) / perY + reach),
    ]
    this.inset = shape.filled ? Number.POSITIVE_INFINITY : 2 * reach
    this.isHard = shape.hard === true
    this.strength = shape.filled || this.isHard ? FULL : Math.min(1, diameter) * FULL
    const { left, top, right, bottom } = mapEdges(grown(box, (reach + 1) * perX, (reach + 1) * perY), toOutput)
    this.bounds = boundsWithin(surface, left, top, right, bottom)
  }

  tiles(): Iterable<number> {
    return this.surface.tilesIn(this.bounds)
  }

  cover(coverage: Coverage): void {
    const { outer, inset, strength, isHard } = this
    const [a, b, c, d, e, f] = this.toSides
    const { left, top, right, bottom } = intersection(coverage.window, this.bounds)
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const across = a * (x + 0.5) + c * (y + 0.5) + e
        const down = b * (x + 0.5) + d * (y + 0.5) + f
        const area =
          shareOf(across, outer[0]) * shareOf(down, outer[1]) -
          shareOf(across, outer[0] - inset) * shareOf(down, outer[1] - inset)
        coverage.cover(x, y, ((isHard ? Math.round(area) : area) * strength + 0.5) | 0)
      }
    }
  }
}

/** How much of a pixel whose centre is at `place` lies within `half` of 0. */
function shareOf(place: number, half: number): number {
  return Math.max(0, Math.min(half, place + 0.5) - Math.max(-half, place - 0.5))
}
