import type { Pixels, Region } from '../pixels.ts'
import { over } from './composite.ts'

/** A line one pixel wide gives at least one pixel across it about half of its alpha. */
const LINE_ALPHA = 96
/** In levels from one pixel to the next. */
const STEEPEST_SHADING = 16

/** One region of a picture, flattened and as its doodle alone. */
export interface FloodPixels {
  readonly picture: Pixels
  readonly doodle: Pixels
  /** In a room with layers: the one that is being filled, and those above it together. */
  readonly layers?: { readonly own: Pixels; readonly above: Pixels }
}

/** What a flood sees of one region. Pixels are named by their number, counted row by row; colours are as in `over`. */
export class FloodWindow {
  readonly width: number
  readonly height: number
  readonly seedColor: number
  /** What the layer that is being filled has at the seed. */
  readonly seedDoodle: number
  /** Whether that is nothing. */
  readonly isBare: boolean
  /** Whether a pixel's neighbours have a say in whether it matches. */
  readonly looksAtNeighbours: boolean
  private readonly picture: DataView
  private readonly doodle: DataView
  private readonly allDoodles: DataView
  private readonly above: DataView | undefined
  private readonly seedAbove: number | undefined
  private readonly tolerance: number
  private readonly lineAlpha: number

  /** `seed` is the one pixel at which the flood starts. */
  constructor({ picture, doodle, layers }: FloodPixels, seed: FloodPixels, tolerance: number) {
    this.width = picture.width
    this.height = picture.height
    this.picture = viewOf(picture)
    this.doodle = viewOf(layers?.own ?? doodle)
    this.allDoodles = viewOf(doodle)
    this.above = layers && viewOf(layers.above)
    this.seedAbove = seed.layers && viewOf(seed.layers.above).getInt32(0)
    this.tolerance = tolerance
    this.seedColor = viewOf(seed.picture).getInt32(0)
    this.seedDoodle = viewOf(seed.layers?.own ?? seed.doodle).getInt32(0)
    this.isBare = (this.seedDoodle & 255) === 0
    this.looksAtNeighbours = layers !== undefined && (this.seedDoodle & 255) === 255
    this.lineAlpha = seed.doodle.data[3] + LINE_ALPHA
  }

  colorAt(pixel: number): number {
    return this.picture.getInt32(4 * pixel)
  }

  doodleAt(pixel: number): number {
    return this.doodle.getInt32(4 * pixel)
  }

  doodleAlphaAt(pixel: number): number {
    return this.doodle.getUint8(4 * pixel + 3)
  }

  differenceAt(pixel: number): number {
    return difference(this.colorAt(pixel), this.seedColor)
  }

  /** A drawn line is judged by its own colour too: where it straddles two pixels, both are only half as different. */
  matches(pixel: number): boolean {
    if (this.colorAt(pixel) === this.seedColor || this.isSeedUnderShading(pixel)) return true
    if (this.differenceAt(pixel) > this.tolerance) return false
    const doodle = this.allDoodles.getInt32(4 * pixel)
    return (doodle & 255) < this.lineAlpha || difference(doodle | 255, this.seedColor) <= this.tolerance
  }

  /** 1 for each pixel that matches, but for a margin that is only looked at. */
  matching({ x, y, width, height }: Region = { x: 0, y: 0, width: this.width, height: this.height }): Uint8Array {
    const matching = new Uint8Array(width * height)
    for (let row = 0; row < height; row++) {
      const start = (y + row) * this.width + x
      for (let column = 0; column < width; column++)
        if (this.matches(start + column)) matching[row * width + column] = 1
    }
    return matching
  }

  /** Flat colour can be filled again after it was shaded on a higher layer. Shading sets in gradually, and a line at once. */
  private isSeedUnderShading(pixel: number): boolean {
    const { above, width } = this
    if (!above || !this.looksAtNeighbours || this.doodleAt(pixel) !== this.seedDoodle) return false
    const here = above.getInt32(4 * pixel)
    const risesFrom = (near: number): boolean => {
      const there = above.getInt32(4 * near)
      return (here & 255) >= (there & 255) && difference(here, there) > STEEPEST_SHADING
    }
    const x = pixel % width
    if ((x > 0 && risesFrom(pixel - 1)) || (x + 1 < width && risesFrom(pixel + 1))) return false
    return !(
      (pixel >= width && risesFrom(pixel - width)) ||
      (pixel < width * (this.height - 1) && risesFrom(pixel + width))
    )
  }

  /** Whether the edge here is on a higher layer, so that the fill can run on beneath it. */
  isUnderEdge(pixel: number): boolean {
    return this.above?.getInt32(4 * pixel) !== this.seedAbove && this.doodleAt(pixel) === this.seedDoodle
  }

  /** Whether a doodle is all that keeps this pixel from looking like the seed, so that a fill belongs beneath it. */
  isDoodleOverSeed(pixel: number): boolean {
    const doodle = this.doodleAt(pixel)
    if (!this.isBare || doodle === 0) return false
    // A layer's opacity and blend make the picture no guide.
    if (this.above) return true
    const allowed = (this.tolerance * (255 - (doodle & 255))) / 255 + 1
    return difference(over(doodle, this.seedColor), this.colorAt(pixel)) <= allowed
  }

  isFaintlyDoodled(pixel: number): boolean {
    const alpha = this.doodleAlphaAt(pixel)
    return alpha > 0 && alpha < LINE_ALPHA
  }
}

function viewOf({ data }: Pixels): DataView {
  return new DataView(data.buffer, data.byteOffset, data.byteLength)
}

/** Of the channel that differs most. Colour counts only as far as it shows in both. */
function difference(a: number, b: number): number {
  const red = Math.abs((a >>> 24) - (b >>> 24))
  const green = Math.abs(((a >> 16) & 255) - ((b >> 16) & 255))
  const blue = Math.abs(((a >> 8) & 255) - ((b >> 8) & 255))
  const color = Math.max(red, green, blue)
  if ((a & b & 255) === 255) return color
  return Math.max(Math.abs((a & 255) - (b & 255)), Math.round((color * Math.min(a & 255, b & 255)) / 255))
}
