import { CodoodleError } from '../../../shared/errors.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import { boundsWithin, intersection, toRegion } from '../../../shared/raster/bounds.ts'
import { requireOptions } from '../arguments.ts'

/** At this level the widest image is a single pixel. */
const COARSEST_LEVEL = 15

/** The coarsest level that has at least `scale` pixels for each of the picture's. */
export function levelFor(scale: number): number {
  if (typeof scale !== 'number' || !(scale > 0)) {
    throw new CodoodleError('bad-request', `A scale must be a number above 0, such as 0.25, not ${scale}.`)
  }
  return Math.min(Math.max(Math.floor(-Math.log2(scale)), 0), COARSEST_LEVEL)
}

export function wholeOf({ width, height }: Size): Region {
  return { x: 0, y: 0, width, height }
}

/** The whole pixels inside `size` that `region` touches once it is scaled by `factor` and grown by `margin`. */
export function scaled({ x, y, width, height }: Region, factor: number, size: Size, margin = 0): Region {
  const [left, top, right, bottom] = [x, y, x + width, y + height].map((edge) => edge * factor)
  return toRegion(boundsWithin(size, left - margin, top - margin, right + margin, bottom + margin))
}

/** Of two regions that do overlap. */
export function overlap(a: Region, b: Region): Region {
  const boundsOf = ({ x, y, width, height }: Region) => ({ left: x, top: y, right: x + width, bottom: y + height })
  return toRegion(intersection(boundsOf(a), boundsOf(b)))
}

/** `region` in pieces of at most `width` × `height`, row by row. */
export function* piecesOf(region: Region, { width, height }: Size): Generator<Region> {
  for (let y = region.y; y < region.y + region.height; y += height) {
    for (let x = region.x; x < region.x + region.width; x += width) yield overlap({ x, y, width, height }, region)
  }
}

/** Copies what the two regions share from the pixels of one to those of the other. */
export function copyOverlap(source: Uint8Array, from: Region, target: Uint8Array, to: Region): void {
  const { x, y, width, height } = overlap(from, to)
  for (let row = y; row < y + height; row++) {
    const start = 4 * ((row - from.y) * from.width + x - from.x)
    target.set(source.subarray(start, start + 4 * width), 4 * ((row - to.y) * to.width + x - to.x))
  }
}

/** Checks a caller's region, and gives the pixels to read it into. */
export function pixelsFor(region: Region, size: Size, out?: Uint8Array): Pixels<ArrayBuffer> {
  const { width, height } = checkedRegion(region, size)
  const bytes = 4 * width * height
  if (out && out.length < bytes) {
    throw new CodoodleError('invalid-region', `${width}×${height} pixels need ${bytes} bytes; out has ${out.length}.`)
  }
  return {
    width,
    height,
    data: (out as Uint8Array<ArrayBuffer> | undefined)?.subarray(0, bytes) ?? new Uint8Array(bytes),
  }
}

export function checkedRegion(region: Region, size: Size): Region {
  const { x, y, width, height } = requireOptions(region, 'read({ x, y, width, height })', 'invalid-region')
  const isWhole = [x, y, width, height].every((number) => Number.isInteger(number) && number >= 0)
  if (isWhole && x + width <= size.width && y + height <= size.height) return { x, y, width, height }
  throw new CodoodleError(
    'invalid-region',
    `A region must be whole pixels inside ${size.width}×${size.height}, not ${width}×${height} at ${x}, ${y}.`,
  )
}
