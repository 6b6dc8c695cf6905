/**
 * An image's overview is all of its pyramid that is stored: level 2, from which the levels above are made, and what is
 * needed to make the two levels below from a few rows of the image.
 *
 * The file is the length of a JSON `ImageLayout` in four bytes, that JSON, and the level as a BMP.
 */
import { crc32 } from 'node:zlib'
import { hasRealAlpha } from '../../../shared/bmp/alpha.ts'
import { masksOf } from '../../../shared/bmp/bit-fields.ts'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { viewOf } from '../../../shared/bmp/bytes.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { type Header, parseHeader, rowOffset } from '../../../shared/bmp/header.ts'
import type { Size } from '../../../shared/pixels.ts'
import { EXPORT_FORMATS, type ExportRequest } from '../../../shared/protocol/export-formats.ts'
import { levelSize } from '../../../shared/protocol/tiles.ts'
import { halve } from '../../../shared/raster/halve.ts'
import { bufferedBandsOf } from '../bands.ts'

export const OVERVIEW_LEVEL = 2
/** The image is read from storage, and checked, in strips of this many rows. */
export const STRIP_ROWS = 128

/** A smaller image's overview is made about as fast as it would be read. */
const MOST_SMALL_PIXELS = 2048 * 1024
const LENGTH_BYTES = 4

export interface ImageLayout {
  /** See `decidedHeader`. */
  readonly header: Header
  /** The CRC-32 of each strip, from the top. Storage can check only a whole file. */
  readonly checksums: readonly number[]
}

export interface Overview extends ImageLayout {
  readonly bmp: Uint8Array
}

export function makeOverview(image: Uint8Array): Uint8Array {
  const header = decidedHeader(image)
  const checksums = Array.from({ length: Math.ceil(header.height / STRIP_ROWS) }, (_, strip) =>
    crc32(image.subarray(...stripRange(header, strip))),
  )
  const json = Buffer.from(JSON.stringify({ header, checksums } satisfies ImageLayout))
  const bmp = reduceToOverview(image)
  const file = new Uint8Array(LENGTH_BYTES + json.length + bmp.length)
  viewOf(file).setUint32(0, json.length)
  file.set(json, LENGTH_BYTES)
  file.set(bmp, LENGTH_BYTES + json.length)
  return file
}

/** The result holds a view of `file`. */
export function readOverview(file: Uint8Array): Overview {
  const end = LENGTH_BYTES + viewOf(file).getUint32(0)
  const layout: ImageLayout = JSON.parse(new TextDecoder().decode(file.subarray(LENGTH_BYTES, end)))
  return { ...layout, bmp: file.subarray(end) }
}

/** The overview's level of a stored image, as a BMP with the image's density. */
export function reduceToOverview(image: Uint8Array): Uint8Array {
  const bitmap = openBitmap(image)
  const { width, height } = levelSize(bitmap, OVERVIEW_LEVEL)
  const data = new Uint8Array(width * height * 4)
  for (const [band, rgba] of bufferedBandsOf(bitmap)) {
    bitmap.read(band, rgba)
    data.set(halve(halve({ ...band, data: rgba })).data, (band.y >> OVERVIEW_LEVEL) * width * 4)
  }
  return encodeBmp({ width, height, data }, { density: bitmap.density })
}

/** Where a strip lies in the file. The end is past the file's where the last row lacks its padding. */
export function stripRange(header: Header, strip: number): [start: number, end: number] {
  const top = rowOffset(header, strip * STRIP_ROWS)
  const bottom = rowOffset(header, Math.min((strip + 1) * STRIP_ROWS, header.height) - 1)
  return [Math.min(top, bottom), Math.max(top, bottom) + header.stride]
}

export function isLargeImage({ width, height }: Size): boolean {
  return width * height > MOST_SMALL_PIXELS
}

/** A BMP or PNG is never made from the overview, which would give other pixels than resampling the image does. */
export function canExportFromOverview(image: Size, { format, width = image.width }: ExportRequest): boolean {
  return EXPORT_FORMATS[format].lossy && isLargeImage(image) && width <= image.width >> OVERVIEW_LEVEL
}

/** With an alpha mask only if the image has alpha, which takes all of its rows to tell. */
function decidedHeader(image: Uint8Array): Header {
  const header = parseHeader(image)
  const [red, green, blue, alpha] = masksOf(header)
  return { ...header, masks: [red, green, blue, hasRealAlpha(viewOf(image), header, alpha) ? alpha : 0] }
}
