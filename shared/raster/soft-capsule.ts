/**
 * A soft brush. Taking the most that any segment gives would leave a crease wherever a stroke crosses itself or turns,
 * and adding up dabs would leave beads. Instead a pixel gains density for as long as the brush comes closer to it, and
 * keeps it as the brush leaves. One pass thus gives exactly the brush's profile, however its points are spaced, and a
 * second pass adds to the first. Densities are integers, so their sum is the same in any order.
 */
import { clamp } from './bounds.ts'
import { type Coverage, FULL, firstPlace } from './coverage.ts'
import { TILE } from './grid.ts'
import type { Trace } from './trace.ts'

const FULL_DENSITY = 1 << 15
/** A radius that grows faster than the brush moves has its peak at one end. This keeps the slope finite. */
const STEEPEST_TAPER = 0.999

/** The first `count` of `words` index `Coverage.open`, and `pixels` has the bits of each to compute. */
export function coverSoftly(
  coverage: Coverage,
  trace: Trace,
  segment: number,
  words: Int32Array,
  pixels: Int32Array,
  count: number,
): void {
  const { points, radii, softness } = trace
  const end = trace.endOf(segment)
  const left = (coverage.window.left & -TILE) + 0.5
  const top = (coverage.window.top & -TILE) + 0.5
  const [fromX, fromY, toX, toY] = [points[2 * segment], points[2 * segment + 1], points[2 * end], points[2 * end + 1]]
  const [fromRadius, toRadius] = [radii[segment], radii[end]]
  const length = lengthOf(toX - fromX, toY - fromY)
  const ux = length === 0 ? 1 : (toX - fromX) / length
  const uy = length === 0 ? 0 : (toY - fromY) / length
  const taper = length === 0 ? 0 : (toRadius - fromRadius) / length
  const isEven = fromRadius === toRadius
  const putsDown = segment === 0 && !trace.continues
  const densities = coverage.densities()

  for (let index = 0; index < count; index++) {
    const row = words[index] >> 1
    const py = top + row - fromY
    for (let rest = pixels[index]; rest !== 0; rest &= rest - 1) {
      const place = firstPlace(words[index], rest)
      const x = left + (place & 63)
      const px = x - fromX
      const along = px * ux + py * uy
      if (isEven && along <= 0 && segment > 0) continue
      const before = densityAt(lengthOf(px, py), fromRadius, softness)
      let peak = Math.max(before, densityAt(lengthOf(x - toX, top + row - toY), toRadius, softness))
      const aside = Math.abs(px * uy - py * ux)
      const centre = isEven ? along : along + aside * leanOf(aside, fromRadius + taper * along, taper, softness)
      if (centre > 0 && centre < length) {
        peak = Math.max(peak, densityAt(lengthOf(along - centre, aside), fromRadius + taper * centre, softness))
      }
      const density = Math.min(FULL_DENSITY, densities[place] + peak - (putsDown ? 0 : before))
      densities[place] = density
      // The peak is the greater only in a part that does not begin where the one before it ended.
      coverage.cover(place & 63, row, coverageOf(Math.max(density, peak)))
    }
  }
}

/** From 0 to 1 across the fade, which takes the outer `softness` of the radius, and the one pixel that any edge takes. */
function depthAt(distance: number, radius: number, softness: number): number {
  const core = radius > 0.5 ? radius - 0.5 : 0
  return clamp((core + 1 - distance) / (1 + softness * core), 0, 1)
}

function densityAt(distance: number, radius: number, softness: number): number {
  const depth = depthAt(distance, radius, softness)
  // Under a pixel wide it fades instead of thinning, as any brush does.
  const strength = radius < 0.5 ? 1 - Math.sqrt(1 - 2 * radius) : 1
  return (depth * depth * strength * FULL_DENSITY + 0.5) | 0
}

/** It levels off towards full coverage, so that passes which add up to that show no edge. */
function coverageOf(density: number): number {
  const share = density / FULL_DENSITY
  return (share * (2 - share) * FULL + 0.5) | 0
}

/** A brush that grows is densest at a pixel after it has passed it: by this much for each pixel that it lies aside. */
function leanOf(aside: number, radius: number, taper: number, softness: number): number {
  // Under a pixel wide, its reach does not grow.
  if (radius <= 0.5) return 0
  const slope = clamp(taper * (1 - softness * depthAt(aside, radius, softness)), -STEEPEST_TAPER, STEEPEST_TAPER)
  return slope / Math.sqrt(1 - slope * slope)
}

function lengthOf(x: number, y: number): number {
  return Math.sqrt(x * x + y * y)
}
