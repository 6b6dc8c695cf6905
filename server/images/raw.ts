import sharp, { type Sharp } from 'sharp'
import type { Pixels } from '../../shared/pixels.ts'

/** sharp's own pixel limit is off: ours are configurable, and were checked when the image came in. */
export function sharpFrom({ width, height, data }: Pixels): Sharp {
  return sharp(data, { raw: { width, height, channels: 4 }, limitInputPixels: false })
}

/** Runs a pipeline to 8-bit RGBA, whatever depth and channels it started with. */
export async function pixelsOf(image: Sharp): Promise<Pixels> {
  const { data, info } = await image.toColourspace('srgb').ensureAlpha().raw().toBuffer({ resolveWithObject: true })
  return { width: info.width, height: info.height, data }
}
