import type { Pixels, Region } from '../../../shared/pixels.ts'
import { pictureOf } from '../../support/made-pictures.ts'

/** The definition of the next level, with no thought for speed. */
export function plainHalf(pixels: Pixels) {
  const { width, height, data } = pixels
  return pictureOf(Math.ceil(width / 2), Math.ceil(height / 2), (x, y) => {
    const [plain, weighted] = [
      [0, 0, 0, 0],
      [0, 0, 0, 0],
    ]
    let count = 0
    for (let row = 2 * y; row < Math.min(2 * y + 2, height); row++) {
      for (let column = 2 * x; column < Math.min(2 * x + 2, width); column++, count++) {
        const at = (row * width + column) * 4
        for (let channel = 0; channel < 4; channel++) {
          plain[channel] += data[at + channel]
          weighted[channel] += data[at + channel] * data[at + 3]
        }
      }
    }
    const alphas = plain[3]
    return plain.map((sum, channel) =>
      Math.round(channel === 3 || alphas === 0 ? sum / count : weighted[channel] / alphas),
    )
  })
}

export function crop(pixels: Pixels, { x, y, width, height }: Region) {
  const data = new Uint8Array(width * height * 4)
  for (let row = 0; row < height; row++) {
    const start = ((y + row) * pixels.width + x) * 4
    data.set(pixels.data.subarray(start, start + width * 4), row * width * 4)
  }
  return { width, height, data }
}
