import type { FillEntry, Point } from '../document/entry.ts'
import type { Pixels } from '../pixels.ts'

export type Flood = Pick<FillEntry, 'box' | 'mask' | 'rim'>
export const DEFAULT_TOLERANCE = 32

/** The interface only: nothing is filled yet. */
export function floodFill(
  _picture: Pixels,
  _doodle: Pixels,
  _seed: Point,
  _tolerance = DEFAULT_TOLERANCE,
): Flood | undefined {
  return undefined
}
export function* floodFillSteps(
  picture: Pixels,
  doodle: Pixels,
  seed: Point,
  tolerance = DEFAULT_TOLERANCE,
): Generator<void, Flood | undefined> {
  yield
  return floodFill(picture, doodle, seed, tolerance)
}
