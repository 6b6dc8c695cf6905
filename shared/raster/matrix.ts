import type { Frame, Point } from '../pixels.ts'

/** An affine map, as a canvas writes it: x′ = ax + cy + e, and y′ = bx + dy + f. */
export type Matrix = readonly [a: number, b: number, c: number, d: number, e: number, f: number]

export const IDENTITY: Matrix = [1, 0, 0, 1, 0, 0]

export function translation(x: number, y: number): Matrix {
  return [1, 0, 0, 1, x, y]
}

export function scaling(x: number, y: number): Matrix {
  return [x, 0, 0, y, 0, 0]
}

/** From one surface's coordinates to another's. */
export function betweenFrames(from: Frame, to: Frame): Matrix {
  return scaling(to[0] / from[0], to[1] / from[1])
}

/** The map that does each of `steps`, first to last. */
export function chain(...steps: Matrix[]): Matrix {
  return steps.reduce(([a, b, c, d, e, f], [A, B, C, D, E, F]) => [
    A * a + C * b,
    B * a + D * b,
    A * c + C * d,
    B * c + D * d,
    A * e + C * f + E,
    B * e + D * f + F,
  ])
}

export function inverse(matrix: Matrix): Matrix {
  const [a, b, c, d, e, f] = matrix
  const area = determinant(matrix)
  return [d / area, -b / area, -c / area, a / area, (c * f - d * e) / area, (b * e - a * f) / area]
}

/** The same map of the picture, in another surface's coordinates. A whole shift stays whole. */
export function inFrame([a, b, c, d, e, f]: Matrix, from: Frame, to: Frame): Matrix {
  const [x, y] = [to[0] / from[0], to[1] / from[1]]
  return [a, b * (y / x), c * (x / y), d, e * x, f * y]
}

export function apply([a, b, c, d, e, f]: Matrix, [x, y]: Point): Point {
  return [a * x + c * y + e, b * x + d * y + f]
}

export function determinant([a, b, c, d]: Matrix): number {
  return a * d - b * c
}

/** By how much it widens a brush: the geometric mean of its two scales. */
export function meanScale(matrix: Matrix): number {
  return Math.sqrt(Math.abs(determinant(matrix)))
}

/** By how much it lengthens the direction that it lengthens most. */
export function largestScale(matrix: Matrix): number {
  const [a, b, c, d] = matrix
  const half = (a * a + b * b + c * c + d * d) / 2
  const area = determinant(matrix)
  return Math.sqrt(half + Math.sqrt(Math.max(0, half * half - area * area)))
}

export function isTranslation([a, b, c, d]: Matrix): boolean {
  return a === 1 && b === 0 && c === 0 && d === 1
}

/** Whether it takes boxes to boxes. */
export function keepsAxes([a, b, c, d]: Matrix): boolean {
  return (b === 0 && c === 0) || (a === 0 && d === 0)
}
