/** An ellipse that a transform has turned off the axes: its middle + `first` × cos + `second` × sin, on the output. */
import type { Point, Size } from '../pixels.ts'
import { apply, betweenFrames, chain, type Matrix } from './matrix.ts'
import type { Shape } from './trace.ts'

export interface ObliqueEllipse {
  readonly x: number
  readonly y: number
  readonly first: Point
  readonly second: Point
}

export function obliqueEllipseOf({ from, to, frame, filled }: Shape, output: Size, transform: Matrix): ObliqueEllipse {
  const toOutput = chain(transform, betweenFrames(frame, [output.width, output.height]))
  const [x, y] = apply(toOutput, [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2])
  const [first, second] = [0, 1].map((axis): Point => {
    const [across, down] = toOutput.slice(2 * axis)
    const radius = Math.abs(to[axis] - from[axis]) / 2
    // A filled ellipse gets its edge from a brush one pixel wide.
    const length = filled ? Math.max(0, radius - 0.5 / Math.sqrt(across * across + down * down)) : radius
    return [across * length, down * length]
  })
  return { x, y, first, second }
}

export function rowOfEllipse(
  { x, y, first, second }: ObliqueEllipse,
  row: number,
): [left: number, right: number] | undefined {
  const heightSquared = first[1] * first[1] + second[1] * second[1]
  const rise = row - y
  if (!(rise * rise < heightSquared)) return undefined
  const middle = x + ((first[0] * first[1] + second[0] * second[1]) / heightSquared) * rise
  const half =
    (Math.abs(first[0] * second[1] - first[1] * second[0]) / heightSquared) * Math.sqrt(heightSquared - rise * rise)
  return [middle - half, middle + half]
}
