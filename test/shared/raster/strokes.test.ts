import { expect, test } from 'vitest'
import { over } from '../../../shared/raster/composite.ts'
import { splitStroke } from '../../../shared/raster/split-stroke.ts'
import { randomBelow, randomStroke } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import {
  alphasOf,
  BLACK,
  draw,
  hashOf,
  largestDifference,
  noisyBase,
  pictureOf,
  pixelAt,
  replayOf,
  SIZE,
  seeds,
  stamped,
  stroke,
} from './drawing.ts'
import { plainOver, strokeCoverage } from './reference.ts'

/** Rounding to a byte, and no more. */
const ROUNDING = 0.501

function painted(coordinates: number[], fields = {}): number[] {
  return [...alphasOf(draw([stroke(coordinates, fields)])).entries()].filter(([, alpha]) => alpha).map(([at]) => at)
}

test('a stroke has the coverage of the plain distance-to-segment reference', () => {
  for (const seed of seeds(200)) {
    const entry = { ...randomStroke(seededRandom(seed), SIZE), color: BLACK, erase: false, softness: undefined }
    expect(largestDifference(alphasOf(draw([entry])), strokeCoverage(entry, SIZE)), `seed ${seed}`).toBeLessThan(
      ROUNDING,
    )
  }
})

test.each([
  ['far-off points', stroke([-1e6, -999_950, 1e6, 999_990], { size: 9 })],
  ['a nearly level line', stroke([-1e6, 70, 1e6, 70.0625], { size: 40 })],
  ['the edge of a huge dot', stroke([-499_930, 60], { size: 1e6 })],
  ['a tiny frame', stroke([0.25, 0.25, 0.75, 0.5, -900, 3], { frame: [1, 1], size: 0.2 })],
  ['two equal points', stroke([40, 40, 40, 40], { size: 30, pressure: Uint8Array.of(10, 200) })],
])('%s matches the reference', (_, entry) => {
  const alphas = alphasOf(draw([entry]))
  expect(alphas).toContain(255)
  expect(largestDifference(alphas, strokeCoverage(entry, SIZE))).toBeLessThan(ROUNDING)
})

test('over is source-over with each channel rounded once', () => {
  const random = seededRandom(1)
  const pack = ([red, green, blue, alpha]: number[]) => (red << 24) | (green << 16) | (blue << 8) | alpha
  const pixel = (alpha: number) => [...seeds(3).map(() => randomBelow(random, 256)), alpha]
  const pairs = seeds(65_536).flatMap((at) => [at >> 8, 255].map((alpha) => [pixel(at & 255), pixel(alpha & 255)]))
  expect(pairs.filter(([top, bottom]) => over(pack(top), pack(bottom)) !== pack(plainOver(top, bottom)))).toEqual([])
})

test.each([
  ['opaque and translucent strokes and erasers', 40, (color: number) => color],
  ['more translucent layers than the painter holds', 300, (color: number) => (color & ~255) + 3],
])('%s equal compositing them one by one', (_, count, recolor) => {
  const size = { width: 70, height: 64 }
  const random = seededRandom(count)
  const strokes = seeds(count).map((at) => {
    const entry = randomStroke(random, size)
    return at <= 20 ? entry : { ...entry, color: recolor(entry.color) >>> 0, size: count > 100 ? 120 : entry.size }
  })
  let expected = seeds(size.width * size.height).map(() => [0, 0, 0, 0])
  for (const entry of strokes) {
    const { data } = draw([{ ...entry, erase: false }], size)
    expected = expected.map((pixel, at) => {
      if (!entry.erase) return plainOver([data[4 * at], data[4 * at + 1], data[4 * at + 2], data[4 * at + 3]], pixel)
      const alpha = Math.round((pixel[3] * (255 - data[4 * at + 3])) / 255)
      return alpha === 0 ? [0, 0, 0, 0] : [...pixel.slice(0, 3), alpha]
    })
  }
  expect(largestDifference(draw(strokes, size).data, expected.flat())).toBe(0)
})

test('a translucent stroke does not darken where it crosses itself', () => {
  const doodle = draw([stroke([10, 10, 90, 90, 90, 10, 10, 90], { size: 12, color: 0x10203080 })])
  expect(pixelAt(doodle, 50, 50)).toEqual([0x10, 0x20, 0x30, 0x80])
  expect(Math.max(...alphasOf(doodle))).toBe(0x80)
})

test('a hard line of one pixel on whole coordinates is one pixel wide', () => {
  const thin = { size: 1, hard: true }
  expect(painted([10, 64, 20, 64], thin)).toEqual(seeds(11).map((at) => 64 * SIZE.width + 9 + at))
  expect(painted([64, 20, 64, 10], thin)).toEqual(seeds(11).map((at) => (9 + at) * SIZE.width + 64))
  expect(painted([10, 10, 20, 20], thin)).toEqual(seeds(11).map((at) => (9 + at) * (SIZE.width + 1)))
})

test('a hard dot paints the pixel that holds it', () => {
  for (const size of [0.01, 1]) {
    for (const offset of [0, 0.0625, 0.5, 0.9375]) {
      expect(painted([63 + offset, 64 + offset], { size, hard: true })).toEqual([64 * SIZE.width + 63])
    }
  }
})

test('a thin hard stroke has no gaps', () => {
  for (const seed of seeds(100)) {
    const random = seededRandom(seed)
    const spread = seed % 2 ? 4 : 120
    const coordinates = seeds(8).map(() => 5 + random() * spread)
    const rest = new Set(painted(coordinates, { size: 0.5, hard: true }))
    const reached = [...rest].slice(0, 1)
    for (const at of reached) {
      for (const row of [at - SIZE.width, at, at + SIZE.width])
        reached.push(...[row - 1, row, row + 1].filter((near) => rest.delete(near)))
    }
    expect([reached.length > 0, rest.size], `seed ${seed}`).toEqual([true, 0])
  }
})

test('a stroke from a 500×430 frame lands in place and sharp on 4000×3000', () => {
  const replay = replayOf(stamped([stroke([100, 215, 400, 215], { frame: [500, 430], size: 4 })]), {
    width: 4000,
    height: 3000,
  })
  const alphas = (x: number, y: number, width: number, height: number) => {
    const data = new Uint8Array(4 * width * height)
    replay.readDoodle({ x, y, width, height }, data)
    return alphasOf({ width, height, data })
  }
  // The radius is 2 × √(8 × 3000 ÷ 430) = 14.94 pixels.
  const [column, row] = [alphas(2000, 0, 1, 3000), alphas(0, 1500, 4000, 1)]
  expect([...column.subarray(1484, 1487), ...column.subarray(1513, 1516)]).toEqual([0, 240, 255, 255, 240, 0])
  expect([row.findIndex(Boolean), row.findLastIndex(Boolean)]).toEqual([785, 3214])
})

test('erasing removes doodle and never touches the base', () => {
  const drawn = [stroke([0, 0, 150, 130], { size: 30 }), stroke([70, 70], { size: 400, erase: true })]
  expect(hashOf(pictureOf(replayOf(stamped(drawn), SIZE)))).toBe(hashOf({ data: noisyBase(SIZE) }))
  expect(pixelAt(draw([drawn[0], { ...drawn[1], color: 0x40 }]), 75, 65)).toEqual([0, 0, 0, 255 - 0x40])
})

test('a split stroke has the pixels of the whole', () => {
  for (const seed of seeds(60)) {
    const whole = { ...randomStroke(seededRandom(seed), SIZE), color: 0x3060c080, erase: false }
    const [first, ...rest] = splitStroke(whole, { entryPoints: 2 + (seed % 7), entryWork: 1e9 })
    const above = stroke([0, 70, 157, 70], { size: 40, color: 0xff000080 })
    const pieces = rest.map((piece) => ({ ...piece, continues: '1' }))
    expect(hashOf(draw([first, above, ...pieces])), `seed ${seed}`).toBe(hashOf(draw([whole, above])))
  }
})
