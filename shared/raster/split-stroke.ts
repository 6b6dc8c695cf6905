import type { EntryLimits } from '../limits.ts'
import { packPoints, unpackPoints } from './points.ts'
import type { Stroke } from './trace.ts'
import { traceForWork, WorkTally } from './work.ts'

/**
 * Cuts a stroke into pieces that each fit the limits, each starting at the last point of the one before. With
 * `continues` of every later piece set to the key of the first, they give the pixels of the whole. A single segment is
 * never cut, so under very low limits a piece may still be refused.
 */
export function splitStroke<S extends Stroke>(stroke: S, limits: Pick<EntryLimits, 'entryPoints' | 'entryWork'>): S[] {
  const trace = traceForWork(stroke)
  const starts = [0]
  let tally = new WorkTally()
  for (let segment = 0; segment < trace.segments; segment++) {
    const start = starts[starts.length - 1]
    tally.add(trace, segment)
    if (segment > start && (segment + 2 - start > limits.entryPoints || tally.total > limits.entryWork)) {
      starts.push(segment)
      tally = new WorkTally()
      tally.add(trace, segment)
    }
  }
  if (starts.length === 1) return [stroke]

  const points = unpackPoints(stroke.points)
  return starts.map((start, index) => {
    const end = index + 1 < starts.length ? starts[index + 1] + 1 : points.length
    const pressure = stroke.pressure && { pressure: stroke.pressure.slice(start, end) }
    return { ...stroke, points: packPoints(points.slice(start, end)), ...pressure }
  })
}
