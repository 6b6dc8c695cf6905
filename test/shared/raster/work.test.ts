import { expect, test } from 'vitest'
import { workOf } from '../../../shared/document/cost.ts'
import type { Point, StrokeEntry, Unstamped } from '../../../shared/document/entry.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { packMask } from '../../../shared/raster/mask.ts'
import { countPoints, packPoints, unpackPoints } from '../../../shared/raster/points.ts'
import { splitStroke } from '../../../shared/raster/split-stroke.ts'
import { SHAPES } from '../../../shared/raster/trace.ts'
import { seeds, stroke } from './drawing.ts'

const LIMIT = DEFAULT_ENTRY_LIMITS.entryWork
const frame = [500, 430] as const

function zigzag(count: number, from: Point, to: Point, fields: Partial<StrokeEntry> = {}): Unstamped<StrokeEntry> {
  return stroke([], { frame, points: packPoints(seeds(count).map((at) => (at % 2 ? from : to))), ...fields })
}

/** A fill of its whole frame, with the same row all the way down. */
function fill(row: Uint8Array, height: number, hasRim = false): Unstamped {
  const packed = packMask(row, row.length, 1)
  const mask = Buffer.alloc(packed.length * height, packed)
  const size = [row.length, height] as const
  return { kind: 'fill', frame: size, color: 255, box: [0, 0, ...size], mask, ...(hasRim && { rim: mask }) }
}

test.each<[string, Unstamped]>([
  ['a dot over the whole image', stroke([250, 215], { frame, size: 700 })],
  [
    'a soft segment that swells over the whole image',
    zigzag(2, [0, 0], frame, { size: 900, softness: 1, pressure: Uint8Array.of(0, 255) }),
  ],
  ['10,000 points with a 24 pixel brush', zigzag(10_000, [200, 200], [203, 204], { size: 24 })],
  ['a fill of 48 megapixels', fill(new Uint8Array(8000).fill(255), 6000, true)],
  ['10,000 points far off the image', zigzag(10_000, [-1e6, -1e6], [-9e5, 1e6])],
  ...SHAPES.map((shape): [string, Unstamped] => [
    `a ${shape} over the whole image`,
    { kind: 'shape', shape, frame, color: 255, size: 100, from: [0, 0], to: frame, filled: shape !== 'ellipse' },
  ]),
])('%s is within the limit', (_, entry) => {
  expect(workOf(entry)).toBeLessThanOrEqual(LIMIT)
})

test.each<[string, Unstamped]>([
  ['a huge brush over thousands of long segments', zigzag(2000, [0, 0], [500, 430], { size: 400 })],
  ['a soft brush that lingers', zigzag(1000, [200, 200], [203, 204], { size: 60, softness: 1 })],
  ['a hairline to and fro', zigzag(5000, [0, 9], [500, 9], { size: 0.1 })],
  ['a tiny frame', zigzag(2000, [0, 0], [1, 1], { frame: [1, 1], size: 1 })],
  ['far-off points whose segments cross the image', zigzag(5000, [-1e6, -1e6], [1e6, 1e6])],
  ['a brush that reaches in from far off', zigzag(2000, [-4e5, 0], [-4e5, 1], { size: 8e5 })],
  [
    'a wide brush that swells and shrinks',
    zigzag(50, [0, 9], [500, 9], { size: 300, pressure: Uint8Array.from(seeds(50), (at) => 255 * (at % 2)) }),
  ],
  ['a mask of a million rows', fill(Uint8Array.of(9), 1e6)],
  [
    'a mask of a million runs stretched over every row',
    fill(
      Uint8Array.from(seeds(1e6), (at) => at % 2),
      1,
    ),
  ],
])('%s is over the limit', (_, entry) => {
  expect(workOf(entry)).toBeGreaterThan(LIMIT)
})

test('a stroke within the limits stays whole', () => {
  const whole = zigzag(10_000, [200, 200], [201, 200])
  expect(splitStroke(whole, DEFAULT_ENTRY_LIMITS)).toEqual([whole])
})

test.each([
  ['too many points', zigzag(25_000, [200, 200], [201, 200], { pressure: new Uint8Array(25_000).fill(9) })],
  ['too much work', zigzag(2000, [0, 0], [500, 430], { size: 400 })],
])('a stroke with %s is split into pieces that fit and join up', (_, whole) => {
  const pieces = splitStroke(whole, DEFAULT_ENTRY_LIMITS)
  expect(pieces.length).toBeGreaterThan(2)
  for (const piece of pieces) {
    expect(workOf(piece)).toBeLessThanOrEqual(LIMIT)
    expect(countPoints(piece.points)).toBeLessThanOrEqual(DEFAULT_ENTRY_LIMITS.entryPoints)
    expect(piece.pressure?.length).toBe(whole.pressure && countPoints(piece.points))
  }
  expect(packPoints(pieces.flatMap((piece, at) => unpackPoints(piece.points).slice(at && 1)))).toEqual(whole.points)
})
