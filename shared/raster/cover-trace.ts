import { type Capsule, solidRadius, strengthOf } from './capsule.ts'
import type { Coverage } from './coverage.ts'
import { TILE } from './grid.ts'
import type { Kernel } from './simd/kernel.ts'
import type { Trace } from './trace.ts'

/**
 * The kernel measures all of a segment's box, where `Capsule` finds the part that is within reach. So `Capsule` takes
 * big boxes, and diagonals that leave more than this many pixels of theirs empty.
 */
const MOST_EMPTY_PIXELS = 1024
const MOST_SPAN = 2 * TILE

/** Covers the listed segments, or all. The kernel takes those that it is faster at; the result is the same without it. */
export function coverTrace(
  coverage: Coverage,
  trace: Trace,
  listed: readonly number[] | undefined,
  capsule: Capsule,
  kernel: Kernel | undefined,
): void {
  const count = listed ? listed.length : trace.segments
  if (!kernel || trace.hard || trace.pinned || trace.softness > 0) {
    for (let index = 0; index < count; index++) capsule.cover(coverage, trace, listed ? listed[index] : index)
    return
  }
  const { points, radii } = trace
  const { segments } = kernel
  const { left, top, right, bottom } = coverage.window
  const radius = radii[0]
  const reach = Math.max(radius, 0.5) + 0.5
  let length = 0
  for (let index = 0; index < count; index++) {
    const segment = listed ? listed[index] : index
    const end = trace.endOf(segment)
    const fromX = points[2 * segment]
    const fromY = points[2 * segment + 1]
    const toX = points[2 * end]
    const toY = points[2 * end + 1]
    const spanX = Math.abs(toX - fromX) / 2 + reach
    const spanY = Math.abs(toY - fromY) / 2 + reach
    const isCompact = spanX + spanY <= MOST_SPAN && Math.abs((toX - fromX) * (toY - fromY)) <= MOST_EMPTY_PIXELS
    if (!isCompact || radii[segment] !== radius || radii[end] !== radius) {
      capsule.cover(coverage, trace, segment)
      continue
    }
    const x = (fromX + toX) / 2
    const y = (fromY + toY) / 2
    if (y + spanY < top || y - spanY > bottom || x + spanX < left || x - spanX > right) continue
    segments[length++] = fromX
    segments[length++] = fromY
    segments[length++] = toX
    segments[length++] = toY
    if (length < segments.length) continue
    runKernel(kernel, coverage, length / 4, radius, reach)
    length = 0
  }
  if (length > 0) runKernel(kernel, coverage, length / 4, radius, reach)
}

function runKernel(kernel: Kernel, coverage: Coverage, count: number, radius: number, reach: number): void {
  const { left, top } = coverage.window
  kernel.coverage.set(coverage.bytes)
  kernel.cover(count, left & -TILE, top & -TILE, reach, solidRadius(radius, false), strengthOf(radius, false))
  coverage.bytes.set(kernel.coverage)
}
