import { clamp } from '../raster/bounds.ts'
import { direction, distance, dot, type Sample } from './sample.ts'

/** Bounds the time that a point takes, and how long it stays undecided. */
const LONGEST_RUN = 32

export interface Tolerance {
  readonly distance: number
  readonly pressure: number
}

/**
 * Drops the points that a straight segment passes closely enough. `run` is the last point that was kept, and then those
 * that are still undecided. It is changed in place, and the newly kept points are returned.
 */
export function simplify(run: Sample[], points: readonly Sample[], tolerance: Tolerance): Sample[] {
  const kept: Sample[] = []
  for (const point of points) {
    if (run.length > LONGEST_RUN || (run.length > 1 && !isStraight(run, point, tolerance))) {
      run.splice(0, run.length - 1)
      kept.push(run[0])
    }
    run.push(point)
  }
  return kept
}

function isStraight(run: readonly Sample[], to: Sample, tolerance: Tolerance): boolean {
  const [from] = run
  const [chord, length] = [direction(from, to), distance(from, to)]
  return run.every((point) => {
    const along = clamp(dot({ x: point.x - from.x, y: point.y - from.y }, chord), 0, length)
    const pressure = from.pressure + (to.pressure - from.pressure) * (along / (length || 1))
    return (
      distance(point, { x: from.x + along * chord.x, y: from.y + along * chord.y }) <= tolerance.distance &&
      Math.abs(point.pressure - pressure) <= tolerance.pressure
    )
  })
}
