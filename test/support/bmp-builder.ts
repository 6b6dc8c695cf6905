import type { Pixels } from '../../shared/pixels.ts'

// Writes BMPs field by field with no code of the codec's, so that the two check each other.

export interface BmpRecipe {
  readonly width: number
  readonly height: number
  /** 24 by default. */
  readonly bitCount?: number
  /** 40 by default; 12 is the core header, 16 and 64 are OS/2's, 108 is V4 and 124 is V5. */
  readonly headerSize?: number
  readonly topDown?: boolean
  /** By default none, or bit fields where there are `masks`. */
  readonly compression?: number
  /** Red, green, blue and perhaps alpha. */
  readonly masks?: readonly number[]
  /** Each 0xRRGGBB. */
  readonly palette?: readonly number[]
  /** The stored value of a pixel, `y` from the top: an index, 0xRRGGBB, 0xAARRGGBB… By default `patternColour`. */
  readonly pixel?: (x: number, y: number) => number | bigint
  /** Takes the place of the rows: runs, an embedded file, or nothing at all. */
  readonly body?: ArrayLike<number>
  /** Bytes of filler before and after the pixels. Rows are padded with filler too, so that its loss would show. */
  readonly gap?: number
  readonly trailing?: number
  readonly density?: { readonly x: number; readonly y: number }
  /** An ICC profile to embed, or a path to link to. Either needs the V5 header. */
  readonly profile?: Uint8Array | string
}

const FILLER = 0xa5

/** 0xRRGGBB, different between neighbours and between channels. */
export function patternColour(x: number, y: number): number {
  return (((x * 7 + y * 3 + 40) & 0xff) << 16) | (((x * 2 + y * 11 + 90) & 0xff) << 8) | ((x * 5 + y + 200) & 0xff)
}

/** The pixels that a BMP of these colours should decode to. */
export function pixelsFrom(
  width: number,
  height: number,
  colour: (x: number, y: number) => number = patternColour,
  alpha: (x: number, y: number) => number = () => 255,
): Pixels {
  const data = new Uint8Array(width * height * 4)
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const value = colour(x, y)
      data.set([value >> 16, value >> 8, value, alpha(x, y)], at)
    }
  }
  return { width, height, data }
}

export function buildBmp(recipe: BmpRecipe): Buffer {
  const { headerSize = 40, palette = [], gap = 0, trailing = 0, profile = '' } = recipe
  const body = recipe.body ? Buffer.from(Uint8Array.from(recipe.body)) : packRows(recipe)
  const colours = palette.flatMap((colour) =>
    [colour, colour >> 8, colour >> 16, 0].slice(0, headerSize === 12 ? 3 : 4),
  )
  const header = headerSize === 12 ? coreHeader(recipe) : infoHeader(recipe, body.length)
  const front = Buffer.concat([Buffer.alloc(14), header, Buffer.from(colours), Buffer.alloc(gap, FILLER)])
  const attached = Buffer.from(profile)
  const file = Buffer.concat([front, body, attached, Buffer.alloc(trailing, FILLER)])
  file.write('BM')
  file.writeUInt32LE(file.length, 2)
  file.writeUInt32LE(front.length, 10)
  if (attached.length > 0) {
    file.write(typeof profile === 'string' ? 'KNIL' : 'DEBM', 70)
    file.writeUInt32LE(front.length + body.length - 14, 126)
    file.writeUInt32LE(attached.length, 130)
  }
  return file
}

function coreHeader({ width, height, bitCount = 24 }: BmpRecipe): Buffer {
  const header = Buffer.alloc(12)
  for (const [index, value] of [12, 0, width, height, 1, bitCount].entries()) header.writeUInt16LE(value, index * 2)
  return header
}

function infoHeader(recipe: BmpRecipe, bodyBytes: number): Buffer {
  const { width, height, bitCount = 24, headerSize = 40, masks = [], density = { x: 2835, y: 2835 } } = recipe
  const header = Buffer.alloc(124)
  const fields = [
    ...[headerSize, width, recipe.topDown ? -height : height, 1 | (bitCount << 16)],
    ...[recipe.compression ?? (masks.length > 0 ? 3 : 0), bodyBytes, density.x, density.y],
    ...[recipe.palette?.length ?? 0, 0, ...masks],
  ]
  for (const [index, value] of fields.entries()) header.writeInt32LE(value | 0, index * 4)
  if (headerSize >= 108) header.write('BGRs', 56)
  return header.subarray(0, headerSize === 40 ? 40 + masks.length * 4 : headerSize)
}

function packRows({ width, height, bitCount = 24, topDown, pixel = patternColour }: BmpRecipe): Buffer {
  const stride = Math.ceil((width * bitCount) / 32) * 4
  const rows = Buffer.alloc(stride * height, FILLER)
  for (let y = 0; y < height; y++) {
    const start = (topDown ? y : height - 1 - y) * stride
    if (bitCount < 8) rows.fill(0, start, start + Math.ceil((width * bitCount) / 8))
    for (let x = 0; x < width; x++) {
      const [at, value] = [start + Math.floor((x * bitCount) / 8), pixel(x, y)]
      if (bitCount === 64) rows.writeBigUInt64LE(BigInt(value), at)
      else if (bitCount < 8) rows[at] |= Number(value) << (8 - bitCount - ((x * bitCount) % 8))
      else for (let byte = 0; byte < bitCount / 8; byte++) rows[at + byte] = Number(value) >>> (8 * byte)
    }
  }
  return rows
}
