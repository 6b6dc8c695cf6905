/** Lines, arrows and ellipses as traces for the brush, with the rows of their insides for when they are filled. */
import type { Point, Size } from '../pixels.ts'
import { clamp } from './bounds.ts'
import { IDENTITY, meanScale } from './matrix.ts'
import { type ObliqueEllipse, obliqueEllipseOf, rowOfEllipse } from './oblique-ellipse.ts'
import { radiusOn, type Shape, type Trace } from './trace.ts'

/** Where the horizontal line at `y` enters and leaves a convex shape, if it does. */
export type Inside = (y: number) => readonly [left: number, right: number] | undefined

const MAX_QUARTER_SEGMENTS = 256

export function traceOutline(shape: Shape, output: Size, trace: Trace): void {
  if (shape.shape === 'ellipse') {
    traceEllipse(shape, output, trace)
    return
  }
  const from = mapPoint(shape, output, shape.from)
  const to = mapPoint(shape, output, shape.to)
  const corners = [from, to]
  let radius = radiusOn(output, shape.frame, shape.size)
  if (shape.shape === 'arrow') {
    const [left, right] = barbsOf(shape, output)
    corners.push(...(shape.filled ? [left, right, to] : [left, to, right]))
    // A faded outline would leave the solid head's edges jagged.
    if (shape.filled) radius = Math.max(radius, 0.5)
  }
  trace.start(corners.length, shape.hard === true)
  for (const [x, y] of corners) trace.push(x, y, radius)
}

export function insideOf(shape: Shape, output: Size): Inside {
  if (shape.shape !== 'ellipse') return insideTriangle([mapPoint(shape, output, shape.to), ...barbsOf(shape, output)])
  if (shape.transform) {
    const ellipse = obliqueEllipseOf(shape, output, shape.transform)
    return (row) => rowOfEllipse(ellipse, row)
  }
  const { x, y, radiusX, radiusY } = ellipseOf(shape, output)
  return (row) => {
    const rise = (row - y) / radiusY
    if (!(Math.abs(rise) < 1)) return undefined
    const half = radiusX * Math.sqrt(1 - rise * rise)
    return [x - half, x + half]
  }
}

export function mapPoint({ frame }: Shape, { width, height }: Size, [x, y]: Point): Point {
  return [x * (width / frame[0]), y * (height / frame[1])]
}

/** The head grows with the brush, but never takes more than half of the arrow. */
export function barbsOf(shape: Shape, output: Size): [Point, Point] {
  const [x, y] = shape.to
  const dx = shape.from[0] - x
  const dy = shape.from[1] - y
  const share = Math.min(0.5, (3 * shape.size + 10) / Math.sqrt(dx * dx + dy * dy))
  const backX = dx * share
  const backY = dy * share
  return [
    mapPoint(shape, output, [x + backX - backY / 2, y + backY + backX / 2]),
    mapPoint(shape, output, [x + backX + backY / 2, y + backY - backX / 2]),
  ]
}

function insideTriangle(corners: readonly Point[]): Inside {
  return (row) => {
    const crossings: number[] = []
    for (const [index, [x, y]] of corners.entries()) {
      const [nextX, nextY] = corners[(index + 1) % corners.length]
      if (y <= row !== nextY <= row) crossings.push(x + ((row - y) / (nextY - y)) * (nextX - x))
    }
    return crossings.length > 0 ? [Math.min(...crossings), Math.max(...crossings)] : undefined
  }
}

/** A filled ellipse gets its edge from a brush one pixel wide, so its path lies half a pixel inside its box. */
function ellipseOf(shape: Shape, output: Size): { x: number; y: number; radiusX: number; radiusY: number } {
  const [fromX, fromY] = mapPoint(shape, output, shape.from)
  const [toX, toY] = mapPoint(shape, output, shape.to)
  const inset = shape.filled ? 0.5 : 0
  return {
    x: (fromX + toX) / 2,
    y: (fromY + toY) / 2,
    radiusX: Math.max(0, Math.abs(toX - fromX) / 2 - inset),
    radiusY: Math.max(0, Math.abs(toY - fromY) / 2 - inset),
  }
}

/** (1 − t², 2t) ÷ (1 + t²) walks a quarter of the unit circle with no sine or cosine, which differ between engines. */
function traceEllipse(shape: Shape, output: Size, trace: Trace): void {
  const { x, y, first, second } = axesOf(shape, output)
  const [radiusX, radiusY] = [first, second].map(([across, down]) => Math.abs(across) + Math.abs(down))
  const brush = shape.filled ? 0.5 : radiusOn(output, shape.frame, shape.size * meanScale(shape.transform ?? IDENTITY))
  // Keeps every chord within a thirty-second of a pixel of the curve, up to a radius of 4,096.
  const steps = clamp(Math.ceil(4 * Math.sqrt(Math.max(radiusX, radiusY))), 1, MAX_QUARTER_SEGMENTS)
  trace.start(4 * steps + 1, shape.hard === true)
  // A closed curve has no ends to miss, and pins would show as bumps on it.
  trace.pinned &&= radiusX < 1 && radiusY < 1
  for (let step = 0; step <= 4 * steps; step++) {
    const inHalf = step % (2 * steps)
    const t = Math.min(inHalf, 2 * steps - inHalf) / steps
    const signX = step > steps && step < 3 * steps ? -1 : 1
    const signY = step > 2 * steps ? -1 : 1
    const cos = signX * ((1 - t * t) / (1 + t * t))
    const sin = signY * ((2 * t) / (1 + t * t))
    trace.push(x + (first[0] * cos + second[0] * sin), y + (first[1] * cos + second[1] * sin), brush)
  }
}

function axesOf(shape: Shape, output: Size): ObliqueEllipse {
  if (shape.transform) return obliqueEllipseOf(shape, output, shape.transform)
  const { x, y, radiusX, radiusY } = ellipseOf(shape, output)
  return { x, y, first: [radiusX, 0], second: [0, radiusY] }
}
