import { deflateSync } from 'node:zlib'
import type { Browser, Page } from 'playwright-core'
import { afterAll, beforeAll, test } from 'vitest'
import { frameChunk, withPngChunk } from '../../../server/images/png-chunks.ts'
import { sharpFrom } from '../../../server/images/raw.ts'
import { pixelsFrom } from '../../support/bmp-builder.ts'
import { CHROMIUM, launchChromium } from '../../support/browser.ts'
import { av1Tile, buildHeif, property } from '../../support/heif-builder.ts'
import { describeWith } from '../../support/programs.ts'
import { buildProfile, builtInProfile, expectToShow, inserted, opaque, open, words } from './pictures.ts'

const flat = (colour: number) => pixelsFrom(8, 8, () => colour)
const profileChunk = (profile: Buffer) => Buffer.concat([Buffer.from('icc\0\0'), deflateSync(profile)])
const linearGrey = buildProfile('GRAY', { kTRC: Buffer.from('curv\0\0\0\0\0\0\0\x01\x01\0\0\0') })

const gAMA = words(100_000)
const cHRM = words(34_570, 35_850, 73_470, 26_530, 15_960, 84_040, 3660, 10)
const sRGB = Buffer.of(0)
const iCCP = profileChunk(await builtInProfile('p3'))
const cICP = Buffer.of(9, 13, 0, 1)

async function png(chunks: Record<string, Buffer>, image = opaque()) {
  const plain: Buffer = await image.png().toBuffer()
  return Object.entries(chunks).reduce((file, [type, data]) => withPngChunk(file, type, data), plain)
}

test('a PNG of gamma 1 is converted, and one of gamma 2.2 counts as sRGB', async () => {
  await expectToShow(await png({ gAMA }, opaque(flat(0xc83c28))), flat(0xe5856e))
  const primaries = words(31_270, 32_900, 64_000, 33_000, 30_000, 60_000, 15_000, 6000)
  await expectToShow(await png({ gAMA: words(45_455), cHRM: primaries }, opaque(flat(0x0a0502))), flat(0x0a0502))
})

test.for(['b-w', 'grey16'])('a grey PNG (%s) is converted by its profile, and keeps its alpha', async (space) => {
  const grey = (level: number) =>
    pixelsFrom(
      8,
      8,
      () => level * 0x010101,
      () => 200,
    )
  const image = sharpFrom(grey(128)).toColourspace(space)
  await expectToShow(await png({ iCCP: profileChunk(linearGrey) }, image), grey(188), 1)
})

test.for(['gAMA', 'iCCP', 'tEXt', 'zTXt', 'eXIf', 'prVt'])('a damaged %s chunk is left out', async (type) => {
  const [plain, chunk] = [await png({}), frameChunk(type, type === 'iCCP' ? iCCP : gAMA)]
  chunk[chunk.length - 1] ^= 1
  await expectToShow(inserted(plain, 33, chunk), await open(plain))
})

test('a PNG with more data than its rows need opens', async () => {
  const plain = await png({}, opaque(flat(0)))
  await expectToShow(withPngChunk(plain, 'IDAT', deflateSync(Buffer.alloc(1000))), flat(0))
})

describeWith(CHROMIUM, 'beside Chromium', (path) => {
  let browser: Browser
  let page: Page
  beforeAll(async () => {
    browser = await launchChromium(path)
    page = await browser.newPage()
  })
  afterAll(() => browser.close())

  async function shown(file: Buffer) {
    const { data, ...size } = await page.evaluate(
      async (bytes) => {
        const image = await createImageBitmap(new Blob([Uint8Array.from(bytes)]))
        const { width, height } = image
        const context = new OffscreenCanvas(width, height).getContext('2d')
        context?.drawImage(image, 0, 0)
        return { width, height, data: [...(context?.getImageData(0, 0, width, height).data ?? [])] }
      },
      [...file],
    )
    return { ...size, data: Uint8Array.from(data) }
  }

  const avif = async (...properties: Buffer[]) => buildHeif({ tile: await av1Tile(), properties })

  test.for([
    ['gAMA', () => png({ gAMA })],
    ['gAMA in 16 bits', () => png({ gAMA }, opaque(flat(0xc83c28)).toColourspace('rgb16'))],
    ['gAMA in grey', () => png({ gAMA }, opaque().toColourspace('b-w'))],
    ['gAMA of zero', () => png({ gAMA: words(0) })],
    ['cHRM alone', () => png({ cHRM })],
    ['cHRM and gAMA', () => png({ cHRM, gAMA: words(55_555) })],
    ['cHRM of zeros', () => png({ cHRM: Buffer.alloc(32), gAMA })],
    ['sRGB over gAMA', () => png({ sRGB, gAMA })],
    ['iCCP over sRGB and gAMA', () => png({ iCCP, sRGB, gAMA })],
    ['gAMA over an unreadable iCCP', () => png({ iCCP: Buffer.from('icc\0\0nonsense'), gAMA })],
    ['cICP over iCCP', () => png({ cICP, iCCP })],
    ['cICP of sRGB over iCCP', () => png({ cICP: Buffer.of(1, 13, 0, 1), iCCP })],
    ['cICP of cinema P3 in linear light', () => png({ cICP: Buffer.of(11, 8, 0, 1) })],
    ['an orientation in a PNG', () => opaque().withMetadata({ orientation: 7 }).png().toBuffer()],
    ['CMYK with no profile', () => opaque().toColourspace('cmyk').jpeg().toBuffer()],
    ['an AVIF in Display P3', () => avif(property.nclx(12, 13))],
    ['an AVIF that is turned and mirrored', () => avif(property.rotation(1), property.mirror('left-right'))],
  ] as const)('%s gives the same pixels', async ([, build]) => {
    const file = await build()
    await expectToShow(file, await shown(file), 2)
  })
})

test.for([
  ['PQ', 16, [0, 0x94, 0xc0, 0xff], [0, 190, 255, 255]],
  ['HLG', 18, [0, 0xbf, 0xff, 0xff], [0, 190, 255, 255]],
] as const)(
  '%s shows the white of a page as light grey, which leaves room for highlights',
  async ([, code, stored, shown]) => {
    const greys = (levels: readonly number[]) => pixelsFrom(4, 1, (x) => levels[x] * 0x010101)
    await expectToShow(await png({ cICP: Buffer.of(9, code, 0, 1) }, opaque(greys(stored))), greys(shown), 2)
  },
)
