import type { Frame, Point, Size } from '../pixels.ts'
import { type Edges, edgesAround, grown } from './edges.ts'
import { apply, IDENTITY, type Matrix, meanScale } from './matrix.ts'
import { readPoints, unpackPoints } from './points.ts'

export const SHAPES = ['line', 'arrow', 'rectangle', 'ellipse'] as const

interface Brush {
  readonly frame: Frame
  readonly size: number
  readonly hard?: boolean
  /** Within the frame. It scales the brush too. */
  readonly transform?: Matrix
}

/** The geometry of a stroke entry. */
export interface Stroke extends Brush {
  readonly points: Uint8Array
  readonly pressure?: Uint8Array
  readonly softness?: number
  readonly continues?: string
}

/** The geometry of a shape entry. */
export interface Shape extends Brush {
  readonly shape: (typeof SHAPES)[number]
  readonly from: Point
  readonly to: Point
  readonly filled?: boolean
}

/** A line of points in output pixels, with the brush's radius at each. One is reused from stroke to stroke. */
export class Trace {
  count = 0
  /** x, y, x, y… */
  points = new Float64Array(0)
  radii = new Float64Array(0)
  hard = false
  /** Whether the pixel that holds each point is painted, which a hard brush of one pixel could otherwise miss. */
  pinned = false
  softness = 0
  /** Whether the brush is already down at the first point. */
  continues = false

  /** Empties it, and makes room for `capacity` points. */
  start(capacity: number, hard: boolean): void {
    if (this.radii.length < capacity) {
      this.points = new Float64Array(2 * capacity)
      this.radii = new Float64Array(capacity)
    }
    this.count = 0
    this.hard = hard
    this.pinned = hard
    this.softness = 0
  }

  push(x: number, y: number, radius: number): void {
    this.points[2 * this.count] = x
    this.points[2 * this.count + 1] = y
    this.radii[this.count++] = radius
  }

  /** Segment n runs from point n to the next. A lone point is one segment that ends where it starts. */
  get segments(): number {
    return this.count === 1 ? 1 : Math.max(0, this.count - 1)
  }

  endOf(segment: number): number {
    return Math.min(segment + 1, this.count - 1)
  }

  /** No pixel whose centre is further from the segment than this is covered. */
  reachOf(segment: number): number {
    return Math.max(this.radii[segment], this.radii[this.endOf(segment)], 0.5) + 0.5
  }
}

export function radiusOn({ width, height }: Size, frame: Frame, size: number): number {
  return (size * Math.sqrt((width / frame[0]) * (height / frame[1]))) / 2
}

export function traceStroke(stroke: Stroke, output: Size, trace: Trace): void {
  const { frame, pressure, transform } = stroke
  trace.start(stroke.points.length >> 1, stroke.hard === true)
  trace.softness = stroke.softness ?? 0
  trace.continues = stroke.continues !== undefined
  const { points, radii } = trace
  const count = readPoints(stroke.points, points)
  if (transform) transformPoints(points, count, transform)
  const scaleX = output.width / frame[0]
  const scaleY = output.height / frame[1]
  const radius = radiusOn(output, frame, transform ? stroke.size * meanScale(transform) : stroke.size)
  for (let index = 0; index < count; index++) {
    points[2 * index] *= scaleX
    points[2 * index + 1] *= scaleY
    // From 15% of the diameter at no pressure to all of it at 255.
    radii[index] = pressure ? radius * ((45 + pressure[index]) / 300) : radius
  }
  trace.count = count
}

export function edgesOfStroke({ points, size, transform = IDENTITY }: Stroke): Edges {
  const around = edgesAround(unpackPoints(points).map((point) => apply(transform, point)))
  return grown(around, Math.max(0.5, (size * meanScale(transform)) / 2))
}

function transformPoints(points: Float64Array, count: number, [a, b, c, d, e, f]: Matrix): void {
  for (let at = 0; at < 2 * count; at += 2) {
    const x = points[at]
    points[at] = a * x + c * points[at + 1] + e
    points[at + 1] = b * x + d * points[at + 1] + f
  }
}
