import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { openBitmap } from '../../../shared/bmp/bitmap.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { buildBmp, patternColour, pixelsFrom } from '../../support/bmp-builder.ts'
import { describeWith, findImageMagick } from '../../support/programs.ts'

const imageMagick = { name: 'ImageMagick', found: findImageMagick(), install: 'apt install imagemagick' }

describeWith(imageMagick, 'ImageMagick', (program) => {
  const convert = (input: Uint8Array, command: string) =>
    execFileSync(program, command.split(' '), { input, maxBuffer: 1 << 26 })
  const rgbaOf = (file: Uint8Array) => new Uint8Array(convert(file, 'bmp:- -depth 8 rgba:-'))

  test.for([
    ['opaque', pixelsFrom(31, 7)],
    ['translucent', pixelsFrom(31, 7, patternColour, (x) => x * 8)],
    ['wholly transparent', pixelsFrom(31, 7, patternColour, () => 0)],
  ] as const)('reads our %s file as we do', ([, pixels]) => {
    expect(rgbaOf(encodeBmp(pixels))).toEqual(pixels.data)
  })

  test('reads a patched top-down file with a gap as we do', () => {
    const file = buildBmp({ width: 31, height: 7, headerSize: 108, topDown: true, gap: 5 })
    openBitmap(file).write({ x: 20, y: 2, width: 11, height: 3 }, pixelsFrom(11, 3, () => 0xffa500).data)
    expect(rgbaOf(file)).toEqual(decodeBmp(file).data)
  })

  test.for(['bmp2:-', 'bmp3:-', 'bmp:-', '-colors 200 -compress RLE bmp3:-', '-colors 9 bmp3:-', '-monochrome bmp3:-'])(
    'writes with "%s" a file that we read as it does',
    (options) => {
      const file = convert(encodeBmp(pixelsFrom(31, 7)), `bmp:- ${options}`)
      expect(decodeBmp(file).data).toEqual(rgbaOf(file))
    },
  )

  test('writes fax codes for every run length that we read as Huffman 1D', () => {
    // Each row is a white run, then a black one. ImageMagick 6 writes any run of over 2,623 pixels wrongly.
    const whiteRuns = Array.from({ length: 105 }, (_, row) => (row < 64 ? row : (row - 64) * 64))
    const [width, height] = [2623, whiteRuns.length]
    const pixels = pixelsFrom(width, height, (x, y) => (x < whiteRuns[y] ? 0xffffff : 0))
    const body = convert(encodeBmp(pixels), 'bmp:- fax:-')
    const file = buildBmp({ width, height, bitCount: 1, compression: 3, topDown: true, palette: [0xffffff, 0], body })
    expect(Buffer.compare(decodeBmp(file).data, pixels.data)).toBe(0)
  })
})
