/** The eight ways in which quarter turns and flips can leave a picture. */
import type { Pixels, Size } from '../pixels.ts'
import { chain, type Matrix } from './matrix.ts'

/** Numbered as in EXIF. */
export type Orientation = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8

export const UPRIGHT: Orientation = 1
export const FLIPS = { horizontal: 2, vertical: 4 } as const
/** Clockwise. */
export const TURNS = { 90: 6, 180: 3, 270: 8 } as const

const MATRICES: readonly Matrix[] = [
  [1, 0, 0, 1, 0, 0],
  [-1, 0, 0, 1, 0, 0],
  [-1, 0, 0, -1, 0, 0],
  [1, 0, 0, -1, 0, 0],
  [0, 1, 1, 0, 0, 0],
  [0, 1, -1, 0, 0, 0],
  [0, -1, -1, 0, 0, 0],
  [0, -1, 1, 0, 0, 0],
]

/** Columns are copied in blocks this wide, so that a quarter turn reads and writes within the processor's cache. */
const BLOCK = 64

export function swapsSides(orientation: Orientation): boolean {
  return orientation > 4
}

export function reverseOf(orientation: Orientation): Orientation {
  if (orientation === TURNS[90]) return TURNS[270]
  return orientation === TURNS[270] ? TURNS[90] : orientation
}

/** What doing each of `steps` comes to, first to last. */
export function combined(...steps: Orientation[]): Orientation {
  const product = chain(...steps.map((step) => MATRICES[step - 1]))
  return (MATRICES.findIndex((matrix) => matrix.every((value, at) => value === product[at])) + 1) as Orientation
}

/** Orients an image of that size, and leaves its top left corner at 0, 0. */
export function matrixOf(orientation: Orientation, { width, height }: Size): Matrix {
  const [a, b, c, d] = MATRICES[orientation - 1]
  return [a, b, c, d, (a < 0 ? width : 0) + (c < 0 ? height : 0), (b < 0 ? width : 0) + (d < 0 ? height : 0)]
}

/** `out` must not overlap the pixels. */
export function orientPixels(
  pixels: Pixels,
  orientation: Orientation,
  out: Uint8Array = new Uint8Array(4 * pixels.width * pixels.height),
): Pixels {
  const [width, height] = swapsSides(orientation) ? [pixels.height, pixels.width] : [pixels.width, pixels.height]
  const data = out.subarray(0, 4 * width * height)
  if (orientation === UPRIGHT) {
    data.set(pixels.data.subarray(0, data.length))
    return { width, height, data }
  }
  const source = new DataView(pixels.data.buffer, pixels.data.byteOffset, data.length)
  const target = new DataView(data.buffer, data.byteOffset, data.length)
  const [a, b, c, d, e, f] = matrixOf(orientation, { width: pixels.width - 1, height: pixels.height - 1 })
  const [first, across, down] = [4 * (e + f * width), 4 * (a + b * width), 4 * (c + d * width)]
  for (let left = 0; left < pixels.width; left += BLOCK) {
    const right = Math.min(left + BLOCK, pixels.width)
    for (let y = 0; y < pixels.height; y++) {
      for (let x = left; x < right; x++) {
        target.setInt32(first + x * across + y * down, source.getInt32(4 * (y * pixels.width + x), true), true)
      }
    }
  }
  return { width, height, data }
}
