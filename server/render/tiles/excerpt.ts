import { markAlphaReal } from '../../../shared/bmp/alpha.ts'
import { viewOf } from '../../../shared/bmp/bytes.ts'
import { FILE_HEADER_BYTES, type Header, rowOffset } from '../../../shared/bmp/header.ts'
import { unpackRows } from '../../../shared/bmp/rows.ts'
import type { Pixels, Region } from '../../../shared/pixels.ts'

/** A region of an uncompressed BMP, still in the file's own pixel format: the main thread only copies bytes into it. */
export interface Excerpt {
  readonly header: Header
  readonly bytes: Uint8Array
}

/** Consecutive bytes of a BMP. */
export interface FilePart {
  readonly start: number
  readonly bytes: Uint8Array
}

/** `partWith` gives a part of the file that holds a row. Where `source` has an alpha mask, it is taken as real. */
export async function copyExcerpt(
  source: Header,
  { x, y, width, height }: Region,
  partWith: (row: number) => FilePart | Promise<FilePart>,
): Promise<Excerpt> {
  const pixelBytes = source.bitCount / 8
  const stride = width * pixelBytes
  const header = { ...source, width, height, stride, topDown: true, pixelOffset: FILE_HEADER_BYTES }
  const bytes = new Uint8Array(header.pixelOffset + stride * height)
  // Otherwise a wholly transparent region would be read as opaque.
  markAlphaReal(viewOf(bytes))
  let part: FilePart | undefined
  for (let row = 0; row < height; row++) {
    const from = rowOffset(source, y + row) + x * pixelBytes
    if (!part || from < part.start || from >= part.start + part.bytes.length) part = await partWith(y + row)
    bytes.set(part.bytes.subarray(from - part.start, from - part.start + stride), rowOffset(header, row))
  }
  return { header, bytes }
}

export function decodeExcerpt({ header, bytes }: Excerpt): Pixels {
  const { width, height } = header
  const data = new Uint8Array(width * height * 4)
  unpackRows(viewOf(bytes), header, viewOf(data))
  return { width, height, data }
}
