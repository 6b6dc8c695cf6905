import { decode } from 'fast-png'
import type { Pixels } from '../../../shared/pixels.ts'

/** Without a canvas, whose premultiplied alpha and anti-fingerprinting noise would change the pixels. */
export function decodePng(file: Uint8Array): Pixels {
  const { width, height, depth, channels, palette, data: samples } = decode(file, { checkCrc: true })
  if (depth !== 8 || (channels < 3 && !palette)) throw new Error(`it has ${channels} channels of ${depth} bits`)
  const count = width * height
  const data = new Uint8Array(4 * count)
  if (palette) {
    const colors = Uint8Array.from(palette.flatMap(([red, green, blue, alpha = 255]) => [red, green, blue, alpha]))
    const [from, to] = [new Int32Array(colors.buffer), new Int32Array(data.buffer)]
    for (let pixel = 0; pixel < count; pixel++) to[pixel] = from[samples[pixel]]
  } else if (channels === 3) {
    for (let from = 0, to = 0; to < data.length; from += 3, to += 4) {
      data[to] = samples[from]
      data[to + 1] = samples[from + 1]
      data[to + 2] = samples[from + 2]
      data[to + 3] = 255
    }
  } else {
    data.set(samples)
  }
  return { width, height, data }
}
