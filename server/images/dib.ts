// A DIB is a BMP without its 14-byte file header. Windows keeps pictures that way on the clipboard and in resources.
import { COMPRESSION, FIELD, FILE_HEADER_BYTES, HEADER_BYTES, parseHeader } from '../../shared/bmp/header.ts'

const OS2_HEADER_BYTES = [16, 64]
const HEADER_SIZES = [...Object.values(HEADER_BYTES), ...OS2_HEADER_BYTES]
const BIT_COUNTS = [0, 1, 2, 4, 8, 16, 24, 32, 64]
const MASK_BYTES = 12

/** There is no signature, so this asks for a known header size, one plane and a known depth. */
export function isDib(file: Buffer): boolean {
  if (file.length < 16 || !HEADER_SIZES.includes(file.readUInt32LE(0))) return false
  const planesAt = file[0] === HEADER_BYTES.core ? 8 : 12
  return file.readUInt16LE(planesAt) === 1 && BIT_COUNTS.includes(file.readUInt16LE(planesAt + 2))
}

export function bmpFromDib(dib: Buffer): Uint8Array {
  // Not from Buffer's shared pool: the file may be handed to another thread.
  const file = Buffer.alloc(FILE_HEADER_BYTES + dib.length)
  file.write('BM')
  file.writeUInt32LE(file.length, FIELD.fileSize)
  file.set(dib, FILE_HEADER_BYTES)
  file.writeUInt32LE(Math.min(findPixels(file), file.length), FIELD.pixelOffset)
  return file
}

/** Only the file header would say where the pixels start, so everything that can come before them is added up. */
function findPixels(file: Buffer): number {
  const { palette, profile } = parseHeader(file)
  const headerSize = file.readUInt32LE(FIELD.headerSize)
  const hasAllFields = headerSize >= HEADER_BYTES.info
  // Even a true-colour image may carry a palette, as a hint for displays with few colours.
  const entries = (hasAllFields && file.readUInt32LE(FIELD.paletteEntries)) || palette.entries
  let at = palette.offset + entries * palette.entryBytes
  // Windows repeats the masks after a V5 header when it makes one from an older header.
  const hasOwnMasks = headerSize > HEADER_BYTES.info && file[FIELD.compression] === COMPRESSION.bitFields
  const masks = file.subarray(FIELD.masks, FIELD.masks + MASK_BYTES)
  if (hasOwnMasks && masks.equals(file.subarray(at, at + MASK_BYTES))) at += MASK_BYTES
  return profile?.offset === at ? at + profile.length : at
}
