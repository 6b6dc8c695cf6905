import type { Box, Frame, Size } from '../pixels.ts'
import { type Bounds, boundsWithin, intersection } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import { type Edges, edgesOfBox, grown, mapEdges } from './edges.ts'
import type { Figure } from './figure.ts'
import { betweenFrames, chain, IDENTITY, inverse, isTranslation, type Matrix, translation } from './matrix.ts'
import type { Surface } from './surface.ts'

export interface Boxed {
  readonly frame: Frame
  readonly box: Box
  readonly transform?: Matrix
}

/** From content of that size, which fills the box, to the frame. A move is by whole pixels, so that it never blurs. */
export function contentToFrame({ box: [x, y, width, height], transform = IDENTITY }: Boxed, content: Size): Matrix {
  const moved = isTranslation(transform) ? translation(Math.round(transform[4]), Math.round(transform[5])) : transform
  return chain([width / content.width, 0, 0, height / content.height, x, y], moved)
}

export function edgesOfBoxed({ box, transform }: Boxed): Edges {
  return mapEdges(edgesOfBox(box), transform)
}

/** A box with smooth edges, which a subclass fills with colours. */
export abstract class BoxFigure implements Figure {
  readonly bounds: Bounds
  protected readonly surface: Surface
  protected readonly content: Size
  protected readonly toOutput: Matrix
  protected readonly toContent: Matrix
  /** How far an output pixel reaches along each side of the content, in the content's pixels. */
  protected readonly spanX: number
  protected readonly spanY: number

  constructor(surface: Surface, boxed: Boxed, { width, height }: Size) {
    this.surface = surface
    this.content = { width, height }
    this.toOutput = chain(
      contentToFrame(boxed, this.content),
      betweenFrames(boxed.frame, [surface.width, surface.height]),
    )
    this.toContent = inverse(this.toOutput)
    const [a, b, c, d] = this.toContent
    this.spanX = Math.sqrt(a * a + c * c)
    this.spanY = Math.sqrt(b * b + d * d)
    const whole = mapEdges(edgesOfBox([0, 0, width, height]), this.toOutput)
    const { left, top, right, bottom } = a * b === 0 && c * d === 0 ? whole : grown(whole, 1)
    this.bounds = boundsWithin(surface, left, top, right, bottom)
  }

  abstract colorsIn(window: Bounds): Int32Array | undefined

  tiles(): Iterable<number> {
    return this.surface.tilesIn(this.bounds)
  }

  cover(coverage: Coverage): void {
    const { content, spanX, spanY } = this
    const [a, b, c, d, e, f] = this.toContent
    const { left, top, right, bottom } = intersection(coverage.window, this.bounds)
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const across = shareWithin(a * (x + 0.5) + c * (y + 0.5) + e, spanX, content.width)
        const down = shareWithin(b * (x + 0.5) + d * (y + 0.5) + f, spanY, content.height)
        coverage.cover(x, y, (across * down * FULL + 0.5) | 0)
      }
    }
  }
}

/** How much of a stretch of length `span` around `middle` lies between 0 and `end`. */
function shareWithin(middle: number, span: number, end: number): number {
  const [from, to] = [middle - span / 2, middle + span / 2]
  return from >= 0 && to <= end ? 1 : Math.max(0, Math.min(end, to) - Math.max(0, from)) / span
}
