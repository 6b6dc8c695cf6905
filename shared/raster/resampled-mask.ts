import { type Bounds, boundsWithin, intersection } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import { grown, mapEdges } from './edges.ts'
import type { Figure } from './figure.ts'
import { unpackMask } from './mask.ts'
import type { Masked } from './mask-figure.ts'
import { betweenFrames, chain, inverse, type Matrix, translation } from './matrix.ts'
import type { Surface } from './surface.ts'

/** A footprint that is longer than this many mask pixels is sampled at intervals, which bounds a pixel's cost. */
const MOST_SAMPLES = 8

/** A fill or a text that an edit has scaled or rotated. Each output pixel takes the mean of a box around its centre. */
export class ResampledMask implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly width: number
  private readonly height: number
  private readonly packed: readonly Uint8Array[]
  /** From the output to the mask, whose corner is at 0, 0. */
  private readonly toMask: Matrix
  /** The sides of an output pixel's box on the mask. */
  private readonly spanX: number
  private readonly spanY: number
  private unpacked: Uint8Array[] | undefined

  constructor(surface: Surface, { frame, box, mask }: Masked, transform: Matrix, rim?: Uint8Array) {
    const [x, y, width, height] = box
    const toOutput = chain(translation(x, y), transform, betweenFrames(frame, [surface.width, surface.height]))
    this.toMask = inverse(toOutput)
    const [a, b, c, d] = this.toMask
    this.surface = surface
    this.width = width
    this.height = height
    this.packed = rim ? [mask, rim] : [mask]
    this.spanX = Math.max(1, Math.sqrt(a * a + c * c))
    this.spanY = Math.max(1, Math.sqrt(b * b + d * d))
    const reach = grown({ left: 0, top: 0, right: width, bottom: height }, this.spanX / 2, this.spanY / 2)
    const { left, top, right, bottom } = mapEdges(reach, toOutput)
    this.bounds = boundsWithin(surface, left, top, right, bottom)
  }

  tiles(): Iterable<number> {
    return this.surface.tilesIn(this.bounds)
  }

  cover(coverage: Coverage): void {
    this.unpacked ??= this.packed.map((mask) => unpackMask(mask, this.width, this.height))
    const [mask, rim] = this.unpacked
    const [a, b, c, d, e, f] = this.toMask
    const { left, top, right, bottom } = intersection(coverage.window, this.bounds)
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const u = a * (x + 0.5) + c * (y + 0.5) + e
        const v = b * (x + 0.5) + d * (y + 0.5) + f
        const value = this.meanAt(mask, u, v)
        coverage.cover(x, y, rim && value < FULL ? value | (this.meanAt(rim, u, v) << 8) : value)
      }
    }
  }

  private meanAt(mask: Uint8Array, u: number, v: number): number {
    const { width, height, spanX, spanY } = this
    const left = Math.max(0, u - spanX / 2)
    const right = Math.min(width, u + spanX / 2)
    const top = Math.max(0, v - spanY / 2)
    const bottom = Math.min(height, v + spanY / 2)
    if (!(left < right && top < bottom)) return 0
    const stepX = Math.ceil(spanX / MOST_SAMPLES)
    const stepY = Math.ceil(spanY / MOST_SAMPLES)
    let sum = 0
    for (let y = Math.floor(top); y < bottom; y += stepY) {
      let row = 0
      for (let x = Math.floor(left); x < right; x += stepX) {
        row += mask[y * width + x] * (Math.min(right, x + stepX) - Math.max(left, x))
      }
      sum += row * (Math.min(bottom, y + stepY) - Math.max(top, y))
    }
    return (sum / (spanX * spanY) + 0.5) | 0
  }
}
