import { clamp } from './bounds.ts'
import { bitsBetween, type Coverage, FULL } from './coverage.ts'
import { TILE } from './grid.ts'
import type { Trace } from './trace.ts'

/**
 * A hard brush samples each pixel just short of its centre, so that an edge which runs through centres takes one side
 * only. The two differ, so that diagonals do too.
 */
const HARD_SAMPLE_X = 0.5 - 1 / 512
const HARD_SAMPLE_Y = 0.5 - 1 / 256
/** Up to this many pixels across, testing them all is cheaper than finding where a row enters and leaves. */
const NARROW = 12
/** More than half a tile's diagonal. */
const TILE_RADIUS = 46

/** What a round brush covers on its way along one segment. One is reused from segment to segment. */
export class Capsule {
  private x = 0.5
  private y = 0.5
  private dx = 0.5
  private dy = 0.5
  private inverseSquare = 0.5
  private radius = 0.5
  private endRadius = 0.5
  private reach = 0.5
  private hard = false

  cover(coverage: Coverage, trace: Trace, segment: number): void {
    const { window } = coverage
    const { points } = trace
    const end = trace.endOf(segment)
    const reach = trace.reachOf(segment)
    const y = points[2 * segment + 1]
    const endY = points[2 * end + 1]
    const top = Math.max(window.top, Math.floor(Math.min(y, endY) - reach + 0.5))
    const bottom = Math.min(window.bottom, Math.floor(Math.max(y, endY) + reach + 0.5))
    if (top >= bottom) return
    const x = points[2 * segment]
    const endX = points[2 * end]
    const left = Math.max(window.left, Math.floor(Math.min(x, endX) - reach + 0.5))
    const right = Math.min(window.right, Math.floor(Math.max(x, endX) + reach + 0.5))
    if (left >= right) return

    this.x = x
    this.y = y
    this.dx = endX - x
    this.dy = endY - y
    const square = this.dx * this.dx + this.dy * this.dy
    this.inverseSquare = square > 0 ? 1 / square : 0
    this.radius = trace.radii[segment]
    this.endRadius = trace.radii[end]
    this.reach = reach
    this.hard = trace.hard
    if (square > TILE * TILE && this.misses((left + right) / 2, (top + bottom) / 2)) return
    this.coverRows(coverage, left | 0, top | 0, right | 0, bottom | 0)
    if (trace.pinned) {
      pin(coverage, x, y)
      pin(coverage, endX, endY)
    }
  }

  private misses(centreX: number, centreY: number): boolean {
    return Math.sqrt(this.squaredDistance(centreX - this.x, centreY - this.y)) > this.reach + TILE_RADIUS
  }

  private coverRows(coverage: Coverage, left: number, top: number, right: number, bottom: number): void {
    const { open } = coverage
    const origin = left & -TILE
    const lowBits = bitsBetween(left - origin, right - origin)
    const highBits = bitsBetween(left - origin - 32, right - origin - 32)
    for (let y = top; y < bottom; y++) {
      let low = open[2 * (y & 63)] & lowBits
      let high = open[2 * (y & 63) + 1] & highBits
      if ((low | high) === 0) continue
      if (right - left > NARROW) {
        const first = clamp(Math.floor(this.edge(y, -1) + 0.5) - origin, 0, TILE) | 0
        const end = clamp(Math.floor(this.edge(y, 1) + 0.5) - origin, 0, TILE) | 0
        low &= bitsBetween(first, end)
        high &= bitsBetween(first - 32, end - 32)
      }
      if (low !== 0) this.coverPixels(coverage, low, origin, y)
      if (high !== 0) this.coverPixels(coverage, high, origin + 32, y)
    }
  }

  /** The x at which the centre line of row `y` crosses the left (-1) or right (1) side of the brush's reach. */
  private edge(y: number, side: number): number {
    const { dx, dy, reach } = this
    const row = y + 0.5 - this.y
    const lean = side * reach * dx * Math.sqrt(this.inverseSquare)
    const along = dy === 0 ? Number(side * dx > 0) : clamp((dy > 0 ? row + lean : row - lean) / dy, 0, 1)
    const rise = row - along * dy
    return this.x + along * dx + side * Math.sqrt(Math.max(0, reach * reach - rise * rise))
  }

  private coverPixels(coverage: Coverage, pixels: number, origin: number, y: number): void {
    const { hard, radius } = this
    const tapers = radius !== this.endRadius
    const py = y + (hard ? HARD_SAMPLE_Y : 0.5) - this.y
    const sampleX = origin + (hard ? HARD_SAMPLE_X : 0.5)
    const firstPlace = ((y & 63) << 6) | (origin & 63)
    for (let rest = pixels; rest !== 0; rest &= rest - 1) {
      const column = 31 - Math.clz32(rest & -rest)
      const px = sampleX + column - this.x
      const value = tapers ? this.taperedValue(px, py) : valueAt(Math.sqrt(this.squaredDistance(px, py)), radius, hard)
      coverage.raise(firstPlace + column, value)
    }
  }

  private squaredDistance(px: number, py: number): number {
    const { dx, dy } = this
    const along = clamp((px * dx + py * dy) * this.inverseSquare, 0, 1)
    const offX = px - along * dx
    const offY = py - along * dy
    return offX * offX + offY * offY
  }

  /** Of all the discs between the two ends, the one whose edge is furthest past the pixel decides. */
  private taperedValue(px: number, py: number): number {
    const { dx, dy, inverseSquare } = this
    const growth = this.endRadius - this.radius
    const sideSquare = dx * dx + dy * dy - growth * growth
    let along = Number(growth > 0)
    if (sideSquare > 0) {
      const shift = (growth * Math.abs(px * dy - py * dx)) / Math.sqrt(sideSquare)
      along = clamp((px * dx + py * dy + shift) * inverseSquare, 0, 1)
    }
    const offX = px - along * dx
    const offY = py - along * dy
    return valueAt(Math.sqrt(offX * offX + offY * offY), this.radius + along * growth, this.hard)
  }
}

/** A brush under one pixel wide is drawn one pixel wide, and a soft one fades to match. */
function valueAt(distance: number, radius: number, hard: boolean): number {
  const drawnRadius = Math.max(radius, 0.5)
  if (hard) return distance <= drawnRadius ? FULL : 0
  const strength = radius < 0.5 ? 2 * radius * FULL : FULL
  return (clamp(drawnRadius + 0.5 - distance, 0, 1) * strength + 0.5) | 0
}

function pin(coverage: Coverage, x: number, y: number): void {
  const { left, top, right, bottom } = coverage.window
  if (x >= left && x < right && y >= top && y < bottom) coverage.cover(x | 0, y | 0, FULL)
}
