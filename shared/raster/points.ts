import * as encoding from 'lib0/encoding'
import { CodoodleError } from '../errors.ts'
import type { Point } from '../pixels.ts'

export const UNITS_PER_PIXEL = 16
/** In frame pixels, either side of the origin. Keeps every product in the rasteriser finite. */
export const MAX_COORDINATE = 1_000_000
const MAX_UNITS = MAX_COORDINATE * UNITS_PER_PIXEL

/** x, y, x, y… in sixteenths of a pixel as lib0 signed varints: the first pair absolute, the rest deltas. */
export function packPoints(points: readonly (Point | readonly number[])[]): Uint8Array {
  const encoder = encoding.createEncoder()
  const previous = [0, 0]
  for (const point of points) {
    for (let axis = 0; axis < 2; axis++) {
      const coordinate = point?.[axis]
      if (typeof coordinate !== 'number' || !(Math.abs(coordinate) <= MAX_COORDINATE)) {
        throw badPoints(`a point must be [x, y] within ±${MAX_COORDINATE}, not ${quote(point)}`)
      }
      // `| 0` turns -0, which lib0 would encode with a sign, into 0.
      const units = Math.round(coordinate * UNITS_PER_PIXEL) | 0
      encoding.writeVarInt(encoder, units - previous[axis])
      previous[axis] = units
    }
  }
  return encoding.toUint8Array(encoder)
}

/**
 * Writes x, y, x, y… in frame pixels into `out`, which needs room for `packed.length` numbers at most, and returns the
 * number of points. It allocates nothing, because replay calls it for every stroke in every tile.
 */
export function readPoints(packed: Uint8Array, out: Float64Array): number {
  const last = packed.length - 1
  let count = 0
  // The last value on the axis whose turn it is, and on the other.
  let previous = 0
  let other = 0
  for (let at = 0; at <= last; count++) {
    // Whether a number has a second byte, and its sign, are as good as random, so neither is branched on.
    const first = packed[at]
    const more = first >> 7
    at += more
    if (at > last) throw cutShort()
    let byte = packed[at++] & -more
    let delta = (first & 0x3f) | ((byte & 0x7f) << 6)
    for (let shift = 13; byte & 0x80; shift += 7) {
      if (at > last) throw cutShort()
      if (shift > 20) throw badPoints(`a point lies beyond ±${MAX_COORDINATE}`)
      byte = packed[at++]
      delta |= (byte & 0x7f) << shift
    }
    const sign = (first << 25) >> 31
    const units = (previous + ((delta ^ sign) - sign)) | 0
    previous = other
    other = units
    if (units > MAX_UNITS || units < -MAX_UNITS) {
      throw badPoints(`a point lies at ${units / UNITS_PER_PIXEL}, beyond ±${MAX_COORDINATE}`)
    }
    out[count] = units / UNITS_PER_PIXEL
  }
  if (count & 1) throw badPoints('the last point has an x and no y')
  return count / 2
}

/** The number of points in well-formed `packed`, without decoding them. */
export function countPoints(packed: Uint8Array): number {
  let numbers = 0
  for (let at = 0; at < packed.length; at++) if (packed[at] < 0x80) numbers++
  return numbers >> 1
}

export function unpackPoints(packed: Uint8Array): Point[] {
  const coordinates = new Float64Array(packed.length)
  const length = readPoints(packed, coordinates)
  return Array.from({ length }, (_, index): Point => [coordinates[2 * index], coordinates[2 * index + 1]])
}

function quote(point: unknown): string {
  if (Array.isArray(point)) return `[${point.join(',')}]`
  return typeof point === 'object' && point ? `an object with ${Object.keys(point).join(', ')}` : String(point)
}

function cutShort(): CodoodleError {
  return badPoints('the points end in the middle of a number')
}

function badPoints(problem: string): CodoodleError {
  return new CodoodleError('invalid-entry', `Bad points: ${problem}.`)
}
