import { CodoodleError } from '../errors.ts'
import type { ImageLimits } from '../limits.ts'
import type { Size } from '../pixels.ts'
import { invalidImage } from './refusals.ts'

/** Throws `invalid-image` for a size that no image has, and `image-too-large` for one past a limit. */
export function checkImageSize(size: Size, limits: ImageLimits): void {
  checkSides(size)
  const { width, height } = size
  if (Math.max(width, height) > limits.imageSide) {
    throw tooLarge(`The image is ${width}×${height}; the imageSide limit is ${limits.imageSide} pixels a side.`)
  }
  if (width * height > limits.imagePixels) {
    throw tooLarge(`The image is ${width}×${height}; the imagePixels limit is ${limits.imagePixels} pixels in all.`)
  }
}

export function checkFileSize(file: Uint8Array, limits: ImageLimits): void {
  if (file.length > limits.imageBytes) {
    throw tooLarge(`The file has ${file.length} bytes; the imageBytes limit is ${limits.imageBytes}.`)
  }
}

export function checkSides({ width, height }: Size): void {
  if (!Number.isInteger(width) || !Number.isInteger(height) || width < 1 || height < 1) {
    throw invalidImage(`its size is ${width}×${height}`, 'Each side must be a whole number of pixels, at least 1.')
  }
}

function tooLarge(problem: string): CodoodleError {
  return new CodoodleError('image-too-large', `${problem} Use a smaller image.`)
}
