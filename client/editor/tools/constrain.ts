import type { Point, ShapeKind } from '../../sdk/index.ts'

const ANGLE_STEP = Math.PI / 12

/** Where a shape ends while Shift is held: a line turns in steps of 15°, and a box is square. */
export function constrain(shape: ShapeKind, from: Point, to: Point): Point {
  const right = to[0] - from[0]
  const down = to[1] - from[1]
  if (shape === 'rectangle' || shape === 'ellipse') {
    const side = Math.max(Math.abs(right), Math.abs(down))
    return [from[0] + (right < 0 ? -side : side), from[1] + (down < 0 ? -side : side)]
  }
  const angle = Math.round(Math.atan2(down, right) / ANGLE_STEP) * ANGLE_STEP
  const length = right * Math.cos(angle) + down * Math.sin(angle)
  return [from[0] + length * Math.cos(angle), from[1] + length * Math.sin(angle)]
}
