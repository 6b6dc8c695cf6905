/**
 * The innermost loops of replay. Which pixels are open, and where an edge falls, are as good as random, so they use
 * arithmetic where a branch would read more plainly: a mispredicted branch costs more than a whole pixel does.
 */
import { clamp } from './bounds.ts'
import { bitsBetween, type Coverage, FULL, firstPlace } from './coverage.ts'
import { TILE } from './grid.ts'
import { coverSoftly } from './soft-capsule.ts'
import type { Trace } from './trace.ts'

/**
 * A hard brush samples each pixel just short of its centre, so that an edge which runs through centres takes one side
 * only. The two differ, so that diagonals do too.
 */
const HARD_SAMPLE_X = 0.5 - 1 / 512
const HARD_SAMPLE_Y = 0.5 - 1 / 256
/** A slope that is a step, yet never gives NaN as infinity would. A hard edge is a ramp this steep. */
const STEEP = 1e30
/** Up to this size, testing every pixel of a segment's box is cheaper than finding where each row crosses it. */
const SMALL = 24
/** More than half a tile's diagonal. */
const TILE_RADIUS = 46

/** What a round brush covers on its way along one segment. One is reused from segment to segment. */
export class Capsule {
  /** The middle of the segment, its direction as a unit vector, and half its length. */
  private x = Number.NaN
  private y = Number.NaN
  private ux = Number.NaN
  private uy = Number.NaN
  private half = Number.NaN
  /** In the middle, and how much it grows with each pixel along the segment. */
  private radius = Number.NaN
  private taper = Number.NaN
  private reach = Number.NaN
  private hard = false
  /** The words of `Coverage.open` to compute, and which of their pixels. */
  private readonly words = new Int32Array(2 * TILE + 1)
  private readonly pixels = new Int32Array(2 * TILE + 1)

  cover(coverage: Coverage, trace: Trace, segment: number): void {
    const { window } = coverage
    const { points } = trace
    const end = trace.endOf(segment)
    const reach = trace.reachOf(segment)
    const dx = points[2 * end] - points[2 * segment]
    const dy = points[2 * end + 1] - points[2 * segment + 1]
    const x = points[2 * segment] + dx / 2
    const y = points[2 * segment + 1] + dy / 2
    const spanX = Math.abs(dx) / 2 + reach
    const spanY = Math.abs(dy) / 2 + reach
    if (y + spanY < window.top || y - spanY > window.bottom || x + spanX < window.left || x - spanX > window.right)
      return

    const left = clamp(x - spanX + 0.5, window.left, window.right) | 0
    const right = clamp(x + spanX + 0.5, window.left, window.right) | 0
    const top = clamp(y - spanY + 0.5, window.top, window.bottom) | 0
    const bottom = clamp(y + spanY + 0.5, window.top, window.bottom) | 0
    if (spanX + spanY > 2 * TILE && this.misses(coverage, trace, segment)) return
    const wordCount = this.gather(coverage, left, top, right, bottom)
    if (wordCount === 0) return
    this.aim(trace, segment)
    if (spanX + spanY > SMALL) this.trim(coverage, wordCount)
    this.coverListed(coverage, trace, segment, wordCount)
  }

  /** Most of the box of a long diagonal, or of a wide brush, is out of its reach. */
  private misses({ window }: Coverage, trace: Trace, segment: number): boolean {
    this.aim(trace, segment)
    const px = (window.left + window.right) / 2 - this.x
    const py = (window.top + window.bottom) / 2 - this.y
    return distanceTo(px, py, this.ux, this.uy, this.half) > this.reach + TILE_RADIUS
  }

  private coverListed(coverage: Coverage, trace: Trace, segment: number, wordCount: number): void {
    if (trace.softness > 0) coverSoftly(coverage, trace, segment, this.words, this.pixels, wordCount)
    else if (this.taper === 0) this.coverEven(coverage, wordCount)
    else this.coverTapered(coverage, wordCount)
    if (trace.pinned) {
      pin(coverage, trace, segment)
      pin(coverage, trace, trace.endOf(segment))
    }
  }

  /** Lists the open pixels in a box, and returns how many words they are in. */
  private gather({ open, window }: Coverage, left: number, top: number, right: number, bottom: number): number {
    const { words, pixels } = this
    const origin = window.left & -TILE
    let count = 0
    for (let side = (left - origin) >> 5; 32 * side < right - origin; side++) {
      const columns = bitsBetween(left - origin - 32 * side, right - origin - 32 * side)
      for (let word = 2 * (top & 63) + side, end = word + 2 * (bottom - top); word < end; word += 2) {
        const bits = open[word] & columns
        words[count] = word
        pixels[count] = bits
        count -= (bits | -bits) >> 31
      }
    }
    return count
  }

  private aim(trace: Trace, segment: number): void {
    const { points, radii } = trace
    const end = trace.endOf(segment)
    const dx = points[2 * end] - points[2 * segment]
    const dy = points[2 * end + 1] - points[2 * segment + 1]
    const length = Math.sqrt(dx * dx + dy * dy)
    const growth = radii[end] - radii[segment]
    // Otherwise the disc at one end holds all the others.
    const hasSides = length > Math.abs(growth)
    const anchor = hasSides || growth <= 0 ? segment : end
    this.x = points[2 * anchor] + (hasSides ? dx / 2 : 0)
    this.y = points[2 * anchor + 1] + (hasSides ? dy / 2 : 0)
    this.ux = hasSides ? dx / length : 1
    this.uy = hasSides ? dy / length : 0
    this.half = hasSides ? length / 2 : 0
    this.radius = radii[anchor] + (hasSides ? growth / 2 : 0)
    this.taper = hasSides ? growth / length : 0
    this.reach = trace.reachOf(segment)
    this.hard = trace.hard
  }

  /** Drops the listed pixels that are out of the brush's reach. */
  private trim({ window }: Coverage, count: number): void {
    const { words, pixels, x, y, ux, uy, half, reach } = this
    const left = window.left & -TILE
    const top = window.top & -TILE
    // A row meets each side of the capsule on the disc whose centre is this far above or below it.
    const lean = uy < 0 ? -reach * ux : reach * ux
    const perRow = uy === 0 ? STEEP : 1 / uy
    for (let index = 0; index < count; index++) {
      const row = top + (words[index] >> 1) + 0.5 - y
      const column = x + 0.5 - left - 32 * (words[index] & 1)
      const from = clamp((row - lean) * perRow, -half, half)
      const to = clamp((row + lean) * perRow, -half, half)
      const first = column + from * ux - halfChord(reach, row - from * uy)
      const end = column + to * ux + halfChord(reach, row - to * uy)
      pixels[index] &= bitsBetween(clamp(first, 0, 32) | 0, clamp(end, 0, 32) | 0)
    }
  }

  /** With `Coverage.cover` written out for a word at a time. `>> 31` is all ones for a negative number, else 0. */
  private coverEven({ window, values, open, touched }: Coverage, count: number): void {
    const { words, pixels, ux, uy, half, radius, hard } = this
    const left = (window.left & -TILE) + (hard ? HARD_SAMPLE_X : 0.5) - this.x
    const top = (window.top & -TILE) + (hard ? HARD_SAMPLE_Y : 0.5) - this.y
    const solid = solidRadius(radius, hard)
    const strength = strengthOf(radius, hard)
    const slope = strength * (hard ? STEEP : 1)
    for (let index = 0; index < count; index++) {
      const word = words[index]
      const py = top + (word >> 1)
      let covered = 0
      let full = 0
      for (let rest = pixels[index]; rest !== 0; rest &= rest - 1) {
        const place = firstPlace(word, rest)
        const value = rampAt(distanceTo(left + (place & 63), py, ux, uy, half) - solid, strength, slope)
        const drop = values[place] - value
        values[place] = value + (drop & ~(drop >> 31))
        covered |= (-value >>> 31) << place
        full |= ((value + 1) >> 8) << place
      }
      touched[word] |= covered
      open[word] &= ~full
    }
  }

  /** Of all the discs between the two ends, the one whose edge is furthest past the pixel decides. */
  private coverTapered(coverage: Coverage, count: number): void {
    const { words, pixels, ux, uy, half, taper, hard } = this
    const left = (coverage.window.left & -TILE) + (hard ? HARD_SAMPLE_X : 0.5) - this.x
    const top = (coverage.window.top & -TILE) + (hard ? HARD_SAMPLE_Y : 0.5) - this.y
    const lean = taper / Math.sqrt(1 - taper * taper)
    for (let index = 0; index < count; index++) {
      const y = words[index] >> 1
      for (let rest = pixels[index]; rest !== 0; rest &= rest - 1) {
        const x = firstPlace(words[index], rest) & 63
        const along = (left + x) * ux + (top + y) * uy
        const aside = (left + x) * uy - (top + y) * ux
        const centre = clamp(along + lean * Math.abs(aside), -half, half)
        const distance = Math.sqrt((along - centre) * (along - centre) + aside * aside)
        const radius = this.radius + taper * centre
        const strength = strengthOf(radius, hard)
        coverage.cover(x, y, rampAt(distance - solidRadius(radius, hard), strength, hard ? STEEP : strength))
      }
    }
  }
}

/** From a point to a segment whose middle is the origin. */
function distanceTo(px: number, py: number, ux: number, uy: number, half: number): number {
  const beyond = positive(Math.abs(px * ux + py * uy) - half)
  const aside = px * uy - py * ux
  return Math.sqrt(beyond * beyond + aside * aside)
}

/** How far coverage is at full strength. A brush under one pixel wide is drawn one pixel wide. */
export function solidRadius(radius: number, hard: boolean): number {
  return positive(radius - 0.5) + (hard ? 0.5 : 0)
}

/** An anti-aliased brush under one pixel wide fades instead of thinning. */
export function strengthOf(radius: number, hard: boolean): number {
  return (hard || radius >= 0.5 ? 1 : 2 * radius) * FULL
}

/** `strength` at 0 and below, falling by `slope` with each pixel beyond, rounded. */
function rampAt(beyond: number, strength: number, slope: number): number {
  return positive(strength + 0.5 - positive(beyond) * slope) | 0
}

/** Exactly `Math.max(0, value)`, with no branch. */
function positive(value: number): number {
  return (value + Math.abs(value)) * 0.5
}

function halfChord(radius: number, offset: number): number {
  return Math.sqrt(positive(radius * radius - offset * offset))
}

function pin(coverage: Coverage, { points }: Trace, point: number): void {
  const x = points[2 * point]
  const y = points[2 * point + 1]
  const { left, top, right, bottom } = coverage.window
  if (x >= left && x < right && y >= top && y < bottom) coverage.cover(x | 0, y | 0, FULL)
}
