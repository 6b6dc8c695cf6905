import type { Pixels } from '../../../shared/pixels.ts'
import { type BmpRecipe, buildBmp, patternColour, pixelsFrom } from '../../support/bmp-builder.ts'

export interface Variant {
  readonly name: string
  readonly file: Buffer
  readonly pixels: Pixels
}

const SIZE = { width: 13, height: 5 }
const PALETTE = Array.from({ length: 256 }, (_, index) => patternColour(index, 1))
const BGR = [0xff0000, 0xff00, 0xff]
const BGRA = [...BGR, 0xff000000]

const alphaAt = (x: number, y: number): number => (x * 20 + y) & 0xff
const withAlpha = (x: number, y: number): number => patternColour(x, y) | (alphaAt(x, y) << 24)

/** One small file of each kind that the decoder reads, with the pixels that it holds. */
export function variants(): Variant[] {
  return [...indexedVariants(), ...byteVariants(), ...bitFieldVariants(), ...compressedVariants(), linearLight()]
}

function indexedVariants(): Variant[] {
  return [1, 2, 4, 8].flatMap((bitCount) =>
    [12, 16, 40, 64, 124].map((headerSize) => {
      const palette = PALETTE.slice(0, 1 << bitCount)
      const pixel = (x: number, y: number): number => (x * 19 + y * 7 + (x >> 2)) % palette.length
      return {
        name: `${bitCount}-bit palette under a ${headerSize}-byte header`,
        file: buildBmp({ ...SIZE, bitCount, headerSize, palette, pixel }),
        pixels: pixelsFrom(SIZE.width, SIZE.height, (x, y) => palette[pixel(x, y)]),
      }
    }),
  )
}

function byteVariants(): Variant[] {
  const opaque: Record<string, Partial<BmpRecipe>> = {
    '24-bit': {},
    '24-bit under a core header': { headerSize: 12 },
    '24-bit, top-down': { topDown: true },
    '24-bit with a gap and trailing bytes': { gap: 7, trailing: 9 },
    '24-bit with a palette that it does not need': { palette: PALETTE },
    '24-bit with bit fields': { headerSize: 124, masks: BGR },
    '24-bit with an alpha mask outside the pixel': { headerSize: 108, masks: BGRA },
    '32-bit with a fourth byte of zero': { bitCount: 32 },
    '32-bit with an alpha mask that is all zero': { bitCount: 32, headerSize: 124, masks: BGRA },
    '32-bit with an unmasked fourth byte': { bitCount: 32, headerSize: 52, masks: BGR, pixel: withAlpha },
  }
  const translucent: Record<string, Partial<BmpRecipe>> = {
    '32-bit with alpha in the fourth byte': {},
    '32-bit with alpha under a 56-byte header': { headerSize: 56, masks: BGRA },
    '32-bit with alpha bit fields after the header': { compression: 6, masks: BGRA },
    '32-bit with alpha, top-down': { headerSize: 124, masks: BGRA, topDown: true },
  }
  return [
    ...Object.entries(opaque).map(([name, recipe]) => ({
      name,
      file: buildBmp({ ...SIZE, ...recipe }),
      pixels: pixelsFrom(SIZE.width, SIZE.height),
    })),
    ...Object.entries(translucent).map(([name, recipe]) => ({
      name,
      file: buildBmp({ ...SIZE, bitCount: 32, pixel: withAlpha, ...recipe }),
      pixels: pixelsFrom(SIZE.width, SIZE.height, patternColour, alphaAt),
    })),
  ]
}

function bitFieldVariants(): Variant[] {
  const layouts: [string, number, number[], Partial<BmpRecipe>?][] = [
    ['plain 5-5-5', 16, [0x7c00, 0x3e0, 0x1f], { masks: [] }],
    ['5-6-5', 16, [0xf800, 0x7e0, 0x1f]],
    ['4-4-4-4', 16, [0xf00, 0xf0, 0xf, 0xf000]],
    ['red first', 24, [0xff, 0xff00, 0xff0000]],
    ['alpha first', 32, [0xff000000, 0xff0000, 0xff00, 0xff]],
    ['10-10-10-2', 32, [0x3ff00000, 0xffc00, 0x3ff, 0xc0000000]],
    ['11-11-10', 32, [0xffe00000, 0x1ffc00, 0x3ff]],
  ]
  const pixel = (x: number, y: number): number => Math.imul(x * 31 + y * 977 + 1, 0x9e3779b1)
  return layouts.map(([name, bitCount, masks, extra]) => {
    const level = (channel: number, x: number, y: number): number =>
      Math.round((((pixel(x, y) & masks[channel]) >>> 0) / masks[channel]) * 255)
    const colour = (x: number, y: number): number => (level(0, x, y) << 16) | (level(1, x, y) << 8) | level(2, x, y)
    return {
      name: `${bitCount}-bit, ${name}`,
      file: buildBmp({ ...SIZE, bitCount, masks, headerSize: masks.length === 4 ? 108 : 40, pixel, ...extra }),
      pixels: pixelsFrom(SIZE.width, SIZE.height, colour, (x, y) => (masks[3] ? level(3, x, y) : 255)),
    }
  })
}

/** Each picture is rows of palette indexes from the top; a dot is a pixel that no run covers. */
function compressedVariants(): Variant[] {
  const [one, two, three] = [1, 2, 3].map((index) => [PALETTE[index], PALETTE[index] >> 8, PALETTE[index] >> 16])
  const huffman = bytesOfBits('000000000001 0111 11 1000 000000000001 00110101 0010 000111')
  const cases: [string, string[], Partial<BmpRecipe>][] = [
    [
      'RLE8',
      ['..33.', '1....', '22123'],
      { bitCount: 8, compression: 1, body: [2, 2, 0, 3, 1, 2, 3, 0, 0, 0, 1, 1, 0, 2, 1, 1, 2, 3, 0, 1] },
    ],
    [
      'RLE4',
      ['32103', '12121'],
      { bitCount: 4, compression: 2, body: [5, 0x12, 0, 0, 0, 5, 0x32, 0x10, 0x30, 0, 0, 1] },
    ],
    [
      'RLE8 that encodes its padding and has no end mark',
      ['22222', '11111'],
      { bitCount: 8, compression: 1, body: [8, 1, 0, 0, 8, 2] },
    ],
    [
      'RLE24',
      ['333..', '11231'],
      { headerSize: 64, compression: 4, body: [2, ...one, 0, 3, ...two, ...three, ...one, 0, 0, 0, 3, ...three, 0, 1] },
    ],
    ['Huffman 1D', ['1111110', '0011000'], { headerSize: 64, bitCount: 1, compression: 3, body: huffman }],
  ]
  return cases.map(([name, rows, recipe]) => {
    const [width, height] = [rows[0].length, rows.length]
    const alpha = (x: number, y: number): number => (rows[y][x] === '.' ? 0 : 255)
    return {
      name,
      file: buildBmp({ width, height, palette: PALETTE.slice(0, recipe.bitCount === 1 ? 2 : 4), ...recipe }),
      pixels: pixelsFrom(width, height, (x, y) => PALETTE[Number(rows[y][x])] ?? 0, alpha),
    }
  })
}

function bytesOfBits(bits: string): number[] {
  return (bits.replaceAll(' ', '').match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2))
}

function linearLight(): Variant {
  // Alpha, red, green, blue in s2.13: full, half and no light; then too much, negative and a quarter, half transparent.
  const stored = [0x2000_2000_1000_0000n, 0x1000_3000_f000_0800n]
  return {
    name: '64-bit linear light',
    file: buildBmp({ width: 2, height: 1, bitCount: 64, pixel: (x) => stored[x] }),
    pixels: { width: 2, height: 1, data: Uint8Array.of(255, 188, 0, 255, 255, 0, 137, 128) },
  }
}
