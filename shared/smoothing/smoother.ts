/** From a pointer's samples to the points of a stroke: find the corners, even out, curve between, simplify. */
import type { Point } from '../pixels.ts'
import { clamp } from '../raster/bounds.ts'
import { MAX_COORDINATE } from '../raster/points.ts'
import { curveBetween } from './curve-between.ts'
import { evenOut } from './even-out.ts'
import { isCorner } from './is-corner.ts'
import { distance, indexBeyond, type PathSample, type Sample } from './sample.ts'
import { simplify, type Tolerance } from './simplify.ts'

/** In steps of the pointer, without the stabiliser and with all of it. */
const WINDOW = [14, 110]
const CORNER_REACH = [4.5, 26]
/** A wide soft brush shows a wobble as streaks, so its window grows with it, up to this. */
const WIDEST_SOFT_WINDOW = 40
const CLOSEST_SAMPLES = 0.75
/** In pixels: about what a stored point is rounded by. A soft edge hides this much more for each pixel of its width. */
const TOLERANCE = 0.06
const TOLERANCE_PER_FADE = 0.004

export interface Smoothing {
  /** The distance between neighbouring positions that the pointer can report. */
  readonly step: number
  /** From 0 to 1. */
  readonly stabilizer: number
  readonly size: number
  readonly softness: number
}

/** Points with a pressure byte for each. */
export interface Polyline {
  readonly points: Point[]
  readonly pressure: number[]
}

/** Takes one sample at a time. All that `add` has returned, followed by `tail()`, is the stroke if it ends there. */
export class Smoother {
  private readonly path: PathSample[] = []
  private readonly window: number
  private readonly cornerReach: number
  private readonly closest: number
  private readonly tolerance: Tolerance
  /** The curve up to this sample is final, and so is what the two lists hold up to it. */
  private settled = 0
  private readonly corners: boolean[] = []
  private readonly evened: Sample[] = []
  private readonly run: Sample[] = []

  constructor({ step, stabilizer, size, softness }: Smoothing) {
    const stabilized = ([least, most]: number[]): number => step * (least + stabilizer * (most - least))
    const fade = (size * softness) / 2
    const allowed = TOLERANCE + TOLERANCE_PER_FADE * fade
    this.window = Math.max(stabilized(WINDOW), Math.min(fade, step * WIDEST_SOFT_WINDOW))
    this.cornerReach = stabilized(CORNER_REACH)
    this.closest = step * CLOSEST_SAMPLES
    this.tolerance = { distance: allowed, pressure: Math.max(1, (600 * allowed) / size) }
  }

  /** Returns the points that no later sample can change. */
  add([x, y]: Point, pressure = 255): Polyline {
    const { path } = this
    // A sample that has hardly moved counts only while it is the last. A pen that presses on the spot makes a dot grow.
    const isResting = path.length > 1 && distance(path[path.length - 2], path[path.length - 1]) < this.closest
    const replaced = isResting ? path.pop() : undefined
    const last = path.at(-1)
    const moved = last ? distance(last, { x, y }) : 0
    const held = replaced && moved < this.closest ? Math.max(replaced.pressure, pressure) : pressure
    path.push({ x, y, pressure: held, along: (last?.along ?? 0) + moved })
    this.corners.length = Math.min(this.corners.length, this.settled + 1)
    this.evened.length = Math.min(this.evened.length, this.settled + 1)
    if (!last) {
      this.run.push(path[0])
      return polylineOf(path)
    }
    const from = this.settled
    while (this.isFinal(this.settled + 2)) this.settled++
    return polylineOf(simplify(this.run, this.curve(from, this.settled), this.tolerance))
  }

  /** The rest of the stroke, up to the last sample. */
  tail(): Polyline {
    const run = [...this.run]
    const kept = simplify(run, this.curve(this.settled, this.path.length - 1), this.tolerance)
    return polylineOf([...kept, ...run.slice(1).slice(-1)])
  }

  /** Whether all is here that evening out this sample looks at. The last sample may yet be replaced. */
  private isFinal(index: number): boolean {
    const { path, window, cornerReach } = this
    if (index >= path.length) return false
    const furthest = [window, cornerReach, cornerReach].reduce((at, reach) => indexBeyond(path, at, reach, 1), index)
    return furthest < path.length - 2
  }

  private curve(first: number, last: number): Sample[] {
    const points: Sample[] = []
    for (let index = first; index < last; index++) {
      const before = this.isCorner(index) ? undefined : this.evenedAt(index - 1)
      const after = this.isCorner(index + 1) ? undefined : this.evenedAt(index + 2)
      const span = { before, from: this.evenedAt(index), to: this.evenedAt(index + 1), after }
      points.push(...curveBetween(span, this.tolerance.distance))
    }
    return points
  }

  private readonly isCorner = (index: number): boolean => {
    this.corners[index] ??= isCorner(this.path, index, this.cornerReach)
    return this.corners[index]
  }

  private evenedAt(index: number): Sample {
    this.evened[index] ??= evenOut(this.path, index, this.window, this.isCorner)
    return this.evened[index]
  }
}

export function smoothStroke(
  points: readonly Point[],
  pressure: ArrayLike<number> | undefined,
  how: Smoothing,
): Polyline {
  const smoother = new Smoother(how)
  const parts = [...points.map((point, index) => smoother.add(point, pressure?.[index])), smoother.tail()]
  return { points: parts.flatMap((part) => part.points), pressure: parts.flatMap((part) => part.pressure) }
}

/** A curve may overshoot its samples, and with them the range that can be stored. */
function polylineOf(samples: readonly Sample[]): Polyline {
  const within = (coordinate: number): number => clamp(coordinate, -MAX_COORDINATE, MAX_COORDINATE)
  return {
    points: samples.map(({ x, y }) => [within(x), within(y)]),
    pressure: samples.map(({ pressure }) => Math.round(clamp(pressure, 0, 255))),
  }
}
