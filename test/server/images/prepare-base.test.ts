import sharp from 'sharp'
import { describe, expect, test } from 'vitest'
import { encodePng } from '../../../server/images/png.ts'
import { pngChunks, withPngChunk } from '../../../server/images/png-chunks.ts'
import { sharpFrom } from '../../../server/images/raw.ts'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { isPatchable, parseHeader } from '../../../shared/bmp/header.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { refusal } from '../../shared/bmp/refusal.ts'
import { variants } from '../../shared/bmp/variants.ts'
import { buildBmp, patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { firstDifference } from '../../support/bmpsuite.ts'
import { buildHeif } from '../../support/heif-builder.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { buildTiff, opaque, open, prepare } from './pictures.ts'

const pattern = pixelsFrom(21, 10)
const flat = pixelsFrom(16, 16, () => 0xb4643c)

describe('a BMP', () => {
  test.for(variants())('$name is stored as it is, or else as a classic file', async ({ file, pixels }) => {
    const header = parseHeader(file)
    const density = header.density.x > 0 ? header.density : undefined
    const image = isPatchable(header) ? file : encodeBmp(pixels, { density })
    expect(await prepare(file)).toEqual({ width: pixels.width, height: pixels.height, image })
  })

  test('that wraps a PNG opens with the density of the BMP', async () => {
    const density = { x: 1000, y: 2000 }
    const file = buildBmp({
      width: 21,
      height: 10,
      bitCount: 0,
      compression: 5,
      density,
      body: await encodePng(pattern),
    })
    expect((await prepare(file)).image).toEqual(encodeBmp(pattern, { density }))
  })

  test('that wraps a JPEG opens as the JPEG does', async () => {
    const body = await opaque().jpeg().toBuffer()
    expect(await open(buildBmp({ width: 21, height: 10, bitCount: 0, compression: 4, body }))).toEqual(await open(body))
  })
})

describe('other formats', () => {
  const translucent = pixelsFrom(21, 10, patternColour, (x) => 5 + x * 12)
  const clear = pixelsFrom(3, 2, patternColour, () => 0)
  const grey = pixelsFrom(21, 10, (x) => x * 0x0a0a0a)
  const greyWithAlpha = pixelsFrom(
    21,
    10,
    (x) => x * 0x0a0a0a,
    (x) => 5 + x * 12,
  )
  // What ImageMagick makes of the CMYK file, with the same profiles.
  const printed = pixelsFrom(16, 16, () => 0xaf5b2d)
  const exactJpeg = { quality: 100, chromaSubsampling: '4:4:4' }

  test.for([
    ['a PNG', opaque().png(), pattern, 0],
    ['an interlaced PNG with alpha', sharpFrom(translucent).png({ progressive: true }), translucent, 0],
    ['a wholly transparent PNG', sharpFrom(clear).png(), clear, 0],
    ['a 16-bit PNG', opaque().toColourspace('rgb16').png(), pattern, 0],
    ['a grey PNG', opaque(grey).toColourspace('b-w').png(), grey, 0],
    ['a 16-bit grey PNG with alpha', sharpFrom(greyWithAlpha).toColourspace('grey16').png(), greyWithAlpha, 1],
    ['a Display P3 PNG', opaque(flat).withIccProfile('p3').png(), flat, 1],
    ['a JPEG', opaque(flat).jpeg(exactJpeg), flat, 1],
    ['a progressive JPEG', opaque(flat).jpeg({ ...exactJpeg, progressive: true }), flat, 1],
    ['a CMYK JPEG', opaque(flat).withIccProfile('cmyk').toColourspace('cmyk').jpeg(exactJpeg), printed, 2],
    ['a WebP with alpha', sharpFrom(translucent).webp({ lossless: true }), translucent, 0],
    ['a GIF', opaque(flat).gif(), flat, 0],
  ] as const)('%s opens in sRGB from an unaligned view', async ([, image, expected, tolerance]) => {
    const upload = Buffer.concat([Buffer.alloc(1), await image.toBuffer()]).subarray(1)
    expect(firstDifference(await open(upload), expected, tolerance)).toBeUndefined()
  })

  test('a 16-bit PNG with a profile opens as the 8-bit one does', async () => {
    const shallow = await opaque(flat).withIccProfile('p3').png().toBuffer()
    const deep = await sharp(shallow, { ignoreIcc: true }).toColourspace('rgb16').png().toBuffer()
    const profile = [...pngChunks(shallow)].find(({ type }) => type === 'iCCP')?.data
    expect(firstDifference(await open(withPngChunk(deep, 'iCCP', profile)), flat, 2)).toBeUndefined()
  })

  test.for(['gif', 'webp'] as const)('an animated %s opens as its first frame', async (format) => {
    const frames = await Promise.all([flat, pixelsFrom(16, 16, () => 0)].map((frame) => encodePng(frame)))
    const film = await sharp(frames, { join: { animated: true } })
      .toFormat(format, { lossless: true })
      .toBuffer()
    expect((await sharp(film).metadata()).pages).toBe(2)
    expect(await open(film)).toEqual(flat)
  })

  test('a photo taken sideways is turned upright, and keeps its DPI', async () => {
    const sideways = pixelsFrom(32, 16, (x) => (x < 16 ? 0 : 0xffffff))
    const jpeg = await opaque(sideways).withMetadata({ orientation: 6, density: 300 }).jpeg(exactJpeg).toBuffer()
    const base = await prepare(jpeg)
    const upright = pixelsFrom(16, 32, (_, y) => (y < 16 ? 0 : 0xffffff))
    expect(base).toMatchObject({ width: 16, height: 32 })
    expect(firstDifference(decodeBmp(base.image), upright, 1)).toBeUndefined()
    expect(openBitmap(base.image).density).toEqual({ x: 11_811, y: 11_811 })
  })

  test('a JPEG with stray bytes between its segments, or after its end, opens', async () => {
    const jpeg = await opaque().jpeg().toBuffer()
    const scan = jpeg.indexOf(Buffer.of(0xff, 0xda))
    const untidy = Buffer.concat([jpeg.subarray(0, scan), Buffer.of(1, 2), jpeg.subarray(scan), Buffer.alloc(40, 7)])
    expect(await open(untidy)).toEqual(await open(jpeg))
  })
})

/** How to make each, and how many bytes at its end hold nothing of the picture. */
const FORMATS = [
  ['PNG', () => opaque().png().toBuffer(), 16],
  ['JPEG', () => opaque().jpeg().toBuffer(), 2],
  ['progressive JPEG', () => opaque().jpeg({ progressive: true }).toBuffer(), 2],
  ['WebP', () => opaque().webp().toBuffer(), 0],
  ['GIF', () => opaque().gif().toBuffer(), 2],
  ['TIFF', async () => buildTiff(pattern), 0],
  ['AVIF', () => opaque().avif({ effort: 0 }).toBuffer(), 0],
  ['HEIC', async () => buildHeif(), 0],
  ['DIB', async () => buildBmp({ width: 20, height: 22 }).subarray(14), 0],
] as const

describe.for(FORMATS)('a %s', ([, build, spareBytes]) => {
  test('cut at any byte of the picture is refused as cut short, and opens whole if cut after it', async () => {
    const file = await build()
    const whole = await open(file)
    for (let length = 16; length < file.length; length++) {
      const opening = open(file.subarray(0, length))
      if (length >= file.length - spareBytes) expect(await opening, `at ${length}`).toEqual(whole)
      else await expect(opening, `at ${length}`).rejects.toThrow(refusal('truncated-image'))
    }
  })

  test('with other data after its end opens the same', async () => {
    const file = await build()
    const video = Buffer.from('\0\0\0\x18ftypmp42\xff\xda\xff\xc0\xff\xff and so on', 'latin1')
    expect(await open(Buffer.concat([file, video, await opaque(flat).jpeg().toBuffer()]))).toEqual(await open(file))
  })

  test.for(Object.entries({ imagePixels: 209, imageSide: 20, imageBytes: 30 }))(
    'past %s is refused by that name',
    async ([name, value]) => {
      await expect(prepare(await build(), { [name]: value })).rejects.toThrow(refusal('image-too-large', name))
    },
  )
})

describe('refusals', () => {
  test.for([
    [8000, 'truncated-image', 'too few'],
    [30_000, 'image-too-large', 'imagePixels'],
  ] as const)('a tiny PNG or JPEG that claims %i pixels a side is refused undecoded', async ([side, code, words]) => {
    const png = await opaque().png().toBuffer()
    const header = Buffer.from(png.subarray(16, 29))
    header.writeUInt32BE(side, 0)
    header.writeUInt32BE(side, 4)
    await expect(prepare(withPngChunk(png, 'IHDR', header))).rejects.toThrow(refusal(code, words))
    const jpeg = await opaque().jpeg({ progressive: true }).toBuffer()
    jpeg.writeUInt32BE(side * 0x10001, jpeg.indexOf(Buffer.of(0xff, 0xc2)) + 5)
    await expect(prepare(jpeg)).rejects.toThrow(refusal(code, words))
  })

  test('a JPEG that lost its middle is refused, not filled with grey', async () => {
    const jpeg = await opaque(pixelsFrom(200, 200)).jpeg().toBuffer()
    const holed = Buffer.concat([jpeg.subarray(0, jpeg.length >> 1), jpeg.subarray(-100)])
    await expect(prepare(holed)).rejects.toThrow(refusal('truncated-image', 'JPEG'))
  })

  test('a PNG with damaged pixels is refused', async () => {
    const png = await opaque().png().toBuffer()
    png[png.indexOf('IDAT') + 20] ^= 0xff
    await expect(prepare(png)).rejects.toThrow(refusal('invalid-image', 'PNG'))
  })

  test('formats that sharp could open but we do not offer are refused by name, even inside a BMP', async () => {
    const svg = Buffer.from('<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    const wrapped = buildBmp({ width: 9, height: 9, bitCount: 0, compression: 5, body: svg })
    await expect(prepare(svg)).rejects.toThrow(refusal('unsupported-image', 'SVG'))
    await expect(prepare(wrapped)).rejects.toThrow(refusal('unsupported-image', 'SVG'))
  })

  test.for([
    ['II*\0\x10\0\0\0CR\x02\0', 'raw file'],
    ['\0\0\0\x14ftypqt  \0\0\0\0qt  ', 'video'],
    ['%PDF-1.7', 'PDF'],
  ])('a file that starts %j is named as a %s', async ([start, words]) => {
    await expect(prepare(Buffer.from(start))).rejects.toThrow(refusal('unsupported-image', words))
  })

  test.for(['', 'B', 'Some notes.', '{"width":5}', 'RIFF....WAVEfmt '])('"%s" is not an image', async (text) => {
    await expect(prepare(Buffer.from(text))).rejects.toThrow(refusal('not-an-image'))
  })
})

test('mutated files of every format each give a base or a named refusal', async () => {
  const random = seededRandom(7)
  // A HEIC costs a thread each time, and the AVIF takes the same way through our own code.
  const files = await Promise.all(FORMATS.filter(([name]) => name !== 'HEIC').map(([, build]) => build()))
  for (let index = 0; index < 800; index++) {
    const file = Buffer.from(files[index % files.length])
    for (let edit = 0; edit <= index % 3; edit++) file[Math.floor(random() ** 2 * file.length)] = random() * 256
    const outcome = await prepare(file, { imagePixels: 1 << 16 }).catch((error) => error)
    if (outcome instanceof Error) expect(outcome, file.toString('hex')).toBeInstanceOf(CodoodleError)
    else expect(decodeBmp(outcome.image).width).toBe(outcome.width)
  }
})
