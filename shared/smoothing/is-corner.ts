import { direction, distance, dot, indexBeyond, type PathSample } from './sample.ts'

/** Turns are the distance between two unit vectors: 2 sin(angle / 2). These are 80° and 40°. */
const SHARP_TURN = 1.286
const SLIGHT_TURN = 0.684
/** A turn that is not sharp makes a corner if it is this many times the turns before and after it. */
const SUDDEN = 3

/**
 * Whether the path has a point at this sample, judged by chords of at least `reach`. It looks two such chords ahead.
 * The ends count as corners.
 */
export function isCorner(path: readonly PathSample[], index: number, reach: number): boolean {
  if (index === 0 || index === path.length - 1) return true
  const turn = turnAt(path, index, reach)
  if (turn < SLIGHT_TURN) return false
  const [before, after] = [indexBeyond(path, index, reach, -1), indexBeyond(path, index, reach, 1)]
  for (let near = before + 1; near < after; near++) {
    const other = turnAt(path, near, reach)
    if (other > turn || (other === turn && near < index)) return false
  }
  if (turn >= SHARP_TURN) return true
  // Three samples alone are more likely an arc.
  const hasArms = before > 0 || after < path.length - 1
  return hasArms && turn > SUDDEN * Math.max(turnAt(path, before, reach), turnAt(path, after, reach))
}

function turnAt(path: readonly PathSample[], index: number, reach: number): number {
  const [before, after] = [path[indexBeyond(path, index, reach, -1)], path[indexBeyond(path, index, reach, 1)]]
  const [inwards, outwards] = [direction(before, path[index]), direction(path[index], after)]
  // A chord that an end cuts to a step or two shows only the grid that the pointer moves on.
  const isCutShort = Math.min(path[index].along - before.along, after.along - path[index].along) < reach / 2
  return isCutShort || dot(inwards, inwards) === 0 ? 0 : distance(inwards, outwards)
}
