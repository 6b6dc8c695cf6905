import { colord, extend, type Plugin } from 'colord'
import hwb from 'colord/plugins/hwb'
import lab from 'colord/plugins/lab'
import lch from 'colord/plugins/lch'
import names from 'colord/plugins/names'
import oklab from 'colord/plugins/oklab'
import oklch from 'colord/plugins/oklch'
import { contrastTo } from '../../raster/composite.ts'
import { describe, invalidEntry } from './fields.ts'

/** A CSS colour, such as `#ffa500`, `red` or `rgb(255 165 0 / 50%)`, or the number 0xRRGGBBAA. */
export type Color = string | number

export const DEFAULT_COLOR = '#ffa500'
const LONGEST_COLOR = 100

/** The colour as an entry holds it, its alpha multiplied by `opacity` (0 to 1). */
export function parseColor(color: Color, opacity = 1, name = 'color'): number {
  if (!(typeof opacity === 'number' && opacity >= 0 && opacity <= 1)) {
    throw invalidEntry(`opacity must be from 0 to 1, not ${opacity}.`)
  }
  const rgba = typeof color === 'string' ? parseCss(color) : color
  if (typeof rgba !== 'number' || rgba >>> 0 !== rgba) {
    throw invalidEntry(
      `${name} must be a CSS colour such as "#ffa500", "red" or "rgb(255 165 0)", or the number 0xRRGGBBAA, not ${describe(color)}.`,
    )
  }
  return ((rgba & ~0xff) | Math.round((rgba & 0xff) * opacity)) >>> 0
}

/** The colour, as `#rrggbb`, of the plate that `backing: true` gives a text of this colour, and of a step's number. */
export function contrastingColor(color: Color): string {
  return `#${(contrastTo(parseColor(color)) >>> 8).toString(16).padStart(6, '0')}`
}

function parseCss(color: string): number | undefined {
  if (color.length > LONGEST_COLOR) return undefined
  const text = color.trim().toLowerCase()
  // colord rounds the alpha of a hex colour to two decimals, which would change some of the 256 values.
  if (text.startsWith('#')) return parseHex(text)
  extend([hwb, lab, lch, names, oklab, oklch] as unknown as Plugin[])
  const parsed = colord(text)
  if (!parsed.isValid()) return undefined
  const { r, g, b, a } = parsed.toRgb()
  return ((r << 24) | (g << 16) | (b << 8) | Math.round(a * 255)) >>> 0
}

function parseHex(color: string): number | undefined {
  if (!/^#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/.test(color)) return undefined
  const digits = color.length <= 5 ? color.slice(1).replace(/./g, '$&$&') : color.slice(1)
  return Number.parseInt(digits.padEnd(8, 'f'), 16)
}
