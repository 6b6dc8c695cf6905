import fc from 'fast-check'
import { expect, test } from 'vitest'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { buildBmp, patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { refusal } from './refusal.ts'

const seeded = { seed: 20, numRuns: 300 }

/** Random pixels in an unaligned view, all with one alpha where it is given. */
function images(alpha?: number) {
  return fc.tuple(fc.integer({ min: 1, max: 19 }), fc.integer({ min: 1, max: 4 })).chain(([width, height]) => {
    const length = width * height * 4 + 1
    return fc.uint8Array({ minLength: length, maxLength: length }).map((bytes): Pixels => {
      const data = bytes.subarray(1)
      for (let at = 3; at < data.length; at += 4) data[at] = alpha ?? data[at]
      return { width, height, data }
    })
  })
}

/** The rows of a 24-bit BMP, a byte at a time. */
function plainRows({ width, height, data }: Pixels) {
  const bytes: number[] = []
  for (let y = height - 1; y >= 0; y--) {
    for (let at = y * width * 4; at < (y + 1) * width * 4; at += 4) bytes.push(data[at + 2], data[at + 1], data[at])
    while (bytes.length % 4 !== 0) bytes.push(0)
  }
  return bytes
}

test.for([
  ['opaque', 255],
  ['translucent', undefined],
  ['wholly transparent', 0],
] as const)('decode of encode is the identity for %s images', ([, alpha]) => {
  fc.assert(
    fc.property(images(alpha), (pixels) => {
      expect(decodeBmp(encodeBmp(pixels))).toEqual(pixels)
    }),
    seeded,
  )
})

test('an opaque image becomes the classic file that a plain writer makes', () => {
  const density = { x: 11_811, y: 5906 }
  fc.assert(
    fc.property(images(255), (pixels) => {
      const { width, height } = pixels
      const expected = buildBmp({ width, height, density, body: plainRows(pixels) })
      expect(Buffer.from(encodeBmp(pixels, { density }))).toEqual(expected)
    }),
    seeded,
  )
})

test('one translucent pixel anywhere is kept', () => {
  for (let index = 0; index < 14; index++) {
    const pixels = pixelsFrom(7, 2, patternColour, (x, y) => (y * 7 + x === index ? 254 : 255))
    expect(decodeBmp(encodeBmp(pixels))).toEqual(pixels)
  }
})

test('the density is 96 DPI unless given', () => {
  expect(openBitmap(encodeBmp(pixelsFrom(1, 1))).density).toEqual({ x: 3780, y: 3780 })
})

test('pixels whose size and bytes disagree are refused', () => {
  expect(() => encodeBmp({ width: 2, height: 2, data: new Uint8Array(12) })).toThrow(refusal('invalid-image', '12'))
  expect(() => encodeBmp({ width: 0.5, height: 2, data: new Uint8Array(4) })).toThrow(refusal('invalid-image', '0.5'))
})
