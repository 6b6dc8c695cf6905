import { FIELD, type Header, rowOffset } from './header.ts'

/**
 * Many programs write an alpha channel and leave it at zero, so such a file counts as opaque. An image that really is
 * wholly transparent says so with these letters, "RGBA", in the field that the format reserves for applications.
 */
const REAL_ALPHA = 0x52474241

export function markAlphaReal(file: DataView): void {
  file.setUint32(FIELD.application, REAL_ALPHA)
}

/** `mask` selects alpha in the last four bytes of each pixel, or in the whole of a narrower one. */
export function hasRealAlpha(file: DataView, header: Header, mask: number): boolean {
  if (mask === 0) return false
  if (file.getUint32(FIELD.application) === REAL_ALPHA) return true
  const step = header.bitCount / 8
  const maskInWord = mask << Math.max(0, 32 - header.bitCount)
  for (let y = 0; y < header.height; y++) {
    if (unionOfWords(file, rowOffset(header, y) + step - 4, step, header.width) & maskInWord) return true
  }
  return false
}

function unionOfWords(file: DataView, from: number, step: number, count: number): number {
  let union = 0
  for (let at = from, end = from + count * step; at < end; at += step) union |= file.getInt32(at, true)
  return union
}
