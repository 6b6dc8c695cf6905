/**
 * Filling an area again. At its outline a pixel is part line and part old colour. Paint on top would hide some of the
 * line too, a little more with every fill, so the old colour's share is exchanged for the new one instead.
 */
import { clamp } from './bounds.ts'
import { over, scale } from './composite.ts'
import { FULL } from './coverage.ts'

/** In levels: how far rounding, or a photo's noise, may take a pixel from an exact mix. */
const SLACK = 8

/** Red, green and blue times alpha, and alpha, each from 0 to 255. In these, colours mix linearly. */
export function premultiplied(color: number): number[] {
  const alpha = color & 255
  return [...[24, 16, 8].map((shift) => (((color >> shift) & 255) * alpha) / 255), alpha]
}

/** As `paintPixel`, where the rim is the share of the pixel that is `replaced` and is to have `color` over it. */
export function paintReplacingPixel(pixel: number, color: number, replaced: number, value: number): number {
  const alpha = scale(value & 255, color & 255)
  const share = (value >> 8) / (FULL - Math.min(alpha, FULL - 1))
  const beneath = share > 0 ? exchange(pixel, replaced | 0, over(color, replaced | 0), share) : pixel
  return over((color & ~255) | alpha, beneath)
}

function exchange(pixel: number, from: number, to: number, wanted: number): number {
  const [mix, old, fresh] = [pixel, from, to].map(premultiplied)
  // The fill may have been moved since, or what it replaced undone. It takes out no more than the pixel can hold.
  let share = Math.min(wanted, 1)
  for (let channel = 0; channel < 3; channel++) {
    share = Math.min(share, (mix[channel] + SLACK) / old[channel])
    share = Math.min(share, (mix[3] - mix[channel] + SLACK) / (old[3] - old[channel]))
  }
  const sum = mix.map((level, channel) => level + share * (fresh[channel] - old[channel]))
  const alpha = Math.round(clamp(sum[3], 0, 255))
  if (alpha === 0) return 0
  const [red, green, blue] = sum.map((level) => Math.round(clamp((255 * level) / sum[3], 0, 255)))
  return (red << 24) | (green << 16) | (blue << 8) | alpha
}

/** How much of `pixel`, from 0 to 1, is `color`, if the rest is the purest of `lines` that can explain it. */
export function shareOf(color: number, pixel: number, lines: readonly number[]): number {
  const origin = premultiplied(color)
  const offsetOf = (other: number): number[] => premultiplied(other).map((level, channel) => level - origin[channel])
  const mix = offsetOf(pixel)
  const mixed = dot(mix, mix)
  const allowed = Math.min(0.5 + (SLACK * (pixel & 255)) / 255, 2 + 0.1 * Math.sqrt(mixed))
  let share = 0
  for (const line of lines.filter((line) => canBeMixedIn(pixel, line)).map(offsetOf)) {
    const [purity, along] = [dot(line, line), dot(line, mix)]
    if (along <= 0 || mixed - (along * along) / purity > allowed * allowed) continue
    share = Math.max(share, 1 - along / purity)
  }
  return share
}

/** A dark fill is close to a dark line's faint edge, so within the slack that edge would explain pixels that it is not in. */
function canBeMixedIn(pixel: number, line: number): boolean {
  if ((pixel & 255) === 255) return (line & 255) === 255
  return line === 0 || line >> 8 !== pixel >> 8
}

function dot(a: readonly number[], b: readonly number[]): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}
