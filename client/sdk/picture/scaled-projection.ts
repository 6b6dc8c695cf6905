import type { Pixels, Point, Region, Size } from '../../../shared/pixels.ts'
import { levelSize } from '../../../shared/protocol/tiles.ts'
import { clamp } from '../../../shared/raster/bounds.ts'
import { mean } from '../../../shared/raster/halve.ts'
import { UPRIGHT } from '../../../shared/raster/orientation.ts'
import { Projection } from '../../../shared/raster/projection.ts'
import { scaled } from './regions.ts'

/**
 * Between one level of the base's pyramid and the same level of the picture. A crop seldom starts on the edge of a
 * reduced pixel, so each pixel of the picture is then a blend of the base's pixels that it overlaps.
 */
export class ScaledProjection {
  readonly size: Size
  readonly isIdentity: boolean
  /** By whole pixels. */
  private readonly grid: Projection
  /** How much further to the right and down on the base the picture lies than `grid` says, in quarters of a pixel. */
  private readonly quarters: Point
  /** The base's pixels that the crop touches. */
  private readonly touched: Region

  constructor({ base, crop, orientation, toPicture, isIdentity }: Projection, level: number) {
    const { width, height } = levelSize(crop, level)
    const [a, b, c, d] = toPicture
    // Whole pixels are counted from the picture's top left corner, which on a mirrored axis is the crop's far end.
    const left = Math.round(4 * (a + b < 0 ? (crop.x + crop.width) / 2 ** level - width : crop.x / 2 ** level))
    const top = Math.round(4 * (c + d < 0 ? (crop.y + crop.height) / 2 ** level - height : crop.y / 2 ** level))
    this.grid = new Projection(levelSize(base, level), { x: left >> 2, y: top >> 2, width, height }, orientation)
    this.quarters = [left & 3, top & 3]
    this.touched = scaled(crop, 2 ** -level, this.grid.base)
    this.size = this.grid.size
    this.isIdentity = isIdentity
  }

  /** The part of the base that a region is made from. */
  sourceOf(region: Region): Region {
    if (this.isIdentity) return region
    const { touched, quarters } = this
    const { x, y, width, height } = this.grid.regionToBase(region)
    const spanOf = (start: number, length: number, first: number, count: number): [number, number] => {
      const from = clamp(start, first, first + count - 1)
      return [from, clamp(start + length, from + 1, first + count) - from]
    }
    const across = spanOf(x, width + Math.sign(quarters[0]), touched.x, touched.width)
    const down = spanOf(y, height + Math.sign(quarters[1]), touched.y, touched.height)
    return { x: across[0], y: down[0], width: across[1], height: down[1] }
  }

  /** The part of the picture that is made from a region of the base, if any. */
  reachOf(region: Region): Region | undefined {
    if (this.isIdentity) return region
    const [right, down] = this.quarters.map(Math.sign)
    const { x, y, width, height } = region
    return this.grid.visiblePart({ x: x - right, y: y - down, width: width + right, height: height + down })
  }

  /** The base's pixels under a box, which may have fractions. Nothing if it lies off the picture. */
  under(box: Region): Region | undefined {
    if (this.isIdentity) return box
    const inside = scaled(box, 1, this.size)
    if (inside.width === 0 || inside.height === 0) return undefined
    const region = this.grid.regionToBase(inside)
    return { ...region, x: region.x + (this.quarters[0] >> 1), y: region.y + (this.quarters[1] >> 1) }
  }

  pixelUnder(point: Point): Point {
    if (this.isIdentity) return point
    const [x, y] = this.grid.pixelToBase(point)
    return [x + (this.quarters[0] >> 1), y + (this.quarters[1] >> 1)]
  }

  /** Makes the pixels of `region` from those of its `sourceOf`. */
  project(source: Pixels<ArrayBuffer>, region: Region, out?: Uint8Array): Pixels<ArrayBuffer> {
    const wanted = this.grid.regionToBase(region)
    const isAligned =
      this.quarters.every((shift) => shift === 0) && source.width === wanted.width && source.height === wanted.height
    const aligned = isAligned ? source : this.blend(source, this.sourceOf(region), wanted)
    if (this.grid.orientation === UPRIGHT && !out) return aligned
    return this.grid.pixelsToPicture(aligned, out) as Pixels<ArrayBuffer>
  }

  private blend({ data }: Pixels, from: Region, { x, y, width, height }: Region): Pixels<ArrayBuffer> {
    const source = new Int32Array(data.buffer, data.byteOffset, from.width * from.height)
    const [right, down] = this.quarters
    const rowAt = (row: number): number => clamp(row - from.y, 0, from.height - 1) * from.width
    const out = new Int32Array(width * height)
    const line = new Int32Array(width + 1)
    for (let row = 0, at = 0; row < height; row++) {
      const [upper, lower] = [rowAt(y + row), rowAt(y + row + 1)]
      for (let column = 0; column <= width; column++) {
        const offset = clamp(x + column - from.x, 0, from.width - 1)
        line[column] = between(source[upper + offset], source[lower + offset], down)
      }
      for (let column = 0; column < width; column++) out[at++] = between(line[column], line[column + 1], right)
    }
    return { width, height, data: new Uint8Array(out.buffer) }
  }
}

function between(from: number, to: number, quarters: number): number {
  return quarters === 0 || from === to ? from : mean(from, quarters > 2 ? to : from, quarters > 1 ? to : from, to)
}
