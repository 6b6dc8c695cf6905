import type { Picture, Pixels, ReadOptions, Region } from '../../sdk/index.ts'

/** Reads a region at 1/2^level of its size. Averaging every pixel keeps thin lines visible from afar. */
export function readReduced(picture: Picture, region: Region, level: number, options: ReadOptions): Pixels {
  let pixels = picture.read(region, options)
  for (let done = 0; done < level; done++) pixels = halveInPlace(pixels)
  return pixels
}

const ALTERNATE_BYTES = 0x00ff00ff

/** An odd last row or column is averaged with itself. */
export function halveInPlace({ width, height, data }: Pixels): Pixels {
  const words = new Int32Array(data.buffer, data.byteOffset, width * height)
  let out = 0
  for (let y = 0; y < height; y += 2) {
    const upper = y * width
    const lower = y + 1 < height ? upper + width : upper
    for (let left = 0; left < width; left += 2) {
      const right = left + 1 < width ? left + 1 : left
      words[out++] = average(words[upper + left], words[upper + right], words[lower + left], words[lower + right])
    }
  }
  return { width: Math.ceil(width / 2), height: Math.ceil(height / 2), data: data.subarray(0, out * 4) }
}

function average(a: number, b: number, c: number, d: number): number {
  const alphasDiffer = ((a ^ b) | (a ^ c) | (a ^ d)) >>> 24 !== 0
  if (alphasDiffer) return averageByAlpha(a, b, c, d)
  return averageOfAlternateBytes(a, b, c, d) | (averageOfAlternateBytes(a >> 8, b >> 8, c >> 8, d >> 8) << 8)
}

function averageOfAlternateBytes(a: number, b: number, c: number, d: number): number {
  const sums = (a & ALTERNATE_BYTES) + (b & ALTERNATE_BYTES) + (c & ALTERNATE_BYTES) + (d & ALTERNATE_BYTES)
  return ((sums + 0x00020002) >> 2) & ALTERNATE_BYTES
}

/** The colour of a transparent pixel must not count, or edges get a dark fringe. */
function averageByAlpha(a: number, b: number, c: number, d: number): number {
  const alpha = (a >>> 24) + (b >>> 24) + (c >>> 24) + (d >>> 24)
  let result = ((alpha + 2) >> 2) << 24
  for (let shift = 0; shift < 24; shift += 8) {
    const sum = weighted(a, shift) + weighted(b, shift) + weighted(c, shift) + weighted(d, shift)
    result |= Math.round(sum / alpha) << shift
  }
  return result
}

function weighted(pixel: number, shift: number): number {
  return ((pixel >> shift) & 0xff) * (pixel >>> 24)
}
