import { openBitmap } from '../../shared/bmp/bitmap.ts'
import { viewOf } from '../../shared/bmp/bytes.ts'
import { FIELD, FILE_HEADER_BYTES, HEADER_BYTES, type Header, parseHeader, rowOffset } from '../../shared/bmp/header.ts'
import type { Bounds } from '../../shared/raster/bounds.ts'

const PROFILE_LINKED = 0x4c494e4b
const LONGEST_PATH = 260

/**
 * Makes parts of a stored BMP opaque black, in place. The headers, the colour profile and the other pixels keep their
 * bytes. All else in the file becomes zeros, since a thumbnail or an earlier version of the picture could lie there.
 */
export function blackOut(file: Uint8Array, parts: readonly Bounds[]): Uint8Array {
  const header = parseHeader(file)
  const bitmap = openBitmap(file)
  const pixelBytes = header.bitCount / 8
  // First, since a header may say that its profile lies among the pixels.
  zeroUnusedBytes(file, header)
  for (const { left, top, right, bottom } of parts) {
    const width = right - left
    const black = new Uint8Array(4 * width).map((_, at) => (at % 4 === 3 ? 255 : 0))
    for (let y = top; y < bottom; y++) {
      // `write` keeps the bits of a pixel that are in no channel.
      file.fill(0, rowOffset(header, y) + left * pixelBytes, rowOffset(header, y) + right * pixelBytes)
      bitmap.write({ x: left, y, width, height: 1 }, black)
    }
  }
  return file
}

function zeroUnusedBytes(file: Uint8Array, header: Header): void {
  const { width, height, bitCount, stride, pixelOffset, palette, profile = linkedProfile(file) } = header
  const profileBytes = profile && new Uint8Array(file.subarray(profile.offset, profile.offset + profile.length))
  const pixelsEnd = pixelOffset + height * stride
  file.fill(0, palette.offset, pixelOffset)
  for (let row = pixelOffset; row < pixelsEnd; row += stride) file.fill(0, row + (width * bitCount) / 8, row + stride)
  file.fill(0, pixelsEnd)
  if (profile && profileBytes) file.set(profileBytes, profile.offset)
}

/** Where the path of a profile lies, in a file that has one in place of the profile itself. */
function linkedProfile(file: Uint8Array): Header['profile'] {
  const field = (at: number): number => viewOf(file).getUint32(at, true)
  if (field(FIELD.headerSize) !== HEADER_BYTES.v5 || field(FIELD.colourSpace) !== PROFILE_LINKED) return undefined
  const offset = FILE_HEADER_BYTES + field(FIELD.profileOffset)
  return offset < file.length ? { offset, length: Math.min(field(FIELD.profileLength), LONGEST_PATH) } : undefined
}
