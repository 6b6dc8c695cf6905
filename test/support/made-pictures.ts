import type { Pixels } from '../../shared/pixels.ts'

export function pictureOf(width: number, height: number, colourAt: (x: number, y: number) => number[]): Pixels {
  const data = new Uint8Array(width * height * 4)
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) data.set(colourAt(x, y), (y * width + x) * 4)
  return { width, height, data }
}

/** The same byte for the same place, with no pattern between places. */
export function noiseAt(x: number, y: number) {
  const mixed = Math.imul(Math.imul(x, 0x9e3779b1) ^ Math.imul(y + 1, 0x85ebca6b), 0xc2b2ae35)
  return Math.imul(mixed ^ (mixed >>> 15), 0x27d4eb2f) >>> 24
}

/** Soft shapes under a sensor's noise. */
export function photo(width: number, height: number) {
  return pictureOf(width, height, (x, y) => {
    const grain = noiseAt(x, y) / 40
    return [
      110 + 70 * Math.sin(x / 47) + grain,
      130 + 60 * Math.sin((x + y) / 83) + grain,
      140 + 80 * Math.cos(y / 61) + grain,
      255,
    ]
  })
}

/** Lines of small letters, from an alphabet of 32, in black, red and blue on white. */
export function screenshot(width: number, height: number) {
  const inks = [
    [0, 0, 0, 255],
    [220, 0, 0, 255],
    [0, 60, 200, 255],
  ]
  return pictureOf(width, height, (x, y) => {
    const [column, line] = [x >> 3, Math.floor(y / 20)]
    const isInk = x % 8 < 6 && y % 20 < 9 && noiseAt((noiseAt(column, line) % 32) * 8 + (x % 8), y % 20) < 90
    return isInk ? inks[line % 3] : [255, 255, 255, 255]
  })
}

export function largestDifference(one: Pixels, other: Pixels) {
  return one.data.reduce((largest, byte, at) => Math.max(largest, Math.abs(byte - other.data[at])), 0)
}

export function meanDifference(one: Pixels, other: Pixels) {
  return one.data.reduce((sum, byte, at) => sum + Math.abs(byte - other.data[at]), 0) / one.data.length
}
