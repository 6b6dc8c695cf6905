import type { PathSample, Sample } from './sample.ts'

/** How much more than another sample a corner counts, at the distance of a whole window. */
const CORNER_PULL = 0.5

/**
 * Moves a sample onto the parabola that best fits those within `window` of it along the path. A mean would shrink every
 * loop; a parabola takes out only the jitter, and leaves a sample alone that has fewer than three others near it.
 * Corners stay where they are, and no fit looks round one.
 */
export function evenOut(
  path: readonly PathSample[],
  index: number,
  window: number,
  isCorner: (index: number) => boolean,
): Sample {
  const own = path[index]
  if (isCorner(index)) return own
  const near = [{ sample: own, offset: 0, weight: 1 }]
  for (const step of [-1, 1]) {
    for (let at = index + step; ; at += step) {
      const offset = (path[at].along - own.along) / window
      const nearness = 1 - offset * offset
      if (nearness <= 0) break
      const pull = isCorner(at) ? 1 + CORNER_PULL / Math.max(offset * offset, 1e-6) : 1
      near.push({ sample: path[at], offset, weight: nearness * nearness * pull })
      if (isCorner(at)) break
    }
  }
  if (near.length < 4) return own

  // Least squares. The value at offset 0 takes only the first row of the inverse of the moments' matrix.
  const moments = [0, 0, 0, 0, 0]
  for (const { offset, weight } of near) {
    for (let power = 0, term = weight; power < 5; power++, term *= offset) moments[power] += term
  }
  const [m0, m1, m2, m3, m4] = moments
  const [constant, linear, square] = [m2 * m4 - m3 * m3, m2 * m3 - m1 * m4, m1 * m3 - m2 * m2]
  const determinant = m0 * constant + m1 * linear + m2 * square
  if (!(determinant > 1e-12)) return own
  let { x, y, pressure } = own
  for (const { sample, offset, weight } of near) {
    const share = (weight * (constant + offset * (linear + offset * square))) / determinant
    x += share * (sample.x - own.x)
    y += share * (sample.y - own.y)
    pressure += share * (sample.pressure - own.pressure)
  }
  return { x, y, pressure }
}
