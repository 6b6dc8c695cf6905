import sharp from 'sharp'
import { expect, test } from 'vitest'
import { BLENDS, blendPixel } from '../../../shared/raster/blend.ts'
import { doodleOf, largestDifference, pictureOf, pixelAt, replayOf, SIZE, stamped, stroke } from './drawing.ts'

const YELLOW = 0xffe14d73
const highlight = (y: number, color = YELLOW) => stroke([0, y, 157, y], { size: 20, color, highlight: true })
const filled = (level: number) =>
  new Uint8Array(4 * SIZE.width * SIZE.height).map((_, at) => (at % 4 === 3 ? 255 : level))

test.each(BLENDS)('%s is within one level of libvips, for every pair of levels', async (blend) => {
  const raw = { width: 256, height: 256, channels: 4 } as const
  const image = (pixel: (x: number, y: number) => number[]) =>
    Buffer.from(Array.from({ length: 65_536 }, (_, at) => pixel(at & 255, at >> 8)).flat())
  const bottom = image((x) => [x, x, 255 - x, 255])
  const top = image((_, y) => [y, 255 - y, y, 255])
  const theirs = await sharp(bottom, { raw })
    .composite([{ input: top, raw, blend: blend === 'normal' ? 'over' : blend }])
    .raw()
    .toBuffer()
  const ours = Buffer.alloc(bottom.length)
  for (let at = 0; at < ours.length; at += 4) {
    ours.writeInt32BE(blendPixel(top.readInt32BE(at), bottom.readInt32BE(at), { blend, opacity: 1 }), at)
  }
  expect(largestDifference(ours, theirs)).toBeLessThanOrEqual(1)
})

test('a highlight leaves black as it is, in the base and in earlier doodles, and later doodles cover it', () => {
  const upright = (x: number, color: number) => stroke([x, 0, x, 139], { size: 9, color })
  const replay = replayOf(
    stamped([upright(20, 0xff), upright(50, 0xffffffff), highlight(30), upright(80, 0xffffffff)]),
    SIZE,
  )
  const onWhite = pictureOf(replay, filled(255))
  const tinted = [255, 241, 175, 255]
  expect([20, 50, 80, 110].map((x) => pixelAt(onWhite, x, 30))).toEqual([
    [0, 0, 0, 255],
    tinted,
    [255, 255, 255, 255],
    tinted,
  ])
  expect(pixelAt(pictureOf(replay, filled(0)), 110, 30)).toEqual([0, 0, 0, 255])
  expect(pixelAt(doodleOf(replay), 110, 30)).toEqual([255, 225, 77, 0x73])
})

test('highlights that cross multiply, and the eraser and a search reach them', () => {
  const eraser = stroke([80, 0, 80, 139], { size: 9, erase: true })
  const replay = replayOf(stamped([highlight(30, 0xffff00ff), highlight(35, 0x00ffffff), eraser]), SIZE)
  const picture = pictureOf(replay, filled(200))
  expect([40, 80].map((x) => pixelAt(picture, x, 33))).toEqual([
    [0, 200, 0, 255],
    [200, 200, 200, 255],
  ])
  expect([40, 80].map((x) => replay.doodlesIn({ x, y: 33, width: 1, height: 1 }))).toEqual([['1', '2'], []])
})
