/** The rules of docs/replay.md written the plain way: no tiles, no spans, no shortcuts. */
import type { FillEntry, StrokeEntry, TextEntry, Unstamped } from '../../../shared/document/entry.ts'
import type { Size } from '../../../shared/pixels.ts'
import { RunReader } from '../../../shared/raster/mask.ts'
import { unpackPoints } from '../../../shared/raster/points.ts'

interface Disc {
  x: number
  y: number
  radius: number
}

/** From 0 to 255 for each pixel, not rounded. */
export function strokeCoverage(stroke: Unstamped<StrokeEntry>, { width, height }: Size): Float64Array {
  const [scaleX, scaleY] = [width / stroke.frame[0], height / stroke.frame[1]]
  const discs = unpackPoints(stroke.points).map(([x, y], at) => ({
    x: x * scaleX,
    y: y * scaleY,
    radius: (stroke.size / 2) * Math.sqrt(scaleX * scaleY) * (0.15 + (0.85 * (stroke.pressure?.[at] ?? 255)) / 255),
  }))
  const coverage = new Float64Array(width * height)
  const densities = new Float64Array(width * height)
  for (const [at, to] of discs.entries()) {
    if (at === 0 && discs.length > 1) continue
    const from = discs[Math.max(0, at - 1)]
    const reach = Math.max(from.radius, to.radius) + 2
    const near = (pixel: number, a: number, b: number) =>
      pixel > Math.min(a, b) - reach && pixel < Math.max(a, b) + reach
    for (let y = 0; y < height; y++) {
      if (!near(y, from.y, to.y)) continue
      for (let x = 0; x < width; x++) {
        if (!near(x, from.x, to.x)) continue
        let value = stroke.hard ? hardCoverage(x, y, from, to) : antiAliasedCoverage(x, y, from, to)
        if (stroke.softness) {
          const { start, peak } = densitiesAlong(x + 0.5, y + 0.5, from, to, stroke.softness)
          densities[y * width + x] += at < 2 ? peak : peak - start
          value = 1 - (1 - Math.min(1, densities[y * width + x])) ** 2
        }
        coverage[y * width + x] = Math.max(coverage[y * width + x], 255 * value)
      }
    }
  }
  return coverage
}

/** What the brush gives a point at the segment's start, and a search for the most that it gives on its way. */
function densitiesAlong(x: number, y: number, from: Disc, to: Disc, softness: number): { start: number; peak: number } {
  const radiusAt = (t: number) => from.radius + t * (to.radius - from.radius)
  const depthAt = (t: number) => {
    const distance = Math.sqrt((x - from.x - t * (to.x - from.x)) ** 2 + (y - from.y - t * (to.y - from.y)) ** 2)
    const core = Math.max(0, radiusAt(t) - 0.5)
    return (core + 1 - distance) / (1 + softness * core)
  }
  const densityAt = (t: number) =>
    Math.min(1, Math.max(0, depthAt(t))) ** 2 * (1 - Math.sqrt(Math.max(0, 1 - 2 * radiusAt(t))))
  let t = 0.5
  for (let step = 0.25; step > 1e-5; step /= 2) t += depthAt(t + 1e-7) > depthAt(t) ? step : -step
  return { start: densityAt(0), peak: Math.max(densityAt(0), densityAt(t), densityAt(1)) }
}

function antiAliasedCoverage(x: number, y: number, from: Disc, to: Disc): number {
  const { distance, radius } = decidingDisc(x + 0.5, y + 0.5, from, to)
  return Math.min(1, Math.max(0, Math.max(radius, 0.5) + 0.5 - distance)) * Math.min(1, 2 * radius)
}

function hardCoverage(x: number, y: number, from: Disc, to: Disc): number {
  if ([from, to].some((end) => Math.floor(end.x) === x && Math.floor(end.y) === y)) return 1
  const { distance, radius } = decidingDisc(x + 0.5 - 1 / 512, y + 0.5 - 1 / 256, from, to)
  return distance <= Math.max(radius, 0.5) ? 1 : 0
}

/** The nearest point of the segment or, where the radius changes, a search for the disc that reaches furthest. */
function decidingDisc(x: number, y: number, from: Disc, to: Disc): { distance: number; radius: number } {
  const [dx, dy] = [to.x - from.x, to.y - from.y]
  const distanceAt = (t: number) => Math.sqrt((x - from.x - t * dx) ** 2 + (y - from.y - t * dy) ** 2)
  const radiusAt = (t: number) => from.radius + t * (to.radius - from.radius)
  let t = Math.min(1, Math.max(0, ((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy || 1)))
  if (from.radius !== to.radius) {
    t = 0.5
    for (let step = 0.25; step > 1e-12; step /= 2) {
      const recession = ((from.x + t * dx - x) * dx + (from.y + t * dy - y) * dy) / (distanceAt(t) || 1)
      t += recession > to.radius - from.radius ? -step : step
    }
  }
  return { distance: distanceAt(t), radius: radiusAt(t) }
}

export function unpackMask(mask: Uint8Array): Uint8Array {
  const coverage: number[] = []
  for (const runs = new RunReader(mask); runs.at < mask.length; ) {
    runs.next()
    for (let count = 0; count < runs.length; count++) coverage.push(runs.coverage)
  }
  return Uint8Array.from(coverage)
}

/** From 0 to 255 for each pixel, not rounded. */
export function maskCoverage({ frame, box, mask }: Unstamped<FillEntry | TextEntry>, size: Size): Float64Array {
  const source = unpackMask(mask)
  const columns = boxWeights(Math.round(frame[0]), size.width, box[0], box[2])
  return Float64Array.from(
    boxWeights(Math.round(frame[1]), size.height, box[1], box[3]).flatMap((row) =>
      columns.map((column) => {
        let sum = 0
        for (const [y, down] of row) for (const [x, across] of column) sum += down * across * source[y * box[2] + x]
        return sum
      }),
    ),
  )
}

/** For each output pixel, the mask pixels under it with their weights. */
function boxWeights(frame: number, output: number, offset: number, length: number): [number, number][][] {
  const half = Math.max(1, frame / output) / 2
  return Array.from({ length: output }, (_, pixel) => {
    const centre = ((pixel + 0.5) * frame) / output
    const [from, to] = [Math.max(0, centre - half), Math.min(frame, centre + half)]
    const weightOf = (at: number) => (Math.min(to, offset + at + 1) - Math.max(from, offset + at)) / (to - from)
    return Array.from({ length }, (_, at): [number, number] => [at, weightOf(at)]).filter(([, weight]) => weight > 0)
  })
}

/** Source-over of RGBA with straight alpha. */
export function plainOver(top: readonly number[], bottom: readonly number[]): number[] {
  if (top[3] === 0) return [...bottom]
  const [above, below] = [top[3] * 255, bottom[3] * (255 - top[3])]
  const channels = [0, 1, 2].map((at) => Math.round((top[at] * above + bottom[at] * below) / (above + below)))
  return [...channels, Math.round((above + below) / 255)]
}
