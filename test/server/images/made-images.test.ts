import sharp from 'sharp'
import { expect, test } from 'vitest'
import { blankBase } from '../../../server/images/blank.ts'
import { encodePng } from '../../../server/images/png.ts'
import { prepareBase } from '../../../server/images/prepare-base.ts'
import { sampleImage } from '../../../server/images/sample.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { DEFAULT_IMAGE_LIMITS } from '../../../shared/limits.ts'
import { refusal } from '../../shared/bmp/refusal.ts'
import { patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { readPng } from '../../support/bmpsuite.ts'

test('a blank base is the classic file of a mid grey image', () => {
  expect(blankBase({ width: 7, height: 3 }, DEFAULT_IMAGE_LIMITS)).toEqual(encodeBmp(pixelsFrom(7, 3, () => 0x808080)))
})

test.for([
  [30_000, 'image-too-large'],
  [0, 'invalid-image'],
  [2.5, 'invalid-image'],
  [Number.NaN, 'invalid-image'],
] as const)('a blank base of %d pixels a side is refused as %s', ([side, code]) => {
  expect(() => blankBase({ width: side, height: side }, DEFAULT_IMAGE_LIMITS)).toThrow(refusal(code))
})

test('the sample is the same opaque picture every time, with blue sky above and green land below', () => {
  const file = sampleImage()
  const { width, height, data } = decodeBmp(file)
  const strongestChannel = (at: number) => data.subarray(at, at + 3).indexOf(Math.max(...data.subarray(at, at + 3)))
  expect([width, height, file.length]).toEqual([1200, 800, 54 + 1200 * 800 * 3])
  expect([strongestChannel(0), strongestChannel(data.length - 4)]).toEqual([2, 1])
  expect(Buffer.compare(file, sampleImage())).toBe(0)
})

test.for([
  [3, pixelsFrom(21, 10)],
  [4, pixelsFrom(21, 10, patternColour, (x) => x * 12)],
] as const)('a PNG of %i channels holds exactly the pixels', async ([channels, pixels]) => {
  const png = await encodePng(pixels)
  expect(await readPng(png)).toEqual(pixels)
  expect(await sharp(png).metadata()).toMatchObject({ channels, hasProfile: false })
})

test('a PNG carries the density of each axis there and back, and claims none that it was not given', async () => {
  const [pixels, density] = [pixelsFrom(3, 3), { x: 11_811, y: 2835 }]
  const { image } = await prepareBase(await encodePng(pixels, density), DEFAULT_IMAGE_LIMITS)
  expect(image).toEqual(encodeBmp(pixels, { density }))
  expect(Buffer.from(await encodePng(pixels, { x: 0, y: 0 })).includes('pHYs')).toBe(false)
})
