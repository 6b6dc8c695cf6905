import { expect, test } from 'vitest'
import { refusal } from '../../shared/bmp/refusal.ts'
import { buildBmp, pixelsFrom } from '../../support/bmp-builder.ts'
import { builtInProfile, expectToShow, inserted, open, prepare } from './pictures.ts'

const size = { width: 9, height: 4 }
const MASKS = [0xff0000, 0xff00, 0xff]
const indexed = (colours: number) => ({
  palette: Array.from({ length: colours }, (_, index) => index * 0x010305),
  pixel: (x: number, y: number) => (x + y) % colours,
})

test.for([
  ...[12, 16, 40, 52, 56, 64, 108, 124].map((headerSize) => ({ headerSize })),
  ...[12, 16, 40, 124].map((headerSize) => ({ headerSize, bitCount: 4, ...indexed(16) })),
  ...[40, 52, 108, 124].map((headerSize) => ({ headerSize, bitCount: 32, masks: MASKS })),
  { bitCount: 1, ...indexed(2) },
  { bitCount: 8, ...indexed(5) },
  { bitCount: 16, masks: [0xf800, 0x7e0, 0x1f], pixel: (x: number) => x * 0x1234 },
  { bitCount: 24, palette: [1, 2, 3] },
  { topDown: true },
])('a DIB %j gives the same base as its BMP', async (recipe) => {
  const bmp = buildBmp({ ...size, ...recipe })
  const [fromBmp, fromDib] = await Promise.all([prepare(bmp), prepare(bmp.subarray(14))])
  expect(Buffer.from(fromDib.image)).toEqual(Buffer.from(fromBmp.image))
})

test('a V5 DIB whose masks are repeated after its header, as on the Windows clipboard, opens', async () => {
  const dib = buildBmp({ ...size, headerSize: 124, bitCount: 32, masks: MASKS }).subarray(14)
  await expectToShow(inserted(dib, 124, dib.subarray(40, 52)), pixelsFrom(9, 4))
})

test('a DIB is converted by its profile, whether that lies after the pixels or before them', async () => {
  const profile = await builtInProfile('p3')
  const bmp = buildBmp({ ...size, headerSize: 124, profile })
  await expectToShow(bmp.subarray(14), await open(bmp))
  const profileFirst = inserted(bmp.subarray(14, -profile.length), 124, profile)
  profileFirst.writeUInt32LE(124, 112)
  await expectToShow(profileFirst, await open(bmp))
})

test('a DIB that claims a huge size is refused undecoded', async () => {
  const dib = buildBmp({ width: 30_000, height: 30_000, body: [] }).subarray(14)
  await expect(prepare(dib)).rejects.toThrow(refusal('image-too-large', 'imagePixels'))
})
