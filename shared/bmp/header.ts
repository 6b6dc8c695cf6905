import { CodoodleError } from '../errors.ts'
import type { Size } from '../pixels.ts'
import { strideOf, viewOf } from './bytes.ts'
import { invalidImage, truncatedImage, unsupportedImage } from './refusals.ts'
import { checkSides } from './size-check.ts'

/** Pixels per metre. Zero means that the file does not say. */
export interface Density {
  readonly x: number
  readonly y: number
}

export type Storage = 'rows' | 'run-length' | 'huffman' | 'jpeg' | 'png'

export type Masks = readonly [red: number, green: number, blue: number, alpha: number]

export interface Header extends Size {
  readonly topDown: boolean
  readonly bitCount: number
  readonly storage: Storage
  /** As the file declares them, where it has bit fields. */
  readonly masks: Masks | undefined
  readonly palette: { readonly offset: number; readonly entryBytes: number; readonly entries: number }
  readonly pixelOffset: number
  readonly stride: number
  readonly density: Density
  /** Where the header says that an embedded ICC profile lies. A linked profile is a path, and is never reported. */
  readonly profile: { readonly offset: number; readonly length: number } | undefined
}

/** Offsets from the start of the file, in every header but the core one. */
export const FIELD = {
  fileSize: 2,
  application: 6,
  pixelOffset: 10,
  headerSize: 14,
  width: 18,
  height: 22,
  planes: 26,
  bitCount: 28,
  compression: 30,
  pixelBytes: 34,
  densityX: 38,
  densityY: 42,
  paletteEntries: 46,
  masks: 54,
  colourSpace: 70,
  intent: 122,
  profileOffset: 126,
  profileLength: 130,
} as const

export const FILE_HEADER_BYTES = 14
export const HEADER_BYTES = { core: 12, info: 40, v2: 52, v3: 56, v4: 108, v5: 124 } as const
export const COMPRESSION = { none: 0, rle8: 1, rle4: 2, bitFields: 3, jpeg: 4, png: 5, alphaBitFields: 6 } as const

const PROFILE_EMBEDDED = 0x4d424544
const ROW_BIT_COUNTS = [1, 2, 4, 8, 16, 24, 32, 64]

export function isBmp(file: Uint8Array): boolean {
  return file[0] === 0x42 && file[1] === 0x4d
}

/** The two size fields (of the file and of its pixels) are never read: writers often get them wrong. */
export function parseHeader(file: Uint8Array): Header {
  const view = viewOf(file)
  const headerSize = readHeaderSize(file)
  const headerEnd = FILE_HEADER_BYTES + headerSize
  // An OS/2 header may stop after any field; the rest count as zero.
  const field = (offset: number): number => (offset + 4 <= headerEnd ? view.getUint32(offset, true) : 0)

  const shape = readShape(view, headerSize)
  const compression = field(FIELD.compression)
  const storage = storageOf(compression, shape.bitCount)
  const maskCount = storage === 'rows' ? countMasks(compression, headerSize) : 0
  const masksEnd = maskCount > 0 ? FIELD.masks + 4 * maskCount : 0
  if (file.length < masksEnd) throw truncatedImage(`it ends at byte ${file.length}, inside the bit fields`)

  const indexed = shape.bitCount >= 1 && shape.bitCount <= 8
  const addressable = indexed ? 1 << shape.bitCount : 0
  const palette = {
    offset: Math.max(headerEnd, masksEnd),
    entryBytes: headerSize === HEADER_BYTES.core ? 3 : 4,
    entries: Math.min(field(FIELD.paletteEntries) || addressable, addressable),
  }
  const embedsProfile = field(FIELD.colourSpace) === PROFILE_EMBEDDED && field(FIELD.profileLength) > 0
  return {
    ...shape,
    storage,
    masks: maskCount > 0 ? readMasks(view, maskCount) : undefined,
    ...locatePixels(field(FIELD.pixelOffset), headerEnd, palette),
    stride: strideOf(shape.width, shape.bitCount),
    density: { x: Math.max(0, field(FIELD.densityX) | 0), y: Math.max(0, field(FIELD.densityY) | 0) },
    profile: embedsProfile
      ? { offset: FILE_HEADER_BYTES + field(FIELD.profileOffset), length: field(FIELD.profileLength) }
      : undefined,
  }
}

/** Whether the file can be a stored base as it is. */
export function isPatchable({ storage, bitCount }: Header): boolean {
  return storage === 'rows' && (bitCount === 24 || bitCount === 32)
}

/** Where the row that is `y` from the top starts, in an uncompressed file. */
export function rowOffset(header: Header, y: number): number {
  return header.pixelOffset + (header.topDown ? y : header.height - 1 - y) * header.stride
}

/** Some writers leave out the last row's padding, so that is not asked for. */
export function checkRowsPresent(file: Uint8Array, header: Header): void {
  const { width, height, bitCount, pixelOffset, stride } = header
  const needed = pixelOffset + (height - 1) * stride + Math.ceil((width * bitCount) / 8)
  if (file.length < needed) {
    throw truncatedImage(`${width}×${height} at ${bitCount} bits needs ${needed} bytes and the file has ${file.length}`)
  }
}

function readHeaderSize(file: Uint8Array): number {
  if (!isBmp(file)) throw notBmp('it does not start with "BM"')
  if (file.length < FIELD.width) throw truncatedImage(`it ends at byte ${file.length}, inside the header`)
  const size = viewOf(file).getUint32(FIELD.headerSize, true)
  if (size > 0xffff) throw notBmp('no BMP header follows its "BM"')
  const isOs2 = size >= 16 && size <= 64 && size % 2 === 0
  if (!isOs2 && !Object.values<number>(HEADER_BYTES).includes(size)) {
    throw unsupportedImage(`no known BMP header has ${size} bytes`)
  }
  if (file.length < FILE_HEADER_BYTES + size) throw truncatedImage(`it ends at byte ${file.length}, inside the header`)
  return size
}

function notBmp(reason: string): CodoodleError {
  return new CodoodleError('not-an-image', `The file is not a BMP image: ${reason}. Check that it is the right file.`)
}

function readShape(view: DataView, headerSize: number): Pick<Header, 'width' | 'height' | 'topDown' | 'bitCount'> {
  const [width, height, bitCount] =
    headerSize === HEADER_BYTES.core
      ? [view.getUint16(18, true), view.getUint16(20, true), view.getUint16(24, true)]
      : [view.getInt32(FIELD.width, true), view.getInt32(FIELD.height, true), view.getUint16(FIELD.bitCount, true)]
  const shape = { width, height: Math.abs(height), topDown: height < 0, bitCount }
  checkSides(shape)
  return shape
}

function storageOf(compression: number, bitCount: number): Storage {
  const only = (storage: Storage, ...bitCounts: number[]): Storage => {
    if (bitCounts.includes(bitCount)) return storage
    throw invalidImage(`BMP compression ${compression} cannot have ${bitCount} bits a pixel`)
  }
  // OS/2 gave the numbers 3 and 4 other meanings than Windows did. The bit count tells them apart.
  switch (compression) {
    case COMPRESSION.none:
      return only('rows', ...ROW_BIT_COUNTS)
    case COMPRESSION.rle8:
      return only('run-length', 8)
    case COMPRESSION.rle4:
      return only('run-length', 4)
    case COMPRESSION.bitFields:
      return bitCount === 1 ? 'huffman' : only('rows', 16, 24, 32)
    case COMPRESSION.jpeg:
      return bitCount === 24 ? 'run-length' : 'jpeg'
    case COMPRESSION.png:
      return 'png'
    case COMPRESSION.alphaBitFields:
      return only('rows', 16, 24, 32)
    default:
      throw unsupportedImage(`it uses BMP compression ${compression}`)
  }
}

function countMasks(compression: number, headerSize: number): number {
  if (compression === COMPRESSION.none) return 0
  return compression === COMPRESSION.alphaBitFields || headerSize >= HEADER_BYTES.v3 ? 4 : 3
}

function readMasks(view: DataView, count: number): Masks {
  const mask = (index: number): number => (index < count ? view.getUint32(FIELD.masks + 4 * index, true) : 0)
  return [mask(0), mask(1), mask(2), mask(3)]
}

function locatePixels(
  declared: number,
  headerEnd: number,
  palette: Header['palette'],
): Pick<Header, 'pixelOffset' | 'palette'> {
  // Some writers leave the offset at zero, or forget to count the palette and the masks.
  if (declared === 0 || declared === headerEnd) {
    return { palette, pixelOffset: palette.offset + palette.entries * palette.entryBytes }
  }
  const room = Math.floor((declared - palette.offset) / palette.entryBytes)
  if (room < Math.min(palette.entries, 1)) throw invalidImage(`its pixels start at byte ${declared}, inside the header`)
  return { palette: { ...palette, entries: Math.min(palette.entries, room) }, pixelOffset: declared }
}
