import { CodoodleError } from '../errors.ts'

/** `#rgb`, `#rgba`, `#rrggbb`, `#rrggbbaa`, or the number 0xRRGGBBAA. */
export type Color = string | number

export const DEFAULT_COLOR = '#ffa500'

/** The colour as an entry holds it, its alpha multiplied by `opacity` (0 to 1). */
export function parseColor(color: Color, opacity = 1): number {
  if (!(typeof opacity === 'number' && opacity >= 0 && opacity <= 1)) {
    throw new CodoodleError('invalid-entry', `opacity must be from 0 to 1, not ${opacity}.`)
  }
  const rgba = typeof color === 'string' ? parseHex(color) : color
  if (rgba >>> 0 !== rgba) {
    throw new CodoodleError(
      'invalid-entry',
      `color must look like "#ffa500" or "#ffa50080", or be the number 0xRRGGBBAA, not ${JSON.stringify(color)}.`,
    )
  }
  return ((rgba & ~0xff) | Math.round((rgba & 0xff) * opacity)) >>> 0
}

function parseHex(color: string): number {
  if (!/^#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/i.test(color)) return Number.NaN
  const digits = color.length <= 5 ? color.slice(1).replace(/./g, '$&$&') : color.slice(1)
  return Number.parseInt(digits.padEnd(8, 'f'), 16)
}
