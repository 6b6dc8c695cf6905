import type { Region, Size } from '../pixels.ts'
import { type Bounds, boundsWithin, clamp, intersection, isEmpty } from './bounds.ts'
import { type Boxed, BoxFigure } from './box-figure.ts'
import { type Sampling, SUPPORT } from './catmull-rom.ts'
import { edgesOfBox, grown, mapEdges } from './edges.ts'
import { type ImagePart, type ImageReference, levelSize } from './image-source.ts'
import { chain, inverse, scaling } from './matrix.ts'
import type { Surface } from './surface.ts'

/** The filter is stretched at most this much, which bounds what a pixel costs. */
export const MOST_SPAN = 4

/**
 * The level of the pyramid that is sampled where an output pixel spans so many of the image's: the first that leaves a
 * reduction under 2, or under 4 along the side that is squeezed more.
 */
export function levelFor(image: Size, spanX: number, spanY: number): number {
  let level = 0
  for (let factor = 1; factor < Math.max(image.width, image.height); factor *= 2, level++) {
    if (Math.min(spanX, spanY) < 2 * factor && Math.max(spanX, spanY) < MOST_SPAN * factor) break
  }
  return level
}

/** A placed image. Its pixels come from the surface's `images`. */
export class ImageFigure extends BoxFigure {
  readonly image: string
  private readonly level: number
  private readonly sampling: Sampling

  constructor(surface: Surface, placed: Boxed & ImageReference) {
    super(surface, placed, placed)
    this.image = placed.image
    this.level = levelFor(placed, this.spanX, this.spanY)
    const factor = 1 / (1 << this.level)
    this.sampling = {
      toSource: chain(this.toContent, scaling(factor, factor)),
      spanX: clamp(this.spanX * factor, 1, MOST_SPAN),
      spanY: clamp(this.spanY * factor, 1, MOST_SPAN),
    }
  }

  colorsIn(window: Bounds): Int32Array | undefined {
    const part = this.partUnder(window)
    const pixels = part && this.surface.images?.(part)
    return (
      pixels && this.surface.resampler.sample(pixels, part.region, this.sampling, intersection(window, this.bounds))
    )
  }

  /** What it reads to colour `bounds`. */
  partUnder(bounds: Bounds): ImagePart | undefined {
    const shown = intersection(bounds, this.bounds)
    if (isEmpty(shown)) return undefined
    const { left, top, right, bottom } = this.withReach(mapEdges(shown, this.sampling.toSource))
    const { width, height } = levelSize(this.content, this.level)
    // Past an edge the filter reads the edge's own pixels, so there is always one.
    const [x, y] = [clamp(Math.floor(left), 0, width - 1), clamp(Math.floor(top), 0, height - 1)]
    const size = {
      width: clamp(Math.ceil(right) - x, 1, width - x),
      height: clamp(Math.ceil(bottom) - y, 1, height - y),
    }
    return { image: this.image, ...this.content, level: this.level, region: { x, y, ...size } }
  }

  /** The output pixels that a region of the image bears on, in the image's own pixels. */
  boundsOver({ x, y, width, height }: Region): Bounds {
    const factor = 1 / (1 << this.level)
    const inLevel = mapEdges(edgesOfBox([x, y, width, height]), scaling(factor, factor))
    const { left, top, right, bottom } = mapEdges(this.withReach(inLevel), inverse(this.sampling.toSource))
    return intersection(this.bounds, boundsWithin(this.surface, left - 1, top - 1, right + 1, bottom + 1))
  }

  private withReach(edges: Bounds): Bounds {
    return grown(edges, SUPPORT * this.sampling.spanX + 1, SUPPORT * this.sampling.spanY + 1)
  }
}
