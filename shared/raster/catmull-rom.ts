/** Resampling with the Catmull-Rom cubic, on premultiplied colour so that transparent pixels lend none of theirs. */
import type { Pixels, Region } from '../pixels.ts'
import { type Bounds, clamp } from './bounds.ts'
import { placeInTile, TILE, TILE_PIXELS } from './grid.ts'
import { keepsAxes, type Matrix } from './matrix.ts'

/** How far the filter reaches to each side, before it is stretched. */
export const SUPPORT = 2
/** For a span of up to 4. */
const MOST_TAPS = 17

export interface Sampling {
  /** From the output to the source's pixels. */
  readonly toSource: Matrix
  /** By how much the filter is stretched along the source's sides: from 1 to 4. */
  readonly spanX: number
  readonly spanY: number
}

/** One side of the part of the source that is at hand. `step` leads from one pixel's channels to the next one's. */
interface Axis {
  readonly start: number
  readonly length: number
  readonly step: number
  readonly span: number
}

/** For each of a tile's columns or rows, which source pixels it takes, and how much of each. */
class Taps {
  readonly counts = new Int32Array(TILE)
  readonly indexes = new Int32Array(TILE * MOST_TAPS)
  readonly weights = new Float64Array(TILE * MOST_TAPS)

  set(slot: number, centre: number, { start, length, span }: Axis): void {
    const { indexes, weights } = this
    const first = slot * MOST_TAPS
    let [end, total] = [first, 0]
    for (let index = Math.ceil(centre - 0.5 - SUPPORT * span), tap = 0; tap < MOST_TAPS; index++, tap++) {
      const distance = (index + 0.5 - centre) / span
      if (distance >= SUPPORT) break
      const weight = cubic(Math.abs(distance))
      if (weight === 0) continue
      indexes[end] = clamp(index - start, 0, length - 1)
      weights[end++] = weight
      total += weight
    }
    for (let at = first; at < end; at++) weights[at] /= total
    this.counts[slot] = end - first
  }
}

function cubic(x: number): number {
  if (x < 1) return (1.5 * x - 2.5) * x * x + 1
  return x < SUPPORT ? ((2.5 - 0.5 * x) * x - 4) * x + 2 : 0
}

/** Working memory that all of an output's images share. */
export class Resampler {
  readonly colors = new Int32Array(TILE_PIXELS)
  private readonly across = new Taps()
  private readonly down = new Taps()
  private premultiplied = new Uint16Array(0)
  private lines = new Float64Array(0)

  /** The colours in `window`, by place in its tile. `pixels` are `region` of the source, whose edges they repeat. */
  sample(pixels: Pixels, region: Region, { toSource, spanX, spanY }: Sampling, window: Bounds): Int32Array {
    this.premultiply(pixels)
    const u = { start: region.x, length: region.width, step: 4, span: spanX }
    const v = { start: region.y, length: region.height, step: 4 * region.width, span: spanY }
    const [a, b, c, d, e, f] = toSource
    if (!keepsAxes(toSource)) this.sampleOblique(toSource, u, v, window)
    else if (b === 0) this.sampleUpright([a, e], u, [d, f], v, window)
    else this.sampleUpright([b, f], v, [c, e], u, window)
    return this.colors
  }

  private premultiply({ width, height, data }: Pixels): void {
    const length = 4 * width * height
    if (this.premultiplied.length < length) this.premultiplied = new Uint16Array(length)
    const { premultiplied } = this
    for (let at = 0; at < length; at += 4) {
      const alpha = data[at + 3]
      premultiplied[at] = data[at] * alpha
      premultiplied[at + 1] = data[at + 1] * alpha
      premultiplied[at + 2] = data[at + 2] * alpha
      premultiplied[at + 3] = alpha
    }
  }

  /** In two passes, since all of a column's pixels have the same taps across, and all of a row's the same down. */
  private sampleUpright(
    [scaleX, shiftX]: readonly number[],
    alongX: Axis,
    [scaleY, shiftY]: readonly number[],
    alongY: Axis,
    { left, top, right, bottom }: Bounds,
  ): void {
    const { across, down, colors } = this
    const width = right - left
    for (let x = left; x < right; x++) across.set(x - left, scaleX * (x + 0.5) + shiftX, alongX)
    const lines = this.filterLines(width, alongX, alongY)
    const { indexes, weights } = down
    for (let y = top; y < bottom; y++) {
      down.set(0, scaleY * (y + 0.5) + shiftY, alongY)
      const count = down.counts[0]
      for (let column = 0, place = placeInTile(left, y); column < width; column++, place++) {
        let red = 0
        let green = 0
        let blue = 0
        let alpha = 0
        for (let tap = 0; tap < count; tap++) {
          const at = 4 * (indexes[tap] * width + column)
          const weight = weights[tap]
          red += weight * lines[at]
          green += weight * lines[at + 1]
          blue += weight * lines[at + 2]
          alpha += weight * lines[at + 3]
        }
        colors[place] = toPixel(red, green, blue, alpha)
      }
    }
  }

  /** Each line of the source, filtered across to `width` pixels. */
  private filterLines(width: number, alongX: Axis, alongY: Axis): Float64Array {
    if (this.lines.length < 4 * width * alongY.length) this.lines = new Float64Array(4 * TILE * alongY.length)
    const { lines, premultiplied } = this
    const { counts, indexes, weights } = this.across
    const { step } = alongX
    for (let line = 0, to = 0; line < alongY.length; line++) {
      const start = line * alongY.step
      for (let column = 0; column < width; column++, to += 4) {
        let red = 0
        let green = 0
        let blue = 0
        let alpha = 0
        for (let tap = column * MOST_TAPS, end = tap + counts[column]; tap < end; tap++) {
          const at = start + indexes[tap] * step
          const weight = weights[tap]
          red += weight * premultiplied[at]
          green += weight * premultiplied[at + 1]
          blue += weight * premultiplied[at + 2]
          alpha += weight * premultiplied[at + 3]
        }
        lines[to] = red
        lines[to + 1] = green
        lines[to + 2] = blue
        lines[to + 3] = alpha
      }
    }
    return lines
  }

  private sampleOblique([a, b, c, d, e, f]: Matrix, u: Axis, v: Axis, { left, top, right, bottom }: Bounds): void {
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        this.across.set(0, a * (x + 0.5) + c * (y + 0.5) + e, u)
        this.down.set(0, b * (x + 0.5) + d * (y + 0.5) + f, v)
        this.colors[placeInTile(x, y)] = this.sumOfTaps(v.step)
      }
    }
  }

  private sumOfTaps(rowStep: number): number {
    const { across, down, premultiplied } = this
    const { indexes, weights } = across
    const columns = across.counts[0]
    let red = 0
    let green = 0
    let blue = 0
    let alpha = 0
    for (let row = 0; row < down.counts[0]; row++) {
      const start = down.indexes[row] * rowStep
      const rowWeight = down.weights[row]
      for (let column = 0; column < columns; column++) {
        const at = start + 4 * indexes[column]
        const weight = rowWeight * weights[column]
        red += weight * premultiplied[at]
        green += weight * premultiplied[at + 1]
        blue += weight * premultiplied[at + 2]
        alpha += weight * premultiplied[at + 3]
      }
    }
    return toPixel(red, green, blue, alpha)
  }
}

/** The cubic overshoots at sharp edges, so every channel is clamped. */
function toPixel(red: number, green: number, blue: number, alpha: number): number {
  if (alpha < 0.5) return 0
  return (toByte(red / alpha) << 24) | (toByte(green / alpha) << 16) | (toByte(blue / alpha) << 8) | toByte(alpha)
}

function toByte(value: number): number {
  return (clamp(value, 0, 255) + 0.5) | 0
}
