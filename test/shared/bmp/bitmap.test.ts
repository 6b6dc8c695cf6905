import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { isPatchable, parseHeader, rowOffset } from '../../../shared/bmp/header.ts'
import type { Pixels, Region, Size } from '../../../shared/pixels.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { refusal } from './refusal.ts'
import { variants } from './variants.ts'

const seeded = { seed: 21, numRuns: 60 }
const corner = { x: 0, y: 0, width: 1, height: 1 }

function regionsIn({ width, height }: Size) {
  return fc.tuple(fc.nat(width - 1), fc.nat(height - 1)).chain(([x, y]) =>
    fc.record({
      x: fc.constant(x),
      y: fc.constant(y),
      width: fc.integer({ min: 1, max: width - x }),
      height: fc.integer({ min: 1, max: height - y }),
    }),
  )
}

function crop({ width, data }: Pixels, region: Region) {
  const rows = Array.from({ length: region.height }, (_, row) => ((region.y + row) * width + region.x) * 4)
  return Uint8Array.from(rows.flatMap((start) => [...data.subarray(start, start + region.width * 4)]))
}

describe.for(variants().filter(({ file }) => isPatchable(parseHeader(file))))('$name', ({ file, pixels }) => {
  const header = parseHeader(file)
  const isOpaque = pixels.data.every((level, at) => at % 4 !== 3 || level === 255)

  test('reads any region', () => {
    fc.assert(
      fc.property(regionsIn(pixels), (region) => {
        const out = new Uint8Array(region.width * region.height * 4 + 1).subarray(1)
        openBitmap(file).read(region, out)
        expect(out).toEqual(crop(pixels, region))
      }),
      seeded,
    )
  })

  test('a write changes the bytes of the drawn pixels and no others', () => {
    // These alphas fit the narrowest alpha field among the variants.
    const colours = fc.tuple(
      fc.nat(255),
      fc.nat(255),
      fc.nat(255),
      isOpaque ? fc.constant(255) : fc.constantFrom(85, 255),
    )
    fc.assert(
      fc.property(regionsIn(pixels), fc.array(fc.tuple(fc.nat(999), colours)), (region, dots) => {
        const drawn = { ...pixels, data: pixels.data.slice() }
        const [patched, expected] = [Buffer.from(file), Buffer.from(file)]
        const offsets = dots.map(([place, colour]) => {
          const [x, y] = [region.x + (place % region.width), region.y + (Math.floor(place / 31) % region.height)]
          drawn.data.set(colour, (y * pixels.width + x) * 4)
          return rowOffset(header, y) + (x * header.bitCount) / 8
        })
        openBitmap(patched).write(region, crop(drawn, region))
        for (const at of offsets) patched.copy(expected, at, at, at + header.bitCount / 8)
        expect(patched.equals(expected)).toBe(true)
        expect(decodeBmp(patched)).toEqual(drawn)
      }),
      seeded,
    )
  })
})

test('an opaque file ignores alpha, and its fourth byte stays zero', () => {
  const file = buildBmp({ width: 1, height: 1, bitCount: 32 })
  openBitmap(file).write(corner, Uint8Array.of(1, 2, 3, 100))
  expect([...file.subarray(54)]).toEqual([3, 2, 1, 0])
})

test('a drawn pixel keeps the bits that belong to no channel', () => {
  const file = buildBmp({ width: 1, height: 1, bitCount: 32, masks: [0xff0000, 0xff00, 0xff], pixel: () => 0x77000000 })
  openBitmap(file).write(corner, Uint8Array.of(1, 2, 3, 255))
  expect([...file.subarray(66)]).toEqual([3, 2, 1, 0x77])
})

test('a narrow bit field takes the nearest value that it has', () => {
  const file = buildBmp({ width: 1, height: 1, bitCount: 32, masks: [0xf00, 0xf0, 0xf] })
  openBitmap(file).write(corner, Uint8Array.of(8, 9, 250, 255))
  expect([...decodeBmp(file).data]).toEqual([0, 17, 255, 255])
})

test('a file that loses its last visible pixel stays transparent', () => {
  const file = buildBmp({ width: 2, height: 1, bitCount: 32, pixel: (x) => (x === 0 ? 0x80000000 : 0) })
  openBitmap(file).write(corner, new Uint8Array(4))
  expect(decodeBmp(file).data).toEqual(new Uint8Array(8))
})

test.for([{ x: -1 }, { x: 3 }, { y: 2 }, { y: 0.5 }, { width: 2 }])(
  'a region with %o that leaves the image or its buffer is refused',
  (change) => {
    const bitmap = openBitmap(buildBmp({ width: 3, height: 2 }))
    expect(() => bitmap.read({ ...corner, ...change }, new Uint8Array(4))).toThrow(refusal('invalid-region'))
    expect(() => bitmap.write({ ...corner, ...change }, new Uint8Array(4))).toThrow(refusal('invalid-region'))
  },
)

test('only a whole, uncompressed 24- or 32-bit file opens in place', () => {
  expect(() => openBitmap(buildBmp({ width: 2, height: 2, bitCount: 16 }))).toThrow(refusal('unsupported-image'))
  expect(() => openBitmap(buildBmp({ width: 2, height: 2 }).subarray(0, 60))).toThrow(refusal('truncated-image'))
})
