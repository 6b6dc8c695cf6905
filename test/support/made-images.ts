/** Placed images for tests that have no server. This file also runs in browsers, and golden scenes depend on it. */
import type { Pixels, Size } from '../../shared/pixels.ts'
import { cut } from '../../shared/raster/cut.ts'
import { halveTimes, type ImageSource } from '../../shared/raster/image-source.ts'

/** Stripes on a gradient. With `hasAlpha` it fades out towards the corners, which are transparent green. */
export function madeImage({ width, height }: Size, hasAlpha: boolean): Pixels {
  const data = new Uint8Array(4 * width * height)
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [u, v] = [(2 * x + 1) / width - 1, (2 * y + 1) / height - 1]
      const alpha = hasAlpha ? Math.max(0, Math.min(255, Math.round(1000 * (1 - u * u - v * v)))) : 255
      const pixel = [(255 * x) / width, (x + 2 * y) % 14 < 7 ? 30 : 120, (255 * y) / height, alpha]
      data.set(alpha === 0 ? [0, 255, 0, 0] : pixel, 4 * (y * width + x))
    }
  }
  return { width, height, data }
}

export const LOGO = { image: 'a'.repeat(63).concat('1'), width: 45, height: 37 }
export const PHOTO = { image: 'a'.repeat(63).concat('2'), width: 301, height: 203 }

const levels = new Map<string, Pixels>()

/** Has `LOGO` and `PHOTO`. */
export const madeImages: ImageSource = (part) => {
  const key = `${part.image}/${part.level}`
  const level = levels.get(key) ?? halveTimes(madeImage(part, part.image === LOGO.image), part.level)
  levels.set(key, level)
  return cut(level, part.region)
}
