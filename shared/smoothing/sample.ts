export interface Vector {
  readonly x: number
  readonly y: number
}

/** A point of a stroke, with its pressure from 0 to 255. */
export interface Sample extends Vector {
  readonly pressure: number
}

/** A sample with the length of the path up to it. */
export interface PathSample extends Sample {
  readonly along: number
}

export function distance(from: Vector, to: Vector): number {
  return Math.sqrt((to.x - from.x) * (to.x - from.x) + (to.y - from.y) * (to.y - from.y))
}

/** A unit vector, or zero between equal points. */
export function direction(from: Vector, to: Vector): Vector {
  const length = distance(from, to) || 1
  return { x: (to.x - from.x) / length, y: (to.y - from.y) / length }
}

export function dot(a: Vector, b: Vector): number {
  return a.x * b.x + a.y * b.y
}

/** The nearest sample in one direction that is at least `reach` along the path, or else the path's end. */
export function indexBeyond(path: readonly PathSample[], index: number, reach: number, step: 1 | -1): number {
  let at = index
  while (path[at + step] && Math.abs(path[at].along - path[index].along) < reach) at += step
  return at
}
