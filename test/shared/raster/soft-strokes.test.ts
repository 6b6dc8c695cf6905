import { expect, test } from 'vitest'
import type { Unstamped } from '../../../shared/document/entry.ts'
import { splitStroke } from '../../../shared/raster/split-stroke.ts'
import { randomStroke } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { alphasOf, BLACK, draw, hashOf, largestDifference, pixelAt, SIZE, seeds, stroke } from './drawing.ts'
import { strokeCoverage } from './reference.ts'

const soft = { size: 60, softness: 1 }

function alphasAlong(steps: Unstamped[], count: number, at: (index: number) => [number, number]): number[] {
  const doodle = draw(steps)
  return seeds(count).map((index) => pixelAt(doodle, ...at(index))[3])
}

test('a soft stroke is within a level of the plain reference', () => {
  for (const seed of seeds(40)) {
    const random = seededRandom(seed)
    const entry = { ...randomStroke(random, SIZE), color: BLACK, erase: false, hard: false, softness: random() }
    if (entry.points.length > 200) continue
    expect.soft(largestDifference(alphasOf(draw([entry])), strokeCoverage(entry, SIZE)), `seed ${seed}`).toBeLessThan(1)
  }
})

test('a soft stroke fades evenly from its middle to its edge', () => {
  const across = alphasAlong([stroke([0, 70.5, 157, 70.5], soft)], 32, (index) => [80, 69 + index])
  expect([across[0], across[30], across[31]]).toEqual([255, 0, 0])
  const drops = across.slice(1).map((alpha, at) => across[at] - alpha)
  expect([Math.min(...drops), Math.max(...drops)]).toEqual([0, 13])
})

test('it has no beads, however its points are spaced', () => {
  const uneven = [0, 1, 1.5, 1.5, 30, 31, 64, 90, 90.25, 157].flatMap((x) => [x, 70])
  expect(hashOf(draw([stroke(uneven, soft)]))).toBe(hashOf(draw([stroke([0, 70, 157, 70], soft)])))
})

test('where it crosses itself there is no crease, and it gets no darker than its opacity', () => {
  const crossing = [stroke([-90, 70, 250, 70, 250, 250, 80, 250, 80, -90], { ...soft, color: 0x80 })]
  // Across the diagonal, where the most that either pass gives would come to a point.
  const alphas = alphasAlong(crossing, 13, (index) => [88 + index, 92 - index])
  const bends = alphas.slice(2).map((alpha, at) => Math.abs(alpha - 2 * alphas[at + 1] + alphas[at]))
  expect(Math.max(...bends)).toBeLessThanOrEqual(2)
  expect(Math.max(...alphasOf(draw(crossing)))).toBe(0x80)
})

test('a soft eraser takes what the same brush would give', () => {
  const path = [20, 20, 130, 90, 40, 110]
  const brush = { ...soft, pressure: Uint8Array.of(30, 255, 100) }
  const left = alphasOf(draw([stroke([80, 70], { size: 400 }), stroke(path, { ...brush, erase: true })]))
  expect(
    largestDifference(
      left.map((alpha) => 255 - alpha),
      alphasOf(draw([stroke(path, brush)])),
    ),
  ).toBe(0)
})

test('its parts show no joins, even once it is moved with a hole in it', () => {
  const whole = stroke([20, 20, 60, 40, 130, 50, 70, 90, 50, 20], soft)
  const [head, ...rest] = splitStroke(whole, { entryPoints: 2, entryWork: 1e9 })
  const eraser = stroke([0, 0, SIZE.width, SIZE.height], { size: 20, softness: 0.5, erase: true })
  const move: Unstamped = {
    kind: 'edit',
    targets: ['1'],
    transforms: [1, 0, 0, 1, 5, 9],
    holes: ['2'],
    holeTransforms: [1, 0, 0, 1, 0, 0],
  }
  const parts = rest.map((part) => ({ ...part, continues: '1' }))
  expect(parts).toHaveLength(3)
  expect(hashOf(draw([head, eraser, ...parts, move]))).toBe(hashOf(draw([whole, eraser, move])))
})

test('a continuation that starts elsewhere has a round end there', () => {
  const apart = stroke([100, 100, 120, 100], { size: 30, softness: 1 })
  const first = stroke([20, 20], { size: 30, softness: 1 })
  expect(hashOf(draw([first, { ...apart, continues: '1' }]))).toBe(hashOf(draw([first, apart])))
})
