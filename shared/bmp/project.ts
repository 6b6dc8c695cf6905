/** Crops and turns a BMP by moving its pixels' bytes, so that their values, the depth and the profile stay as they are. */
import { combined, FLIPS, matrixOf, swapsSides } from '../raster/orientation.ts'
import type { Projection } from '../raster/projection.ts'
import { hasRealAlpha, markAlphaReal } from './alpha.ts'
import { masksOf } from './bit-fields.ts'
import { strideOf, viewOf } from './bytes.ts'
import { FIELD, FILE_HEADER_BYTES, HEADER_BYTES, type Header, parseHeader } from './header.ts'
import { mirrorColumns, mirrorRows, type PackedRows, transpose } from './packed-rows.ts'

/**
 * `file` is an uncompressed 24- or 32-bit BMP, and is overwritten. The result starts at its first byte, unless turning
 * adds so much padding to the rows that it does not fit there.
 */
export function projectBmp(file: Uint8Array, { crop, orientation, size }: Projection): Uint8Array {
  const header = parseHeader(file)
  const { pixelOffset, bitCount, topDown } = header
  const isTransparent = hasRealAlpha(viewOf(file), header, masksOf(header)[3])
  const trailer = new Uint8Array(file.subarray(pixelOffset + header.stride * header.height))
  const stride = strideOf(size.width, bitCount)
  const end = pixelOffset + stride * size.height

  const pixelBytes = bitCount / 8
  const firstRow = topDown ? crop.y : header.height - crop.y - crop.height
  for (let row = 0; row < crop.height; row++) {
    const start = pixelOffset + (firstRow + row) * header.stride + crop.x * pixelBytes
    file.copyWithin(pixelOffset + row * crop.width * pixelBytes, start, start + crop.width * pixelBytes)
  }
  const result = resized(file, end + trailer.length)
  const bytes = result.subarray(pixelOffset, end)
  const rows: PackedRows = { ...size, bytes, pixelBytes }
  const asStored = topDown ? orientation : combined(FLIPS.vertical, orientation, FLIPS.vertical)
  const [a, b, c, d] = matrixOf(asStored, crop)
  if (swapsSides(asStored)) transpose({ ...rows, width: crop.width, height: crop.height })
  if (a + c < 0) mirrorColumns(rows)
  if (b + d < 0) mirrorRows(rows)
  pad(rows, stride)
  result.set(trailer, end)

  rewriteHeader(result, header, { ...size, stride, swapsSides: swapsSides(orientation) })
  // What is left may be wholly transparent, which would read as opaque.
  if (isTransparent && !hasRealAlpha(viewOf(result), parseHeader(result), masksOf(header)[3]))
    markAlphaReal(viewOf(result))
  return result
}

function resized(file: Uint8Array, length: number): Uint8Array {
  if (length <= file.length) return file.subarray(0, length)
  const larger = new Uint8Array(length)
  larger.set(file)
  return larger
}

function pad({ bytes, width, height, pixelBytes }: PackedRows, stride: number): void {
  const rowBytes = width * pixelBytes
  for (let row = height - 1; row >= 0 && stride > rowBytes; row--) {
    bytes.copyWithin(row * stride, row * rowBytes, (row + 1) * rowBytes)
    bytes.fill(0, row * stride + rowBytes, (row + 1) * stride)
  }
}

function rewriteHeader(
  file: Uint8Array,
  before: Header,
  { width, height, stride, swapsSides }: Pick<Header, 'width' | 'height' | 'stride'> & { swapsSides: boolean },
): void {
  const view = viewOf(file)
  const headerSize = view.getUint32(FIELD.headerSize, true)
  view.setUint32(FIELD.fileSize, file.length, true)
  if (headerSize === HEADER_BYTES.core) {
    view.setUint16(FIELD.width, width, true)
    view.setUint16(FIELD.width + 2, height, true)
    return
  }
  // An OS/2 header may stop after any field.
  const has = (field: number): boolean => field + 4 <= FILE_HEADER_BYTES + headerSize
  const set = (field: number, value: number): void => {
    if (has(field)) view.setInt32(field, value, true)
  }
  set(FIELD.width, width)
  set(FIELD.height, before.topDown ? -height : height)
  set(FIELD.pixelBytes, stride * height)
  if (swapsSides) {
    set(FIELD.densityX, before.density.y)
    set(FIELD.densityY, before.density.x)
  }
  const profileOffset = has(FIELD.profileOffset) ? view.getUint32(FIELD.profileOffset, true) : 0
  if (FILE_HEADER_BYTES + profileOffset > before.pixelOffset) {
    set(FIELD.profileOffset, profileOffset + stride * height - before.stride * before.height)
  }
}
