import type { Density } from '../../../shared/bmp/header.ts'
import { truncatedImage } from '../../../shared/bmp/refusals.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import type { Pixels, Size } from '../../../shared/pixels.ts'

export interface Decoded {
  /** Upright, in sRGB. */
  readonly pixels: Pixels
  /** Undefined where the file states none. */
  readonly density: Density | undefined
}

/**
 * Checks the limits and the file's framing before any pixels are allocated: a library finds a missing end only
 * afterwards, and some then fill the rest in without a word. It may throw a library's own errors.
 */
export type Decoder = (file: Buffer, limits: ImageLimits) => Promise<Decoded>

export function endsEarly(format: string, file: Buffer, before: string): Error {
  return truncatedImage(`the ${format} ends at byte ${file.length}, before ${before}`)
}

export function tooLittleData(format: string, bytes: number): Error {
  return truncatedImage(`the ${format} has ${bytes} bytes of pixel data, too few for the size that it claims`)
}

/** Tiles overhang the right and bottom edges, which can come close to doubling each side. */
const TILE_OVERHANG = 4
/** An image, however small, may lie in one tile of a usual size. */
const USUAL_TILE_PIXELS = 1024 * 1024

/** The most pixels that may be decoded on the way to an image that is within `limits`. */
export function mostCodedPixels({ imagePixels }: ImageLimits): number {
  return Math.max(imagePixels * TILE_OVERHANG, USUAL_TILE_PIXELS)
}

/** A small image can claim huge tiles, or a great many, and each is decoded whole before it is cropped. */
export function checkTiles({ width, height }: Size, pixelsInAll: number, limits: ImageLimits): void {
  const { imagePixels } = limits
  if (width * height <= Math.max(imagePixels, USUAL_TILE_PIXELS) && pixelsInAll <= mostCodedPixels(limits)) return
  const problem = `The image's tiles of ${width}×${height} hold ${pixelsInAll} pixels or more`
  throw new CodoodleError(
    'image-too-large',
    `${problem}; the imagePixels limit is ${imagePixels}. Use a smaller image.`,
  )
}
