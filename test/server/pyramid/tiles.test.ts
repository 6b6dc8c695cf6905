import sharp from 'sharp'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { pngChunks } from '../../../server/images/png-chunks.ts'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { levelSize, tilePath, tileRegion, tilesIn, topLevel } from '../../../shared/protocol/tiles.ts'
import { buildBmp, patternColour } from '../../support/bmp-builder.ts'
import { meanDifference, noiseAt, photo, pictureOf, screenshot } from '../../support/made-pictures.ts'
import { launchServer, type TestServer } from '../../support/server.ts'
import { decodePng as decode, sha256 } from '../render/rooms.ts'
import { crop, plainHalf } from './reference.ts'

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

const FIRST = { level: 0, column: 0, row: 0 }
const tilesOf = (size, level: number) => tilesIn(size, level, { x: 0, y: 0, ...levelSize(size, level) })
const withAlpha = (alphaAt) => (x: number, y: number) => alphaAt(x, y) * 2 ** 24 + patternColour(x, y)

async function upload(image: Uint8Array) {
  const room = await api.createRoom(image)
  return { room, get: (tile, format) => api.download(room, tilePath(sha256(image), tile, format)) }
}

test('levels halve, rounding up, until one fits a tile', () => {
  expect([512, 513, 1024, 1025].map((width) => topLevel({ width, height: 1 }))).toEqual([0, 1, 1, 2])
  const image = { width: 1025, height: 601 }
  expect(levelSize(image, 2)).toEqual({ width: 257, height: 151 })
  expect(tileRegion(image, { level: 0, column: 2, row: 1 })).toEqual({ x: 1024, y: 512, width: 1, height: 89 })
  expect(tilesIn(image, 0, { x: 511, y: -5, width: 2, height: 517 })).toEqual([FIRST, { ...FIRST, column: 1 }])
  expect(tilesIn(image, 1, { x: 513, y: 0, width: 9, height: 9 })).toEqual([])
})

test.for([
  ['one pixel', () => buildBmp({ width: 1, height: 1 })],
  ['odd sides, padding and a gap', () => buildBmp({ width: 1027, height: 515, gap: 5, trailing: 3 })],
  ['top-down rows, in five levels', () => buildBmp({ width: 7, height: 4099, topDown: true })],
  ['no padding after the last row', () => buildBmp({ width: 5, height: 1100 }).subarray(0, -1)],
  ['10-bit fields', () => buildBmp({ width: 1030, height: 9, bitCount: 32, masks: [0x3ff00000, 0xffc00, 0x3ff] })],
  ['an unused alpha channel', () => buildBmp({ width: 1030, height: 9, bitCount: 32 })],
  ['noisy alpha', () => buildBmp({ width: 2051, height: 35, bitCount: 32, pixel: withAlpha(noiseAt) })],
  [
    'colours under transparency, and one visible pixel',
    () => buildBmp({ width: 9, height: 1301, bitCount: 32, pixel: withAlpha((x, y) => (x + y === 0 ? 1 : 0)) }),
  ],
  ['a few colours, some transparent', () => encodeBmp(pictureOf(600, 9, (x) => [x % 256, 7, 9, x % 2 ? 0 : 255]))],
  ['257 colours', () => encodeBmp(pictureOf(257, 1, (x) => [x % 256, x >> 8, 0, 255]))],
] as const)('every PNG tile is exact, for an image with %s', async ([, make]) => {
  const image = make()
  const { get } = await upload(image)
  const size = decodeBmp(image)
  for (let level = 0, pixels = size; level <= topLevel(size); level++, pixels = plainHalf(pixels)) {
    for (const tile of tilesOf(size, level)) {
      const png = Buffer.from(await get(tile, 'png'))
      const { data, ...tileSize } = await decode(png)
      expect({ ...tileSize, data: new Uint8Array(data) }).toEqual(crop(pixels, tileRegion(size, tile)))
      const chunks = [...pngChunks(png)]
      expect(chunks.map(({ type }) => type).join(' ')).toMatch(/^IHDR (PLTE (tRNS )?)?(IDAT )+IEND$/)
      expect({ depth: chunks[0].data[8], interlace: chunks[0].data[12] }).toEqual({ depth: 8, interlace: 0 })
    }
  }
})

test("a screenshot's exact tiles take under twice its optimised PNG, and its WebP tiles are exact too", async () => {
  const pixels = screenshot(1100, 700)
  const { get } = await upload(encodeBmp(pixels))
  const raw = { width: pixels.width, height: pixels.height, channels: 4 } as const
  const optimised = await sharp(pixels.data, { raw }).png({ colours: 4, effort: 1, compressionLevel: 9 }).toBuffer()
  const tiles = await Promise.all(tilesOf(pixels, 0).map((tile) => get(tile, 'png')))
  expect(Buffer.concat(tiles).length).toBeLessThan(2 * optimised.length)
  expect(meanDifference(await decode(await get(FIRST, 'webp')), crop(pixels, tileRegion(pixels, FIRST)))).toBe(0)
})

test("a photo's WebP tile is small, close to the exact one, and has the same alpha", async () => {
  const pixels = photo(512, 300)
  for (let at = 3; at < pixels.data.length; at += 4) pixels.data[at] = 255 - ((at >> 11) % 200)
  const { get } = await upload(encodeBmp(pixels))
  const [webp, png] = [await get(FIRST, 'webp'), await get(FIRST, 'png')]
  expect(webp.length).toBeLessThan(png.length / 8)
  const lossy = await decode(webp)
  expect(meanDifference(lossy, pixels)).toBeLessThan(3)
  const alphasOf = ({ data }) => new Uint8Array(data).filter((_, at) => at % 4 === 3)
  expect(alphasOf(lossy)).toEqual(alphasOf(pixels))
})

test('no browser may keep a tile, and a bad request for one is refused by name', async () => {
  const image = buildBmp({ width: 600, height: 20 })
  const { room } = await upload(image)
  const ask = (path: string, pass = room, hash = sha256(image)) =>
    api.request('GET', `/rooms/${pass.id}/images/${hash}/tiles/${path}`, pass)
  const refusal = async (...request: Parameters<typeof ask>) => {
    const response = await ask(...request)
    expect(response.headers.get('cache-control')).toBe('no-store')
    return `${response.status} ${(await response.json()).code}`
  }
  expect(Object.fromEntries((await ask('0/1/0.webp')).headers)).toMatchObject({
    'content-type': 'image/webp',
    'cache-control': 'no-store',
  })
  for (const path of ['0/2/0', '0/0/1', '1/1/0', '2/0/0', '-1/0/0', '0/-1/0', '9999/0/0']) {
    expect(await refusal(`${path}.png`)).toBe('404 tile-not-found')
  }
  for (const path of ['top/0/0', '0/0.5/0']) expect(await refusal(`${path}.png`)).toBe('400 bad-request')
  expect(await refusal('0/0/0.jpg')).toBe('404 not-found')
  expect(await refusal('0/0/0.png', room, 'f'.repeat(64))).toBe('404 not-found')
  expect(await refusal('0/1/0.webp', await api.createRoom())).toBe('404 not-found')
})
