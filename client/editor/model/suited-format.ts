import type { Pixels } from '../../sdk/index.ts'

/** On lossy thumbnails, screenshots and diagrams pass both. A photo of a clear sky passes only the first. */
const LEAST_REPEATS = 0.5
const LEAST_IN_MAIN_COLORS = 0.2
const MAIN_COLORS = 8

/** JPEG for a photo; PNG for a screenshot, a drawing, or a picture with transparency. */
export function suitedFormat({ width, height, data }: Pixels): 'jpg' | 'png' {
  const total = width * height
  const pixels = new DataView(data.buffer, data.byteOffset, 4 * total)
  let repeats = 0
  for (let at = 0; at < total * 4; at += 4) {
    if (data[at + 3] < 255) return 'png'
    if (at > 0 && pixels.getInt32(at) === pixels.getInt32(at - 4)) repeats++
  }
  // In this order, because counting the colours of a photo takes a phone a long task.
  return repeats >= LEAST_REPEATS * total && countInMainColors(pixels) >= LEAST_IN_MAIN_COLORS * total ? 'png' : 'jpg'
}

function countInMainColors(pixels: DataView): number {
  const counts = new Map<number, number>()
  for (let start = 0, end = 4; start < pixels.byteLength; end += 4) {
    const color = pixels.getInt32(start)
    if (end < pixels.byteLength && pixels.getInt32(end) === color) continue
    counts.set(color, (counts.get(color) ?? 0) + (end - start) / 4)
    start = end
  }
  return Uint32Array.from(counts.values())
    .sort()
    .slice(-MAIN_COLORS)
    .reduce((sum, count) => sum + count, 0)
}
