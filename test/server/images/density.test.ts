import { expect, test } from 'vitest'
import { withPngChunk } from '../../../server/images/png-chunks.ts'
import { buildBmp, pixelsFrom } from '../../support/bmp-builder.ts'
import { buildDirectory, buildTiff, dpiOf, inserted, jfif, jpegSegment, opaque, words } from './pictures.ts'

const NONE = [96, 96]
const [UNIT, ORIENTATION] = [296, 274]
const fax = { 282: [204, 1], 283: [98, 1] } satisfies Parameters<typeof buildDirectory>[0]
const exif = (tags = {}) => jpegSegment(0xe1, Buffer.concat([Buffer.from('Exif\0\0'), buildDirectory(tags)]))
const jpeg = async (...segments: Buffer[]) => inserted(await opaque().jpeg().toBuffer(), 2, ...segments)
const tiff = (tags = {}) => buildTiff(pixelsFrom(2, 2), tags)

async function png(chunks: Record<string, Buffer>) {
  const plain = withPngChunk(await opaque().png().toBuffer(), 'pHYs', undefined)
  return Object.entries(chunks).reduce((file, [type, data]) => withPngChunk(file, type, data), plain)
}
const physical = (unit: number) => Buffer.concat([words(8031, 3858), Buffer.of(unit)])

test.for([
  ['a JPEG with no metadata', () => jpeg(), NONE],
  ['JFIF with no unit', () => jpeg(jfif({ x: 72, y: 72 })), NONE],
  ['JFIF of zero', () => jpeg(jfif({ unit: 1, x: 0, y: 0 })), NONE],
  ['JFIF in inches', () => jpeg(jfif({ unit: 1, x: 204, y: 98 })), [204, 98]],
  ['JFIF in centimetres', () => jpeg(jfif({ unit: 2, x: 100, y: 50 })), [254, 127]],
  ['EXIF beside JFIF', () => jpeg(jfif({ unit: 1, x: 72, y: 72 }), exif(fax)), [204, 98]],
  ['EXIF in centimetres', () => jpeg(exif({ ...fax, [UNIT]: 3 })), [518, 249]],
  ['EXIF that divides by zero', () => jpeg(exif({ 282: [1, 0], 283: [0, 0] })), NONE],
  ['EXIF with only an orientation', () => jpeg(exif({ [ORIENTATION]: 1 })), NONE],
  ['JFIF beside such EXIF', () => jpeg(jfif({ unit: 1, x: 204, y: 98 }), exif({ [ORIENTATION]: 1 })), [204, 98]],
  ['a PNG with no metadata', () => png({}), NONE],
  ['pHYs', () => png({ pHYs: physical(1) }), [204, 98]],
  ['pHYs with no unit', () => png({ pHYs: physical(0) }), NONE],
  ["a PNG's EXIF", () => png({ eXIf: buildDirectory(fax) }), [204, 98]],
  ['a PNG taken sideways', () => png({ pHYs: physical(1), eXIf: sidewaysExif() }), [98, 204]],
  [
    'a JPEG taken sideways',
    () =>
      jpeg(
        jfif({ unit: 1, x: 204, y: 98 }),
        jpegSegment(0xe1, Buffer.concat([Buffer.from('Exif\0\0'), sidewaysExif()])),
      ),
    [98, 204],
  ],
  ['a TIFF with no resolution', () => tiff(), NONE],
  ['a TIFF with no unit', () => tiff({ ...fax, [UNIT]: 1 }), NONE],
  ['a TIFF in centimetres', () => tiff({ ...fax, [UNIT]: 3 }), [518, 249]],
  ['a WebP with no metadata', () => opaque().webp().toBuffer(), NONE],
  ["a WebP's EXIF", () => opaque().withMetadata({ density: 300 }).webp().toBuffer(), [300, 300]],
  ['an AVIF with no metadata', () => opaque().avif({ effort: 0 }).toBuffer(), NONE],
  ['a GIF', () => opaque().gif().toBuffer(), NONE],
  [
    'a converted BMP of zero',
    () => buildBmp({ width: 2, height: 2, bitCount: 16, pixel: () => 0, density: { x: 0, y: 0 } }),
    NONE,
  ],
] as const)('%s gives its DPI, or 96', async ([, build, dpi]) => {
  expect(await dpiOf(await build())).toEqual(dpi)
})

/** EXIF readers want the orientation as a short. */
function sidewaysExif() {
  const block = buildDirectory({ [ORIENTATION]: 6 * 0x10000 })
  block[13] = 3
  return block
}
