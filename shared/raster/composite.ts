/** A pixel is 0xRRGGBBAA with straight alpha, as a signed 32-bit integer. No doodle at all is 0. */

/** What a doodle does to the pixels that it covers. */
export interface Paint {
  readonly color: number
  readonly erase: boolean
  /** It multiplies what is beneath it. */
  readonly highlight?: boolean
  /** The colour of a text's plate. The alpha of `color` then fades the two together. */
  readonly backing?: number
  /** The colour that a fill's rim replaces. */
  readonly replaces?: number
}

/** a × b ÷ 255, rounded. */
export function scale(a: number, b: number): number {
  return divideBy255(a * b)
}

function divideBy255(value: number): number {
  return (value + 128 + ((value + 128) >> 8)) >> 8
}

/** Porter and Duff's source-over, each channel rounded once. */
export function over(top: number, bottom: number): number {
  const alpha = top & 255
  if (alpha === 0) return bottom
  if (alpha === 255 || (bottom & 255) === 0) return top
  if ((bottom & 255) !== 255) return overTranslucent(top, bottom)
  // Two channels at once: neither product can reach its neighbour's 16 bits.
  const rest = 255 - alpha
  const redBlue = (Math.imul((top >> 8) & 0xff00ff, alpha) + Math.imul((bottom >> 8) & 0xff00ff, rest) + 0x800080) | 0
  const green = divideBy255(((top >> 16) & 255) * alpha + ((bottom >> 16) & 255) * rest)
  return ((redBlue + ((redBlue >>> 8) & 0xff00ff)) & 0xff00ff00) | (green << 16) | 255
}

function overTranslucent(top: number, bottom: number): number {
  const topWeight = (top & 255) * 255
  const bottomWeight = (bottom & 255) * (255 - (top & 255))
  const total = topWeight + bottomWeight
  let pixel = divideBy255(total)
  for (let shift = 8; shift < 32; shift += 8) {
    const sum = ((top >> shift) & 255) * topWeight + ((bottom >> shift) & 255) * bottomWeight
    pixel |= ((sum + (total >> 1)) / total) << shift
  }
  return pixel
}

/** `value` is as `Coverage` holds it: coverage in the low byte, and a fill's rim in the next. */
export function paintPixel(pixel: number, color: number, value: number): number {
  const rgb = color & ~255
  const alpha = scale(value & 255, color & 255)
  if (value < 256 || alpha === 255) return over(rgb | alpha, pixel)
  // Scaled masks share pixels with their rims. The rim makes up for what the mask will hide of it, so no seam shows.
  const rim = Math.min(255, Math.round((255 * scale(value >> 8, color & 255)) / (255 - alpha)))
  return over(rgb | alpha, rim === 0 ? pixel : over(pixel, rgb | rim))
}

/** `value` is as `BackedMask` gives it. */
export function paintBackedPixel(pixel: number, color: number, backing: number, value: number): number {
  const whole = value & 255
  if (whole === 0) return pixel
  const mixed = over((color & ~255) | Math.round((255 * (value >> 8)) / whole), backing)
  return paintPixel(pixel, (mixed & ~255) | scale(mixed & 255, color & 255), whole)
}

/** Opaque white or near-black, whichever is easier to read with `color`. Squares stand for sRGB's transfer curve. */
export function contrastTo(color: number): number {
  const [red, green, blue] = [color >>> 24, (color >> 16) & 255, (color >> 8) & 255]
  const luminance = 2126 * red * red + 7152 * green * green + 722 * blue * blue
  return luminance > 2800 * 255 * 255 ? 0x1d1b20ff : 0xffffffff
}

export function erasePixel(pixel: number, color: number, value: number): number {
  const alpha = scale(pixel & 255, 255 - scale(value, color & 255))
  return alpha === 0 ? 0 : (pixel & ~255) | alpha
}
