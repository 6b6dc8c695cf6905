import { expect, test } from 'vitest'
import type { Point, ShapeEntry, Unstamped } from '../../../shared/document/entry.ts'
import type { Pixels, Region } from '../../../shared/pixels.ts'
import { type Flood, floodFill, floodFillSteps } from '../../../shared/raster/flood-fill.ts'
import { checkMask } from '../../../shared/raster/mask.ts'
import { randomBelow } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import {
  alphasOf,
  BLACK,
  draw,
  frame,
  largestDifference,
  pictureOf,
  pixelAt,
  replayOf,
  SIZE,
  seeds,
  stamped,
  stroke,
} from './drawing.ts'

const NAVY = 0x102060ff
const WHITE = new Uint8Array(4 * SIZE.width * SIZE.height).fill(255)
const CENTRE: Point = [80, 70]

function ring(fields: Partial<ShapeEntry> = {}): Unstamped<ShapeEntry> {
  return { kind: 'shape', shape: 'ellipse', frame, color: BLACK, size: 5, from: [30, 20], to: [130, 120], ...fields }
}

function flattened(steps: Unstamped[], base: Uint8Array = WHITE) {
  return pictureOf(replayOf(stamped(steps), SIZE), base)
}

function fillOn(
  steps: Unstamped[],
  seed: Point,
  { base = WHITE as Uint8Array, tolerance = 32, color = NAVY, gap = 0 } = {},
): Unstamped {
  const flood = floodFill({ picture: flattened(steps, base), doodle: draw(steps) }, seed, { tolerance, color, gap })
  if (!flood) throw new Error('The seed is off the picture.')
  for (const mask of [flood.mask, flood.rim ?? flood.mask]) checkMask(mask, flood.box[2], flood.box[3])
  return { kind: 'fill', frame, color, ...flood }
}

test('a fill inside a drawn outline looks as if it had been there first', () => {
  const ideal = flattened([ring({ filled: true, color: NAVY }), ring()])
  expect(largestDifference(flattened([ring(), fillOn([ring()], CENTRE)]).data, ideal.data)).toBeLessThanOrEqual(1)
})

test('a fill does not shine through a translucent outline, and leaves no halo there', () => {
  const outline = ring({ color: 0xff000080, size: 10 })
  const picture = flattened([outline, fillOn([outline], CENTRE)])
  const ideal = flattened([
    ring({ color: 0xff7f7fff, size: 10 }),
    ring({ from: [35, 25], to: [125, 115], filled: true, color: NAVY }),
  ])
  const outlineAlphas = alphasOf(draw([outline]))
  const greensInsideOutline = picture.data.filter((_, at) => at % 4 === 1 && outlineAlphas[at >> 2] === 0x80)
  expect(new Set(greensInsideOutline)).toEqual(new Set([127]))
  expect(picture.data.filter((level, at) => level > ideal.data[at] + 8)).toHaveLength(0)
})

test('a dark fill leaves no light halo at a soft edge in the base', () => {
  const base = flattened([ring()]).data
  const picture = flattened([fillOn([], CENTRE, { base })], base)
  const inside = (at: number) => Math.hypot((at % SIZE.width) - 79.5, Math.floor(at / SIZE.width) - 69.5) < 50
  const reds = picture.data.filter((_, at) => at % 4 === 0 && inside(at / 4))
  expect(Math.max(...reds)).toBeLessThanOrEqual(0x10 + 32)
  expect(pixelAt(picture, 130, 70)).toEqual([0, 0, 0, 255])
})

test('a fill never leaks through a soft line one pixel wide, drawn or in the base', () => {
  for (const seed of seeds(40)) {
    const random = seededRandom(seed)
    const across = [-5, 30 + 80 * random(), 165, 30 + 80 * random()]
    const drawn = [stroke(across, { size: 1, color: seed % 2 ? BLACK : 0xd0d0d0ff })]
    const base = flattened([stroke(across, { size: 1, color: 0xffa500ff })]).data
    for (const fill of [fillOn(drawn, [0, 0]), fillOn([], [0, 0], { base })]) {
      expect(
        [0, 138].map((y) => pixelAt(draw([fill]), 80, y)[3]),
        `seed ${seed}`,
      ).toEqual([255, 0])
    }
  }
})

test('on hard edges a fill is exactly the pixels that a plain flood reaches', () => {
  for (const seed of seeds(20)) {
    const random = seededRandom(seed)
    const walls = seeds(SIZE.width * SIZE.height).map(() => random() < 0.38)
    const start = randomBelow(random, walls.length)
    const expected = new Uint8Array(walls.length)
    for (const pending = [start]; pending.length > 0; ) {
      const at = pending.pop() ?? start
      if (walls[at] !== walls[start] || expected[at]) continue
      expected[at] = 255
      const x = at % SIZE.width
      pending.push(at - SIZE.width, at + SIZE.width, x > 0 ? at - 1 : at, x + 1 < SIZE.width ? at + 1 : at)
    }
    const base = WHITE.map((_, at) => (at % 4 < 3 && walls[at >> 2] ? 0 : 255))
    const fill = fillOn([], [start % SIZE.width, Math.floor(start / SIZE.width)], { base })
    expect(largestDifference(alphasOf(draw([fill])), expected), `seed ${seed}`).toBe(0)
  }
})

const PALETTE = [0xffa500ff, NAVY, 0xe5484dff, 0x7fd3f7ff, 0x2fa866ff, 0xffe14dff]

function filledInTurn(outline: Unstamped[], colors: number[], base = WHITE as Uint8Array): Pixels {
  const steps = [...outline]
  for (const color of colors) steps.push(fillOn(steps, CENTRE, { color, base }))
  return flattened(steps, base)
}

test.each([3, 5, 12])('six fills inside an outline of size %i look as the last alone does', (size) => {
  const outline = [ring({ size, color: 0x1d1b20ff })]
  const [once, sixTimes] = [PALETTE.slice(-1), PALETTE].map((colors) => filledInTurn(outline, colors).data)
  // Each fill reads an edge pixel's mix from 8 bits. Navy is 64 levels from this line, so one level there is four in yellow.
  expect(largestDifference(once, sixTimes)).toBeLessThanOrEqual(4)
  const drifts = [...sixTimes].map((level, at) => level - once[at]).filter((drift) => drift !== 0)
  expect(Math.abs(drifts.reduce((sum, drift) => sum + drift, 0) / drifts.length)).toBeLessThan(0.5)
})

test.each([1, 2, 5])('filling again and again leaves an outline of size %i as it was, drawn or in the base', (size) => {
  const base = flattened([ring({ size })]).data
  for (const fill of [
    (colors: number[]) => filledInTurn([ring({ size })], colors),
    (colors: number[]) => filledInTurn([], colors, base),
  ]) {
    const once = fill([PALETTE[0]]).data
    expect(largestDifference(fill(Array(6).fill(PALETTE[0])).data, once)).toBe(0)
    expect(largestDifference(fill([...PALETTE, PALETTE[0]]).data, once)).toBeLessThanOrEqual(3)
  }
})

test('translucent fills add up evenly, right to the outline', () => {
  const glass = 0x2f7df660
  const disc = ring({ filled: true, color: glass })
  const ideal = flattened([disc, disc, disc, ring()])
  expect(largestDifference(filledInTurn([ring()], [glass, glass, glass]).data, ideal.data)).toBeLessThanOrEqual(3)
})

/** A triangle with a sharp tip at the right, and an opening in its left side. */
function gapped(opening: number): Unstamped[] {
  return [stroke([20, 68, 20, 30, 150, 70, 20, 110, 20, 71 + opening])]
}

test.each<[number, Point]>([
  [2, [60, 70]],
  [8, [60, 70]],
  [8, [23, 40]],
  [8, [138, 70]],
  [20, [60, 70]],
])('a gap of %i closes an opening that wide, and the fill from %j still reaches into the corners', (gap, seed) => {
  const picture = flattened([...gapped(gap), fillOn(gapped(gap), seed, { gap })])
  const closed = flattened([...gapped(0), fillOn(gapped(0), [60, 70])])
  const differing = seeds(SIZE.width * SIZE.height).filter((at) => picture.data[4 * at] !== closed.data[4 * at])
  expect(differing.filter((at) => Math.abs((at % SIZE.width) - 20) > 3)).toEqual([])
  const leaked = fillOn(gapped(gap + 3), seed, { gap })
  expect(pixelAt(draw([leaked]), 60, 10)[3]).toBe(255)
})

test('an area that is narrower than the gap is filled all the same', () => {
  const small = [ring({ from: [74, 64], to: [86, 76], size: 2 })]
  expect(fillOn(small, CENTRE, { gap: 32 })).toEqual(fillOn(small, CENTRE))
})

test('tolerance decides how far a fill goes', () => {
  const base = WHITE.map((_, at) => (at % 4 === 3 ? 255 : 10 * Math.floor(((at >> 2) % SIZE.width) / 10)))
  const widthAt = (tolerance: number) => alphasOf(draw([fillOn([], [0, 0], { base, tolerance })])).indexOf(0)
  expect([0, 29, 30, 255].map(widthAt)).toEqual([10, 30, 40, -1])
})

test('undoing the outline around a fill does not flood the picture', () => {
  const picture = flattened([ring(), fillOn([ring()], CENTRE), { kind: 'undo', target: '1' }])
  expect([pixelAt(picture, 80, 70), pixelAt(picture, 131, 70), pixelAt(picture, 5, 5)]).toEqual([
    [0x10, 0x20, 0x60, 255],
    [255, 255, 255, 255],
    [255, 255, 255, 255],
  ])
})

test('a fill is the same wherever the edges of its blocks fall', () => {
  const large = { width: 700, height: 700 }
  const moved = ({ width, height, data }: Pixels, [x, y]: Point, background: number) => {
    const wide = new Uint8Array(4 * large.width * large.height).fill(background)
    for (let row = 0; row < height; row++) {
      wide.set(data.subarray(4 * row * width, 4 * (row + 1) * width), 4 * ((y + row) * large.width + x))
    }
    return { ...large, data: wide }
  }
  for (const seed of seeds(12)) {
    const random = seededRandom(seed)
    const scribble = (color: number) =>
      stroke(
        seeds(8).map(() => 20 + 100 * random()),
        { size: 1 + 4 * random(), color },
      )
    const doodles = [ring({ color: 0xff000080, size: 10 }), scribble(BLACK)]
    const picture = flattened(doodles, flattened([scribble(NAVY), ring()]).data)
    const [x, y] = [380 + randomBelow(random, 100), 390 + randomBelow(random, 100)]
    const start: Point = [45, 70]
    const options = { tolerance: 32, color: NAVY, gap: seed % 2 ? 0 : seed / 2 }
    const whole = floodFill({ picture, doodle: draw(doodles) }, start, options) as Flood
    const cut = floodFill(
      { picture: moved(picture, [x, y], 255), doodle: moved(draw(doodles), [x, y], 0) },
      [x + 45, y + 70],
      options,
    )
    expect(cut, `seed ${seed}`).toEqual({
      ...whole,
      box: whole.box.with(0, whole.box[0] + x).with(1, whole.box[1] + y),
    })
  }
})

test('a fill asks only for the pixels near its area, a block at a time, and pauses on its way', () => {
  const steps = floodFillSteps({ width: 8000, height: 6000 }, [100, 100], { tolerance: 32 })
  const asked: Region[] = []
  let pauses = 0
  let step = steps.next()
  while (!step.done) {
    const region = step.value
    if (region) asked.push(region)
    else pauses++
    const blank = region && { ...region, data: new Uint8Array(4 * region.width * region.height) }
    const isOutside = (at: number) =>
      region && Math.max(region.x + ((at >> 2) % region.width), region.y + Math.floor((at >> 2) / region.width)) >= 700
    step = steps.next(
      blank && { picture: { ...blank, data: blank.data.map((_, at) => (isOutside(at) ? 255 : 0)) }, doodle: blank },
    )
  }
  expect(step.value?.box).toEqual([0, 0, 702, 702])
  expect(Math.max(...asked.flatMap(({ x, y, width, height }) => [x + width, y + height]))).toBe(1024)
  expect(Math.max(...asked.map(({ width, height }) => width * height))).toBeLessThanOrEqual(528 * 528)
  expect(pauses).toBeGreaterThan(10)
})

test('a seed off the picture fills nothing, and a bad request is refused', () => {
  const blank = draw([])
  const pixels = { picture: blank, doodle: blank }
  expect(floodFill(pixels, [-0.5, 3], { tolerance: 32 })).toBeUndefined()
  expect(() => floodFill(pixels, CENTRE, { tolerance: 300 })).toThrow(/tolerance must be from 0 to 255, not 300/)
  expect(() => floodFill({ ...pixels, doodle: { ...blank, width: 1 } }, CENTRE, { tolerance: 32 })).toThrow(/157×139/)
})
