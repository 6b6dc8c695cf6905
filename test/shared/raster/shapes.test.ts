import { expect, test } from 'vitest'
import type { ShapeEntry, Unstamped } from '../../../shared/document/entry.ts'
import { packMask } from '../../../shared/raster/mask.ts'
import { SHAPES } from '../../../shared/raster/trace.ts'
import { randomDoodle } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { alphasOf, BLACK, draw, frame, hashOf, largestDifference, pixelAt, SIZE, seeds, stroke } from './drawing.ts'
import { maskCoverage } from './reference.ts'

function shape(name: ShapeEntry['shape'], fields: Partial<ShapeEntry> = {}): Unstamped<ShapeEntry> {
  return { kind: 'shape', shape: name, frame, color: BLACK, size: 4, from: [130, 20], to: [30, 120], ...fields }
}

function byPixel(coverageAt: (x: number, y: number) => number): number[] {
  return seeds(SIZE.width * SIZE.height).map((at) => {
    const coverage = coverageAt(((at - 1) % SIZE.width) + 0.5, Math.floor((at - 1) / SIZE.width) + 0.5)
    return 255 * Math.min(1, Math.max(0, coverage))
  })
}

test('a line is a stroke of two points', () => {
  expect(hashOf(draw([shape('line')]))).toBe(hashOf(draw([stroke([130, 20, 30, 120], { size: 4 })])))
})

test('a circle is within a twentieth of a pixel of a true one', () => {
  const fromCentre = (x: number, y: number) => Math.hypot(x - 80, y - 70)
  const ring = byPixel((x, y) => 2.5 - Math.abs(fromCentre(x, y) - 50))
  const disc = byPixel((x, y) => 50.5 - fromCentre(x, y))
  expect(largestDifference(alphasOf(draw([shape('ellipse')])), ring)).toBeLessThan(255 / 20)
  expect(largestDifference(alphasOf(draw([shape('ellipse', { filled: true })])), disc)).toBeLessThan(255 / 20)
})

test('a rectangle has square corners, and a filled one is exactly its box', () => {
  const beyond = (x: number, y: number) => Math.max(Math.abs(x - 80), Math.abs(y - 70)) - 50
  const outline = byPixel((x, y) => Number(Math.abs(beyond(x, y)) < 2))
  const box = byPixel((x, y) => Number(beyond(x, y) < 0))
  expect(largestDifference(alphasOf(draw([shape('rectangle')])), outline)).toBe(0)
  expect(largestDifference(alphasOf(draw([shape('rectangle', { filled: true })])), box)).toBe(0)
})

test.each([
  [1, false, [255, 255]],
  [1.5, false, [255, 128, 128, 255]],
  [1.5, true, [255, 255, 255, 255]],
])("a rectangle's four sides are alike wherever they lie (size %s, hard %s)", (size, hard, across) => {
  const alphas = alphasOf(draw([shape('rectangle', { from: [10, 20.3], to: [130.6, 120.9], size, hard })]))
  const row = alphas.subarray(70 * SIZE.width, 71 * SIZE.width)
  const column = alphas.filter((_, at) => at % SIZE.width === 70)
  expect([row, column].map((line) => [...line.filter(Boolean)])).toEqual([across, across])
})

test('an arrow has its head at its end, open or solid', () => {
  const arrow = shape('arrow', { from: [10, 70], to: [140, 70] })
  const alphas = (entry: typeof arrow) =>
    [
      [118, 59],
      [118, 80],
      [119, 65],
      [32, 59],
    ].map(([x, y]) => pixelAt(draw([entry]), x, y)[3])
  expect(alphas(arrow)).toEqual([255, 255, 0, 0])
  expect(alphas({ ...arrow, filled: true })).toEqual([255, 255, 255, 0])
})

test.each(SHAPES)('a %s of no extent still shows, where it was put', (name) => {
  for (const fields of [{}, { filled: true }, { hard: true, size: 1 }, { hard: true, filled: true }]) {
    const doodle = draw([shape(name, { from: [64, 64], to: [64, 64], ...fields })])
    expect(pixelAt(doodle, 64, 64)[3]).toBeGreaterThan(0)
    expect(alphasOf(doodle).filter(Boolean).length).toBeLessThanOrEqual(16)
  }
})

test.each(SHAPES)('a hard %s has no partial coverage', (name) => {
  for (const filled of [false, true]) {
    const doodle = draw([shape(name, { from: [10.3, 20.7], size: 0.6, hard: true, filled })])
    expect(new Set(alphasOf(doodle))).toEqual(new Set([0, 255]))
  }
})

test('a mask has the coverage of a plain box filter at any scale', () => {
  const masked = seeds(300)
    .map((seed) => randomDoodle(seededRandom(seed), SIZE))
    .filter((doodle) => doodle.kind === 'fill' || doodle.kind === 'text')
  for (const [at, doodle] of masked.entries()) {
    const size = [SIZE, { width: 19, height: 23 }, { width: 301, height: 70 }][at % 3]
    const entry = {
      ...doodle,
      color: BLACK,
      rim: undefined,
      frame: [doodle.frame[0] + (at % 2) / 4, doodle.frame[1]] as const,
    }
    expect(largestDifference(alphasOf(draw([entry], size)), maskCoverage(entry, size)), `case ${at}`).toBeLessThan(
      0.501,
    )
  }
})

test('an enlarged mask that lies just off the frame paints nothing', () => {
  const mask = packMask(Uint8Array.of(9, 200, 9, 200), 2, 2)
  const text = (x: number, y: number): Unstamped => ({
    kind: 'text',
    text: '.',
    frame: [9, 9],
    color: BLACK,
    box: [x, y, 2, 2],
    mask,
  })
  const alone = draw([text(0, 0)])
  expect(hashOf(draw([text(-2, 4), text(9, 4), text(4, -2), text(4, 9), text(0, 0)]))).toBe(hashOf(alone))
})

test('an enlarged fill has no seam between its mask and its rim, and does not fade at the border', () => {
  const [mask, rim] = [Uint8Array.of(255, 0, 0, 255), Uint8Array.of(0, 255, 255, 0)].map((cells) =>
    packMask(cells, 2, 2),
  )
  for (const alpha of [255, 128]) {
    const alphas = alphasOf(draw([{ kind: 'fill', frame: [2, 2], color: alpha, box: [0, 0, 2, 2], mask, rim }]))
    expect(largestDifference(alphas, alphas.slice().fill(alpha))).toBeLessThanOrEqual(1)
  }
})
