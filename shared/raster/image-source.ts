import type { Pixels, Region, Size } from '../pixels.ts'
import { halve } from './halve.ts'

/** Of a level of an image's pyramid. */
export function levelSize({ width, height }: Size, level: number): Size {
  return { width: Math.ceil(width / 2 ** level), height: Math.ceil(height / 2 ** level) }
}

/** One of a room's images, with its full size. */
export interface ImageReference extends Size {
  readonly image: string
}

/** A region of one level of an image's pyramid, which goes on halving until one pixel is left. */
export interface ImagePart extends ImageReference {
  readonly level: number
  /** In that level's pixels, and within them. */
  readonly region: Region
}

/** The pixels of a placed image, which are read before the next call. Where it gives none, nothing is drawn. */
export type ImageSource = (part: ImagePart) => Pixels | undefined

export function halveTimes(pixels: Pixels, times: number): Pixels {
  return times > 0 ? halveTimes(halve(pixels), times - 1) : pixels
}
