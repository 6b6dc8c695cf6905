import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { refusal } from '../../shared/bmp/refusal.ts'
import { patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { describeWith, findImageMagick } from '../../support/programs.ts'
import { buildTiff, dpiOf, expectToShow, opaque, prepare } from './pictures.ts'

const pattern = pixelsFrom(21, 10)
const IMAGEMAGICK = { name: 'ImageMagick', found: findImageMagick(), install: 'apt install imagemagick' }

describeWith(IMAGEMAGICK, 'a TIFF from ImageMagick', (magick) => {
  const translucent = pixelsFrom(21, 10, patternColour, (x) => 130 + x * 6)
  const fax = pixelsFrom(21, 10, (x, y) => ((x + y) % 3 ? 0xffffff : 0))

  test.for([
    ['little-endian', '-define tiff:endian=lsb -compress LZW TIFF:-', pattern, 0],
    ['big-endian, of 16 bits', '-define tiff:endian=msb -depth 16 -compress Zip TIFF:-', pattern, 0],
    ['a little-endian BigTIFF', '-define tiff:endian=lsb TIFF64:-', pattern, 0],
    ['a big-endian BigTIFF', '-define tiff:endian=msb TIFF64:-', pattern, 0],
    ['of two pages', '( +clone -negate -resize 50% ) TIFF:-', pattern, 0],
    ['in tiles', '-define tiff:tile-geometry=16x16 TIFF:-', pattern, 0],
    ['in planes', '-interlace plane TIFF:-', pattern, 0],
    ['in CMYK', '-colorspace CMYK TIFF:-', pattern, 1],
    ['in 16-bit CMYK with alpha', '-colorspace CMYK -depth 16 TIFF:-', translucent, 1],
    ['in 8-bit Lab', '-colorspace Lab -depth 8 TIFF:-', pixelsFrom(4, 4, () => 0xb4643c), 3],
    ['with associated alpha', '-define tiff:alpha=associated TIFF:-', translucent, 2],
    ['a fax', '-monochrome -compress Group4 TIFF:-', fax, 0],
  ] as const)('that is %s opens', async ([, options, pixels, tolerance]) => {
    const file = execFileSync(magick, ['BMP:-', ...options.split(' ')], { input: encodeBmp(pixels) })
    await expectToShow(file, pixels, tolerance)
  })

  test('in plain YCbCr is refused, not opened in the wrong colours', async () => {
    const file = execFileSync(magick, ['BMP:-', '-colorspace', 'YCbCr', 'TIFF:-'], { input: encodeBmp(pattern) })
    await expect(prepare(file)).rejects.toThrow(refusal('unsupported-image', 'YCbCr'))
  })
})

test('a TIFF is turned upright, and its DPI turns with it', async () => {
  const file = buildTiff(pattern, { 274: 6, 282: [204, 1], 283: [98, 1] })
  await expectToShow(
    file,
    pixelsFrom(10, 21, (x, y) => patternColour(y, 9 - x)),
  )
  expect(await dpiOf(file)).toEqual([98, 204])
})

test('a TIFF with private tags out of order, and alpha that it does not declare, opens', async () => {
  const pixels = pixelsFrom(21, 10, patternColour, (x) => 5 + x * 12)
  const file = buildTiff(pixels, { 255: 1, 60000: 7 })
  file.writeUInt16BE(60001, 10)
  await expectToShow(file, pixels)
})

test.for(['lzw', 'jpeg', 'packbits'] as const)('a TIFF with damaged %s data is refused', async (compression) => {
  const file = await opaque(pixelsFrom(96, 64)).tiff({ compression }).toBuffer()
  await expect(prepare(file.fill(0xff, 100, 600))).rejects.toThrow(
    refusal(expect.stringMatching(/invalid|truncated/), 'TIFF'),
  )
})

test.for([
  ['a huge size', { 256: 30_000, 257: 30_000 }, 'image-too-large', 'imagePixels'],
  ['huge tiles', { 322: 32_768, 323: 32_768 }, 'image-too-large', 'tiles of 32768×32768'],
  ['a thousand channels', { 277: 1000 }, 'unsupported-image', '1000 channels'],
  ['32-bit integers', { 258: 32 }, 'unsupported-image', '32-bit'],
  ['Zstandard', { 259: 50_000 }, 'unsupported-image', 'ZSTD'],
  ['the version of a DNG', { 50706: 1 }, 'unsupported-image', 'raw file'],
  ["a raw file's thumbnail for its first page", { 254: 1, 330: 8 }, 'unsupported-image', 'raw file'],
] as const)('a TIFF with %s is refused by name', async ([, tags, code, words]) => {
  await expect(prepare(buildTiff(pattern, tags))).rejects.toThrow(refusal(code, words))
})
