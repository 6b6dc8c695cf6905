/** Something like a photograph, made from seeded noise. */
import sharp from 'sharp'
import type { Size } from '../../../shared/pixels.ts'
import { seededRandom } from '../../support/scribbles.ts'

/** The detail is made at this width, and enlarged. */
const DETAIL_WIDTH = 2000
const GRAIN = 20

/** As in a photo, each finer octave is fainter, and a sensor's grain lies on top. About 3 MB at 12 megapixels. */
export async function makePhoto({ width, height }: Size) {
  const random = seededRandom(1)
  const detail = { width: DETAIL_WIDTH, height: Math.round((DETAIL_WIDTH * height) / width), channels: 3 } as const
  const sums = new Float32Array(3 * detail.width * detail.height).fill(128)
  for (let across = 4, strength = 0.6; across <= DETAIL_WIDTH / 2; across *= 3, strength *= 0.62) {
    const raw = { width: across, height: Math.ceil((across * height) / width), channels: 3 } as const
    const noise = new Uint8Array(3 * raw.width * raw.height)
    for (let at = 0; at < noise.length; at += 3) {
      // Fine detail is in brightness far more than in colour.
      const [grey, tint] = [random(), across < 20 ? 0.6 : 0.15]
      for (let channel = 0; channel < 3; channel++) noise[at + channel] = 255 * (grey * (1 - tint) + random() * tint)
    }
    const octave = await sharp(noise, { raw }).resize(detail.width, detail.height, { fit: 'fill' }).raw().toBuffer()
    for (let at = 0; at < sums.length; at++) sums[at] += (octave[at] - 128) * strength
  }
  const enlarged = await sharp(new Uint8ClampedArray(sums), { raw: detail })
    .resize(width, height, { fit: 'fill' })
    .raw()
    .toBuffer()
  const pixels = new Uint8ClampedArray(enlarged.buffer, enlarged.byteOffset, enlarged.length)
  const grain = Int8Array.from({ length: 1 << 20 }, () => Math.round(GRAIN * (random() - random())))
  for (let at = 0; at < pixels.length; at++) pixels[at] += grain[(at / 3) & 0xfffff]
  return sharp(pixels, { raw: { width, height, channels: 3 } })
    .jpeg({ quality: 85 })
    .toBuffer()
}
