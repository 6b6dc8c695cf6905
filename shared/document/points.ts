import * as encoding from 'lib0/encoding'
import { CodoodleError } from '../errors.ts'
import type { Point } from './entry.ts'

export const UNITS_PER_PIXEL = 16
/** In frame pixels, either side of the origin. Keeps every product in the rasteriser finite. */
export const MAX_COORDINATE = 1_000_000

/** x, y, x, y… in sixteenths of a pixel as lib0 signed varints: the first pair absolute, the rest deltas. */
export function packPoints(points: readonly (Point | readonly number[])[]): Uint8Array {
  const encoder = encoding.createEncoder()
  const previous = [0, 0]
  for (const point of points) {
    for (let axis = 0; axis < 2; axis++) {
      const coordinate = point?.[axis]
      if (typeof coordinate !== 'number' || !(Math.abs(coordinate) <= MAX_COORDINATE)) {
        throw badPoints(`a point must be [x, y] within ±${MAX_COORDINATE}, not [${String(point)}]`)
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
  let count = 0
  let x = 0
  let y = 0
  for (let at = 0; at < packed.length; count++) {
    let byte = packed[at++]
    const negative = (byte & 0x40) !== 0
    let delta = byte & 0x3f
    for (let shift = 6; byte & 0x80; shift += 7) {
      if (at === packed.length) throw badPoints('the points end in the middle of a number')
      if (shift > 20) throw badPoints(`a point lies beyond ±${MAX_COORDINATE}`)
      byte = packed[at++]
      delta |= (byte & 0x7f) << shift
    }
    if (negative) delta = -delta
    if (count & 1) y += delta
    else x += delta
    const coordinate = (count & 1 ? y : x) / UNITS_PER_PIXEL
    if (Math.abs(coordinate) > MAX_COORDINATE)
      throw badPoints(`a point lies at ${coordinate}, beyond ±${MAX_COORDINATE}`)
    out[count] = coordinate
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

function badPoints(problem: string): CodoodleError {
  return new CodoodleError('invalid-entry', `Bad points: ${problem}.`)
}
