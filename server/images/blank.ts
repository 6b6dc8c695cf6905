import { parseHeader } from '../../shared/bmp/header.ts'
import { newBmpFile } from '../../shared/bmp/new-file.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Size } from '../../shared/pixels.ts'

const MID_GREY = 128

/** The base of a room that was made without an image. */
export function blankBase(size: Size, limits: ImageLimits): Uint8Array {
  checkImageSize(size, limits)
  const file = newBmpFile(size, 24)
  const { pixelOffset, stride } = parseHeader(file)
  for (let row = pixelOffset; row < file.length; row += stride) file.fill(MID_GREY, row, row + size.width * 3)
  return file
}
