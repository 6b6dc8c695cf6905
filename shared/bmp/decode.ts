import { DEFAULT_IMAGE_LIMITS, type ImageLimits } from '../limits.ts'
import type { Pixels, Size } from '../pixels.ts'
import { viewOf } from './bytes.ts'
import { checkRowsPresent, type Header, parseHeader } from './header.ts'
import { walkHuffman } from './huffman.ts'
import { unsupportedImage } from './refusals.ts'
import { unpackRows } from './rows.ts'
import { walkRunLength } from './run-length.ts'
import { type RunWalker, runPainter } from './runs.ts'
import { checkFileSize, checkImageSize } from './size-check.ts'

/**
 * Reads any BMP but one that wraps a PNG or JPEG. Colour profiles are not applied. A file that is damaged, cut short
 * or past `limits` is refused with a `CodoodleError` before its pixels are allocated.
 */
export function decodeBmp(file: Uint8Array, limits: ImageLimits = DEFAULT_IMAGE_LIMITS): Pixels {
  checkFileSize(file, limits)
  const header = parseHeader(file)
  checkImageSize(header, limits)
  switch (header.storage) {
    case 'rows':
      checkRowsPresent(file, header)
      return pixelsFrom(header, (target) => unpackRows(viewOf(file), header, target))
    case 'run-length':
      return decodeRuns(viewOf(file), header, walkRunLength)
    case 'huffman':
      return decodeRuns(viewOf(file), header, walkHuffman)
    case 'jpeg':
    case 'png':
      throw unsupportedImage(
        `this BMP holds an embedded ${header.storage.toUpperCase()}`,
        'Upload it to a Codoodle server, which opens it.',
      )
  }
}

function decodeRuns(file: DataView, header: Header, walk: RunWalker): Pixels {
  // Only a dry run can tell a damaged file from a small one before the pixels are allocated.
  walk(file, header, () => {})
  return pixelsFrom(header, (target) => walk(file, header, runPainter(header, target)))
}

function pixelsFrom({ width, height }: Size, fill: (target: DataView) => void): Pixels {
  const data = new Uint8Array(width * height * 4)
  fill(viewOf(data))
  return { width, height, data }
}
