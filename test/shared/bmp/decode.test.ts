import { describe, expect, test, vi } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'
import { buildBmp, pixelsFrom } from '../../support/bmp-builder.ts'
import { refusal } from './refusal.ts'
import { variants } from './variants.ts'

const small = { width: 5, height: 3 }
const grey = { bitCount: 8, palette: [0x111111, 0x222222] }

function withField(file: Buffer, offset: number, value: number) {
  file.writeUInt32LE(value, offset)
  return file
}

describe.for(variants())('$name', ({ file, pixels }) => {
  test('decodes to its pixels at any alignment', () => {
    for (const offset of [0, 1, 2, 3]) {
      const shifted = new Uint8Array(file.length + 8).fill(0xee)
      shifted.set(file, offset)
      expect(decodeBmp(shifted.subarray(offset, offset + file.length))).toEqual(pixels)
    }
  })

  test('cut at any byte is refused as cut short, or has lost no pixel', () => {
    for (let length = 2; length < file.length; length++) {
      let outcome: unknown
      try {
        outcome = decodeBmp(file.subarray(0, length))
      } catch (error) {
        outcome = error
      }
      expect(outcome).toEqual(outcome instanceof Error ? refusal('truncated-image') : pixels)
    }
  })
})

describe('mistakes that writers make', () => {
  test('wrong size fields are ignored', () => {
    const file = withField(withField(buildBmp(small), 2, 14), 34, 0xffffffff)
    expect(decodeBmp(file)).toEqual(pixelsFrom(5, 3))
  })

  test.for([0, 54])('a pixel offset of %i that forgets the palette is put right', (offset) => {
    const file = withField(buildBmp({ ...small, ...grey, pixel: () => 1 }), 10, offset)
    expect(decodeBmp(file)).toEqual(pixelsFrom(5, 3, () => 0x222222))
  })

  test('the last row may lack its padding', () => {
    expect(decodeBmp(buildBmp(small).subarray(0, -1))).toEqual(pixelsFrom(5, 3))
  })

  test('an index past the palette is black', () => {
    expect(decodeBmp(buildBmp({ ...small, ...grey, pixel: () => 9 }))).toEqual(pixelsFrom(5, 3, () => 0))
  })

  test('one visible pixel makes the fourth byte alpha', () => {
    const alpha = (x: number, y: number) => (x === 4 && y === 2 ? 1 : 0)
    const file = buildBmp({ ...small, bitCount: 32, pixel: (x, y) => alpha(x, y) << 24 })
    expect(decodeBmp(file)).toEqual(pixelsFrom(5, 3, () => 0, alpha))
  })
})

describe('refusals', () => {
  const huge = { width: 8000, height: 8000, body: [1, 1, 1, 1] }

  test.for<[string, Uint8Array, string, string]>([
    ['an empty file', new Uint8Array(), 'not-an-image', '"BM"'],
    ['text that starts with BM', Buffer.from('BMX bikes are small and sturdy.'), 'not-an-image', 'no BMP header'],
    ['an unknown header', withField(buildBmp(small), 14, 200), 'unsupported-image', '200 bytes'],
    ['an unknown compression', buildBmp({ ...small, compression: 11 }), 'unsupported-image', 'compression 11'],
    ['an embedded JPEG', buildBmp({ ...huge, bitCount: 0, compression: 4 }), 'unsupported-image', 'JPEG'],
    ['an embedded PNG', buildBmp({ ...huge, bitCount: 0, compression: 5 }), 'unsupported-image', 'PNG'],
    ['a width of zero', buildBmp({ width: 0, height: 3 }), 'invalid-image', '0×3'],
    ['a negative width', buildBmp({ ...huge, width: -5 }), 'invalid-image', '-5×'],
    ['an odd bit count', buildBmp({ ...huge, bitCount: 7 }), 'invalid-image', '7 bits'],
    ['pixels inside the header', withField(buildBmp(small), 10, 20), 'invalid-image', 'byte 20'],
    ['overlapping masks', buildBmp({ ...small, masks: [0xfff, 0xff00, 0xff0000] }), 'invalid-image', '0xfff,'],
    ['a mask with a hole', buildBmp({ ...small, masks: [0xf1, 0xff00, 0xff0000] }), 'invalid-image', '0xf1'],
    ['no masks at all', buildBmp({ ...small, masks: [0, 0, 0] }), 'invalid-image', 'bit fields'],
    ['a run past its row', buildBmp({ ...small, ...grey, compression: 1, body: [99, 1] }), 'invalid-image', 'at 99'],
    ['too long a side', buildBmp({ ...huge, width: 32_769, height: 1 }), 'image-too-large', 'imageSide'],
    ['the lowest height', buildBmp({ ...huge, height: -(2 ** 31) }), 'image-too-large', 'imageSide'],
    ['too many pixels', buildBmp({ ...huge, width: 30_000 }), 'image-too-large', 'imagePixels'],
    ['a tiny file with huge rows', buildBmp(huge), 'truncated-image', '8000×8000'],
    ['a tiny file with huge runs', buildBmp({ ...huge, ...grey, compression: 1 }), 'truncated-image', 'row 1 of'],
    [
      'a tiny file with huge Huffman rows',
      buildBmp({ ...huge, ...grey, bitCount: 1, compression: 3, body: [0x77] }),
      'truncated-image',
      'Huffman',
    ],
  ])('%s is refused by name before any large allocation', ([, file, code, words]) => {
    let largest = 0
    const construct = (target: Uint8ArrayConstructor, [length]: [number]) => {
      largest = Math.max(largest, length)
      return new target(length)
    }
    vi.stubGlobal('Uint8Array', new Proxy(Uint8Array, { construct }))
    expect(() => decodeBmp(file)).toThrow(refusal(code, words))
    expect(largest).toBeLessThan(1000)
  })

  test('an image exactly at each limit opens, and one past it does not', () => {
    const file = buildBmp(small)
    for (const [name, value] of Object.entries({ imagePixels: 15, imageSide: 5, imageBytes: file.length })) {
      expect(decodeBmp(file, { ...DEFAULT_IMAGE_LIMITS, [name]: value }).width).toBe(5)
      expect(() => decodeBmp(file, { ...DEFAULT_IMAGE_LIMITS, [name]: value - 1 })).toThrow(
        refusal('image-too-large', name),
      )
    }
  })
})
