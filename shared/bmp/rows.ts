import { hasRealAlpha } from './alpha.ts'
import { type Header, rowOffset } from './header.ts'
import { readPalette } from './palette.ts'
import { srgbLevel } from './srgb.ts'
import { TrueColourFormat } from './true-colour.ts'

interface RowFormat {
  unpack(from: number, target: DataView, to: number, count: number): void
}

/** 1.0 in the s2.13 fixed point of 64-bit files. */
const FIXED_ONE = 8192

export function unpackRows(file: DataView, header: Header, target: DataView): void {
  const format = formatOf(file, header)
  for (let y = 0; y < header.height; y++)
    format.unpack(rowOffset(header, y), target, y * header.width * 4, header.width)
}

function formatOf(file: DataView, header: Header): RowFormat {
  if (header.bitCount <= 8) return indexedFormat(file, header)
  return header.bitCount === 64 ? linearLightFormat(file, header) : new TrueColourFormat(file, header)
}

function indexedFormat(file: DataView, header: Header): RowFormat {
  const palette = readPalette(file, header)
  const { bitCount } = header
  const lastIndex = (1 << bitCount) - 1
  return {
    unpack(from: number, target: DataView, to: number, count: number): void {
      for (let x = 0, bit = 0; x < count; x++, bit += bitCount) {
        const index = (file.getUint8(from + (bit >>> 3)) >> (8 - bitCount - (bit & 7))) & lastIndex
        target.setInt32(to + x * 4, palette[index])
      }
    },
  }
}

function linearLightFormat(file: DataView, header: Header): RowFormat {
  // Engines differ in the last bits of a power, but none of these samples lies that near a rounding edge.
  const levels = Uint8Array.from({ length: FIXED_ONE + 1 }, (_, sample) => srgbLevel(sample / FIXED_ONE))
  const sampleAt = (at: number): number => Math.min(Math.max(file.getInt16(at, true), 0), FIXED_ONE)
  const opaque = hasRealAlpha(file, header, 0xffff0000) ? 0 : 0xff
  return {
    unpack(from: number, target: DataView, to: number, count: number): void {
      for (let x = 0, at = from; x < count; x++, at += 8) {
        const colour = (levels[sampleAt(at + 4)] << 24) | (levels[sampleAt(at + 2)] << 16) | (levels[sampleAt(at)] << 8)
        target.setInt32(to + x * 4, colour | Math.round((sampleAt(at + 6) * 255) / FIXED_ONE) | opaque)
      }
    },
  }
}
