import { describe, expect, test } from 'vitest'
import { sharpFrom } from '../../../server/images/raw.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { refusal } from '../../shared/bmp/refusal.ts'
import { pixelsFrom } from '../../support/bmp-builder.ts'
import { firstDifference, readPng } from '../../support/bmpsuite.ts'
import {
  av1Tile,
  box,
  buildHeif,
  type HeifRecipe,
  hevcTile,
  phoneHeic,
  property,
  quarterAt,
  tileColour,
} from '../../support/heif-builder.ts'
import { startTestServer } from '../../support/server.ts'
import { buildDirectory, builtInProfile, dpiOf, expectToShow, open, prepare } from './pictures.ts'

const ALPHA = 'urn:mpeg:mpegB:cicp:systems:auxiliary:alpha'
const grid = { columns: 3, rows: 2, width: 160, height: 96 }
const plain = pixelsFrom(64, 64, tileColour)
/** The tile's colours taken as Display P3, as Chromium shows them. */
const inP3 = (x: number, y: number) => [0xd92a17, 0x00a345, 0x2951bb, 0xead169][quarterAt(x, y)]

/** Lossy codecs blur the edges between the tile's quarters, so only the middle of each 16×16 square is compared. */
function middles({ width, height, data }: Pixels) {
  const at = (x: number, y: number) => ((y * 16 + 8) * width + x * 16 + 8) * 4
  const colour = (x: number, y: number) => Buffer.from(data.subarray(at(x, y), at(x, y) + 3)).readUIntBE(0, 3)
  return pixelsFrom(width / 16, height / 16, colour, (x, y) => data[at(x, y) + 3])
}

async function expectQuarters(file: Uint8Array, expected: Pixels) {
  const pixels = await open(file)
  expect([pixels.width, pixels.height]).toEqual([expected.width, expected.height])
  expect(firstDifference(middles(pixels), middles(expected), 4)).toBeUndefined()
}

test("a phone's HEIC is uploaded and exported upright, in sRGB", async () => {
  const api = await startTestServer()
  const exported = await readPng(await api.download(await api.createRoom(await phoneHeic()), 'export.png'))
  const upright = pixelsFrom(96, 160, (x, y) => inP3(y, 95 - x))
  expect(firstDifference(middles(exported), middles(upright), 4)).toBeUndefined()
})

describe.for([
  ['a HEIC', async (bits?: 10) => hevcTile(bits), ['heix', 'heix'], ['msf1', 'hevc', 'mif1']],
  ['an AVIF', av1Tile, ['mif1', 'miaf', 'avif'], ['avis', 'msf1', 'mif1']],
] as const)('%s', ([, tileOf, oddBrands, sequenceBrands]) => {
  const build = async (recipe: HeifRecipe) => buildHeif({ tile: await tileOf(), ...recipe })
  const sideways = buildDirectory({ 274: 6, 282: [300, 1], 283: [150, 1] })

  test('of 10 bits opens', async () => {
    await expectQuarters(buildHeif({ tile: await tileOf(10) }), plain)
  })

  test.for([{ brands: oddBrands }, { brands: sequenceBrands }])('with the brands $brands opens', async ({ brands }) => {
    await expectQuarters(await build({ brands }), plain)
  })

  test('opens as its primary image, without its depth map, and not turned by EXIF', async () => {
    const file = await build({ grid, secondImage: true, auxiliaries: ['urn:mpeg:hevc:2015:auxid:2'], exif: sideways })
    await expectQuarters(file, pixelsFrom(160, 96, tileColour))
    expect(await dpiOf(file)).toEqual([300, 150])
  })

  test('is cropped, turned and mirrored in that order, and its DPI turns with it', async () => {
    const properties = [property.crop(96, 32), property.rotation(1), property.mirror('top-bottom')]
    const file = await build({ grid, properties, exif: sideways })
    await expectQuarters(
      file,
      pixelsFrom(32, 96, (x, y) => tileColour(32 + y, 32 + x)),
    )
    expect(await dpiOf(file)).toEqual([150, 300])
  })

  test('in Display P3 is converted, whether by code points or by a profile, which outranks them', async () => {
    const profile = property.profile(await builtInProfile('p3'))
    for (const properties of [[property.nclx(12, 13)], [property.nclx(9, 16), profile]]) {
      await expectQuarters(await build({ properties }), pixelsFrom(64, 64, inP3))
    }
  })

  test('keeps its alpha, and divides by it where the colours are premultiplied', async () => {
    // The alpha image is the tile's own luma, which is 100 at the top left.
    const corner = async (premultiplied: boolean) =>
      middles(await open(await build({ auxiliaries: [ALPHA], premultiplied }))).data.subarray(0, 4)
    const near = (...levels: number[]) => levels.map((level) => expect.closeTo(level, -1))
    expect([...(await corner(false))]).toEqual(near(200, 60, 40, 100))
    expect([...(await corner(true))]).toEqual(near(255, 153, 102, 100))
  })

  test.for([
    ['a huge grid', { grid: { ...grid, width: 30_000, height: 30_000 } }],
    ['huge tiles', { grid, tileSide: 30_000 }],
    ['a great many large tiles', { grid: { ...grid, columns: 30, rows: 30 }, tileSide: 4000 }],
    ['a huge image, cropped small', { tileSide: 30_000, properties: [property.crop(8, 8)] }],
  ] as const)('that claims %s is refused undecoded', async ([, recipe]) => {
    await expect(prepare(await build(recipe))).rejects.toThrow(refusal('image-too-large', 'imagePixels'))
  })

  test('whose grid is larger than its stated size is refused undecoded', async () => {
    const file = await build({ grid })
    file.writeUInt32BE(0xffffffff, file.length - 4)
    await expect(prepare(file)).rejects.toThrow(refusal('image-too-large', '65535×65535'))
  })

  test('whose coded image is larger than it claims is refused', async () => {
    await expect(prepare(await build({ tileSide: 2 }))).rejects.toThrow(refusal('invalid-image'))
  })

  test('whose grid is made from itself is refused', async () => {
    const file = await build({ grid })
    file.writeUInt16BE(7, file.indexOf('dimg') + 8)
    await expect(prepare(file)).rejects.toThrow(refusal('invalid-image', 'made from itself'))
  })

  test('with one blank tile is refused, not shown with a hole', async () => {
    const file = await build({ grid })
    const data = file.indexOf('mdat') + 4
    const tileBytes = (file.length - 8 - data) / 6
    await expect(prepare(file.fill(0, data, data + tileBytes))).rejects.toThrow(refusal('invalid-image'))
  })
})

test('a HEIC whose end was left as zeros is refused', async () => {
  const file = buildHeif()
  await expect(prepare(file.fill(0, file.length - 20))).rejects.toThrow(refusal('invalid-image', 'blank'))
})

test('an AVIF with damage inside its last tile is refused, not shown with a hole', async () => {
  const file = buildHeif({ tile: await av1Tile(), grid })
  await expect(prepare(file.fill(0x55, file.length - 38, file.length - 8))).rejects.toThrow(refusal('invalid-image'))
})

test('an AVIF whose tiles repeat the rotation of their grid is turned once', async () => {
  const rotation = property.rotation(1)
  const recipe = { tile: await av1Tile(), grid, properties: [rotation] }
  await expectToShow(buildHeif({ ...recipe, tileProperties: [rotation] }), await open(buildHeif(recipe)))
})

test('a lossless AVIF with alpha opens exactly', async () => {
  const pixels = pixelsFrom(21, 10, undefined, (x) => 5 + x * 12)
  await expectToShow(await sharpFrom(pixels).avif({ lossless: true, effort: 0 }).toBuffer(), pixels)
})

test('another codec, and a sequence with no still image, are refused by name', async () => {
  const other = Buffer.from(buildHeif().toString('latin1').replace('hvc1', 'vvc1'), 'latin1')
  await expect(prepare(other)).rejects.toThrow(refusal('unsupported-image', 'vvc1'))
  const film = Buffer.concat([box('ftyp', Buffer.from('avis\0\0\0\0msf1')), box('moov'), box('mdat')])
  await expect(prepare(film)).rejects.toThrow(refusal('unsupported-image', 'sequence'))
})
