import type { Header, Masks } from './header.ts'
import { invalidImage } from './refusals.ts'

export const BGRA_MASKS: Masks = [0xff0000, 0xff00, 0xff, 0xff000000]
const RGB555_MASKS: Masks = [0x7c00, 0x3e0, 0x1f, 0]

/** One channel's place in a stored pixel, and the scaling between its width and 8 bits. */
export class BitField {
  readonly mask: number
  private readonly shift: number
  private readonly maximum: number
  private readonly toByte: number

  constructor(mask: number) {
    this.mask = mask
    this.shift = mask === 0 ? 0 : 31 - Math.clz32(mask & -mask)
    this.maximum = mask >>> this.shift
    this.toByte = mask === 0 ? 0 : 255 / this.maximum
  }

  get isContiguous(): boolean {
    return (this.maximum & (this.maximum + 1)) === 0
  }

  extract(stored: number): number {
    return (((stored & this.mask) >>> this.shift) * this.toByte + 0.5) | 0
  }

  insert(stored: number, level: number): number {
    return (stored & ~this.mask) | (Math.round((level * this.maximum) / 255) << this.shift)
  }
}

/** The masks of a 16-, 24- or 32-bit file. In a plain 32-bit one the fourth byte is a candidate for alpha. */
export function masksOf({ masks, bitCount }: Header): Masks {
  const [red, green, blue, declaredAlpha] = masks ?? (bitCount === 16 ? RGB555_MASKS : BGRA_MASKS)
  const pixelBits = 0xffffffff >>> (32 - bitCount)
  // Writers that use one header for every depth leave an alpha mask that lies outside a narrower pixel.
  const alpha = (declaredAlpha & pixelBits) >>> 0
  const colour = (red | green | blue) >>> 0
  const overlap = red + green + blue + alpha !== (colour | alpha) >>> 0
  const result: Masks = [red, green, blue, alpha]
  if (colour === 0 || colour > pixelBits || overlap || !result.every((mask) => new BitField(mask).isContiguous)) {
    const shown = result.map((mask) => `0x${mask.toString(16)}`).join(', ')
    throw invalidImage(`its bit fields (${shown}) are not separate runs of bits in a ${bitCount}-bit pixel`)
  }
  return result
}
