import { direction, distance, dot, type Sample, type Vector } from './sample.ts'

const MOST_SEGMENTS = 64
/** Beside a short span, a long one would otherwise swing far out. */
const LONGEST_HANDLE = 1.3

/** Two samples, with their neighbours unless a corner is in the way. */
export interface Span {
  readonly before?: Sample
  readonly from: Sample
  readonly to: Sample
  readonly after?: Sample
}

/**
 * The points after `from` of a cubic curve to `to`, within `tolerance` of it. At each sample it runs along the circle
 * through that sample and its neighbours, so samples of a circle give that circle however they are spaced.
 */
export function curveBetween({ before, from, to, after }: Span, tolerance: number): Sample[] {
  const chord = direction(from, to)
  const length = distance(from, to)
  const leaving = before && tangentAt(before, from, to)
  const arriving = after && tangentAt(from, to, after)
  const handle = (tangent: Vector, neighbour: number): Vector => {
    const reach = Math.min(length, LONGEST_HANDLE * Math.sqrt(length * neighbour))
    const scale = (2 * reach) / (3 * (1 + Math.max(0, dot(tangent, chord))))
    return { x: tangent.x * scale, y: tangent.y * scale }
  }
  const [earlier, later] = [before && distance(before, from), after && distance(to, after)]
  const first = handle(leaving ?? mirrored(arriving ?? chord, chord), earlier ?? later ?? length)
  const last = handle(arriving ?? mirrored(leaving ?? chord, chord), later ?? earlier ?? length)

  const aside = ({ x, y }: Vector): number => Math.abs(x * chord.y - y * chord.x)
  const bulge = 1.5 * Math.max(aside(first), aside(last))
  const count = Math.min(MOST_SEGMENTS, Math.ceil(Math.sqrt(bulge / tolerance)))
  const points: Sample[] = []
  for (let step = 1; step < count; step++) {
    const t = step / count
    const [eased, early, late] = [t * t * (3 - 2 * t), 3 * t * (1 - t) * (1 - t), 3 * t * t * (1 - t)]
    points.push({
      x: from.x + eased * (to.x - from.x) + early * first.x - late * last.x,
      y: from.y + eased * (to.y - from.y) + early * first.y - late * last.y,
      pressure: from.pressure + t * (to.pressure - from.pressure),
    })
  }
  return [...points, to]
}

function tangentAt(before: Vector, at: Vector, after: Vector): Vector {
  const [inwards, outwards] = [direction(before, at), direction(at, after)]
  const [earlier, later] = [distance(before, at), distance(at, after)]
  const sum = { x: inwards.x * later + outwards.x * earlier, y: inwards.y * later + outwards.y * earlier }
  return direction({ x: 0, y: 0 }, sum)
}

/** The tangent at the other end of an arc. */
function mirrored(tangent: Vector, chord: Vector): Vector {
  const along = 2 * dot(tangent, chord)
  return { x: along * chord.x - tangent.x, y: along * chord.y - tangent.y }
}
