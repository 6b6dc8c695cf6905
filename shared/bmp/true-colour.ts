import { hasRealAlpha } from './alpha.ts'
import { BGRA_MASKS, BitField, masksOf } from './bit-fields.ts'
import type { Header } from './header.ts'

/**
 * Moves 16-, 24- and 32-bit pixels between a file and RGBA. A colour is one word with red highest, so a big-endian
 * store writes its four bytes in order.
 */
export class TrueColourFormat {
  readonly pixelBytes: number
  /** Its mask is zero where the image is opaque. */
  readonly alpha: BitField
  private readonly red: BitField
  private readonly green: BitField
  private readonly blue: BitField
  private readonly isByteOrdered: boolean
  private readonly file: DataView

  constructor(file: DataView, header: Header) {
    const [red, green, blue, candidate] = masksOf(header)
    const alpha = hasRealAlpha(file, header, candidate) ? candidate : 0
    this.file = file
    this.pixelBytes = header.bitCount / 8
    this.red = new BitField(red)
    this.green = new BitField(green)
    this.blue = new BitField(blue)
    this.alpha = new BitField(alpha)
    this.isByteOrdered = [red, green, blue, alpha || BGRA_MASKS[3]].every((mask, index) => mask === BGRA_MASKS[index])
  }

  unpack(from: number, target: DataView, to: number, count: number): void {
    if (!this.isByteOrdered) this.unpackFields(from, target, to, count)
    else if (this.alpha.mask === 0) unpackOpaque(this.file, from, this.pixelBytes, target, to, count)
    else unpackWithAlpha(this.file, from, target, to, count)
  }

  /** Bits that belong to no channel keep their value. */
  store(at: number, colour: number): void {
    if (this.isByteOrdered) {
      this.file.setUint16(at, colour >>> 8, true)
      this.file.setUint8(at + 2, colour >>> 24)
      if (this.alpha.mask !== 0) this.file.setUint8(at + 3, colour)
    } else this.storeFields(at, colour)
  }

  private storeFields(at: number, colour: number): void {
    let stored = this.red.insert(this.load(at), colour >>> 24)
    stored = this.green.insert(stored, (colour >>> 16) & 0xff)
    stored = this.blue.insert(stored, (colour >>> 8) & 0xff)
    stored = this.alpha.insert(stored, colour & 0xff)
    for (let index = 0; index < this.pixelBytes; index++) this.file.setUint8(at + index, stored >>> (8 * index))
  }

  /** The word that ends where the pixel ends, so that the last pixel of a file can be read too. */
  private load(at: number): number {
    return this.file.getInt32(at + this.pixelBytes - 4, true) >> (32 - 8 * this.pixelBytes)
  }

  private unpackFields(from: number, target: DataView, to: number, count: number): void {
    const { red, green, blue, alpha, pixelBytes } = this
    const opaque = alpha.mask === 0 ? 0xff : 0
    for (let index = 0; index < count; index++) {
      const stored = this.load(from + index * pixelBytes)
      const colour = (red.extract(stored) << 24) | (green.extract(stored) << 16) | (blue.extract(stored) << 8)
      target.setInt32(to + index * 4, colour | alpha.extract(stored) | opaque)
    }
  }
}

/** Reads from one byte before each pixel, which leaves the channels in place; that byte is then set as alpha. */
function unpackOpaque(file: DataView, from: number, step: number, target: DataView, to: number, count: number): void {
  const end = to + count * 4
  let source = from - 1
  let at = to
  for (; at + 16 <= end; at += 16, source += 4 * step) {
    target.setInt32(at, file.getInt32(source, true) | 0xff)
    target.setInt32(at + 4, file.getInt32(source + step, true) | 0xff)
    target.setInt32(at + 8, file.getInt32(source + 2 * step, true) | 0xff)
    target.setInt32(at + 12, file.getInt32(source + 3 * step, true) | 0xff)
  }
  for (; at < end; at += 4, source += step) target.setInt32(at, file.getInt32(source, true) | 0xff)
}

function unpackWithAlpha(file: DataView, from: number, target: DataView, to: number, count: number): void {
  for (let offset = 0, end = count * 4; offset < end; offset += 4) {
    const stored = file.getInt32(from + offset, true)
    target.setInt32(to + offset, (stored << 8) | (stored >>> 24))
  }
}
