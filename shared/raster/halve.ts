import type { Pixels } from '../pixels.ts'

const ALTERNATE_BYTES = 0x00ff00ff
/** Half of the divisor, in both halves of a word. */
const ROUNDING = 0x00020002

/**
 * The next level of a pyramid: each pixel is the alpha-weighted mean of 2×2, rounded. An odd last row or column counts
 * twice, which gives the mean of the pixels that there are.
 */
export function halve({ width, height, data }: Pixels): Pixels {
  const size = { width: Math.ceil(width / 2), height: Math.ceil(height / 2) }
  const halved = new Uint8Array(size.width * size.height * 4)
  const source = new DataView(data.buffer, data.byteOffset, data.length)
  const target = new DataView(halved.buffer)
  const rowBytes = width * 4
  for (let y = 0, at = 0; y < height; y += 2) {
    const down = y + 1 < height ? rowBytes : 0
    for (let left = y * rowBytes, end = left + rowBytes; left < end; left += 8, at += 4) {
      const right = left + 4 < end ? left + 4 : left
      const colour = mean(
        source.getInt32(left, true),
        source.getInt32(right, true),
        source.getInt32(left + down, true),
        source.getInt32(right + down, true),
      )
      target.setInt32(at, colour, true)
    }
  }
  return { ...size, data: halved }
}

/** Of colours with alpha in the highest byte. Equal alphas need no weights, and two channels are then summed at once. */
export function mean(a: number, b: number, c: number, d: number): number {
  if (((a ^ b) | (a ^ c) | (a ^ d)) >>> 24 !== 0) return weightedMean(a, b, c, d)
  return meanOfAlternate(a, b, c, d) | (meanOfAlternate(a >>> 8, b >>> 8, c >>> 8, d >>> 8) << 8)
}

function meanOfAlternate(a: number, b: number, c: number, d: number): number {
  const sums = (a & ALTERNATE_BYTES) + (b & ALTERNATE_BYTES) + (c & ALTERNATE_BYTES) + (d & ALTERNATE_BYTES)
  return ((sums + ROUNDING) >>> 2) & ALTERNATE_BYTES
}

function weightedMean(a: number, b: number, c: number, d: number): number {
  const alphas = (a >>> 24) + (b >>> 24) + (c >>> 24) + (d >>> 24)
  let colour = ((alphas + 2) >>> 2) << 24
  for (let shift = 0; shift < 24; shift += 8) {
    const sum = weighted(a, shift) + weighted(b, shift) + weighted(c, shift) + weighted(d, shift)
    colour |= Math.round(sum / alphas) << shift
  }
  return colour
}

function weighted(colour: number, shift: number): number {
  return ((colour >>> shift) & 0xff) * (colour >>> 24)
}
