import type { Size } from '../pixels.ts'
import { BGRA_MASKS } from './bit-fields.ts'
import { strideOf, viewOf } from './bytes.ts'
import { COMPRESSION, type Density, FIELD, FILE_HEADER_BYTES, HEADER_BYTES } from './header.ts'

/** 96 DPI. */
export const DEFAULT_DENSITY: Density = { x: 3780, y: 3780 }

const SIGNATURE = 0x424d
const SRGB = 0x73524742
const PERCEPTUAL_INTENT = 4

/**
 * A bottom-up BMP whose pixels are all zero. 24 bits get the classic header, which everything reads; 32 bits get V5
 * with an alpha mask, without which most readers ignore the fourth byte.
 */
export function newBmpFile({ width, height }: Size, bitCount: 24 | 32, density: Density = DEFAULT_DENSITY): Uint8Array {
  const headerSize = bitCount === 24 ? HEADER_BYTES.info : HEADER_BYTES.v5
  const pixelOffset = FILE_HEADER_BYTES + headerSize
  const pixelBytes = strideOf(width, bitCount) * height
  const file = new Uint8Array(pixelOffset + pixelBytes)
  const view = viewOf(file)
  const set = (offset: number, value: number): void => view.setUint32(offset, Math.round(value), true)
  view.setUint16(0, SIGNATURE)
  set(FIELD.fileSize, file.length)
  set(FIELD.pixelOffset, pixelOffset)
  set(FIELD.headerSize, headerSize)
  set(FIELD.width, width)
  set(FIELD.height, height)
  view.setUint16(FIELD.planes, 1, true)
  view.setUint16(FIELD.bitCount, bitCount, true)
  set(FIELD.pixelBytes, pixelBytes)
  set(FIELD.densityX, density.x)
  set(FIELD.densityY, density.y)
  if (bitCount === 32) {
    set(FIELD.compression, COMPRESSION.bitFields)
    for (const [index, mask] of BGRA_MASKS.entries()) set(FIELD.masks + 4 * index, mask)
    set(FIELD.colourSpace, SRGB)
    set(FIELD.intent, PERCEPTUAL_INTENT)
  }
  return file
}
