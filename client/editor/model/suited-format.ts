import type { Pixels } from '../../sdk/index.ts'

/** On lossy thumbnails, screenshots and diagrams pass both. A photo of a clear sky passes only the first. */
const LEAST_REPEATS = 0.5
const LEAST_IN_MAIN_COLORS = 0.2
const MAIN_COLORS = 8

/** JPEG for a photo; PNG for a screenshot, a drawing, or a picture with transparency. */
export function suitedFormat({ width, height, data }: Pixels): 'jpg' | 'png' {
  const total = width * height
  const pixels = new DataView(data.buffer, data.byteOffset)
  const counts = new Map<number, number>()
  let repeats = 0
  for (let at = 0; at < total * 4; at += 4) {
    if (data[at + 3] < 255) return 'png'
    const color = pixels.getInt32(at)
    if (at > 0 && color === pixels.getInt32(at - 4)) repeats++
    counts.set(color, (counts.get(color) ?? 0) + 1)
  }
  const inMainColors = Uint32Array.from(counts.values())
    .sort()
    .slice(-MAIN_COLORS)
    .reduce((sum, count) => sum + count, 0)
  return repeats >= LEAST_REPEATS * total && inMainColors >= LEAST_IN_MAIN_COLORS * total ? 'png' : 'jpg'
}
