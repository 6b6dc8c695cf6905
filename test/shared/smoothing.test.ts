import { expect, test } from 'vitest'
import { draftStroke, type StrokeOptions } from '../../shared/document/kinds/stroke.ts'
import type { Point } from '../../shared/pixels.ts'
import { MAX_COORDINATE, unpackPoints } from '../../shared/raster/points.ts'
import { Projection } from '../../shared/raster/projection.ts'
import { Smoother } from '../../shared/smoothing/smoother.ts'
import { seededRandom } from '../support/scribbles.ts'
import { seeds } from './raster/drawing.ts'

const projection = new Projection({ width: 500, height: 500 })

function smoothed(points: number[][], smooth: StrokeOptions['smooth'] = true): Point[] {
  return unpackPoints(draftStroke({ points, smooth }, projection).points)
}

function withMidpoints(points: Point[]): Point[] {
  return points.flatMap(([x, y], at): Point[] => {
    const [nextX, nextY] = points[at + 1] ?? [x, y]
    return [
      [x, y],
      [(x + nextX) / 2, (y + nextY) / 2],
    ]
  })
}

function circle(radius: number, turns: number[]): number[][] {
  return turns.map((turn) => [200 + radius * Math.cos(2 * Math.PI * turn), 200 + radius * Math.sin(2 * Math.PI * turn)])
}

function worst(points: Point[], error: (point: Point) => number): number {
  return Math.max(...withMidpoints(points).map((point) => Math.abs(error(point))))
}

test.each([
  ['ten samples', 100, seeds(11).map((at) => at / 10)],
  ['six samples', 100, seeds(7).map((at) => at / 6)],
  ['uneven samples', 100, [0, 0.07, 0.17, 0.3, 0.45, 0.6, 0.72, 0.85, 0.93, 1]],
  ['a small slow loop', 8, seeds(51).map((at) => at / 50)],
])('a circle of %s comes out round', (_, radius, turns) => {
  expect(worst(smoothed(circle(radius, turns)), ([x, y]) => Math.hypot(x - 200, y - 200) - radius)).toBeLessThan(0.3)
})

test.each([
  [
    'a quick small V',
    [
      [10, 10],
      [16, 24],
      [22, 10],
    ],
  ],
  [
    'a wide V with straight arms',
    [
      [0, 0],
      [30, 15],
      [60, 30],
      [90, 15],
      [120, 0],
    ],
  ],
  ['a slow V', seeds(41).map((at) => [at, 40 - 2 * Math.abs(at - 21)])],
])('%s keeps its point and its straight arms', (_, points) => {
  expect(smoothed(points)).toEqual([points[0], points[points.length >> 1], points.at(-1)])
})

test.each([
  [0.15, 1],
  [0.4, 1],
  [0.8, 1],
  [0.4, 4],
])('the stairs of a slow line of slope %f in steps of %i are evened out', (slope, step) => {
  const stairs = seeds(101).map((at) => [step * (at - 1), step * Math.round(slope * (at - 1))])
  expect(worst(smoothed(stairs, { step }), ([x, y]) => y - slope * x) / step).toBeLessThan(0.2)
})

test('the stabiliser takes out a tremor that smoothing alone keeps', () => {
  const shaky = seeds(301).map((at) => [at - 1, 3 * Math.sin(((at - 1) * Math.PI) / 15)])
  const [plain, steady] = [0, 1].map((stabilizer) => worst(smoothed(shaky, { stabilizer }), ([, y]) => y))
  expect(plain).toBeGreaterThan(2.5)
  expect(steady).toBeLessThan(0.6)
})

test('a stroke always runs from its first sample to its last, and looking at its tail changes nothing', () => {
  for (const seed of seeds(40)) {
    const random = seededRandom(seed)
    const how = { step: 1, stabilizer: seed % 3 ? 0 : random(), size: 20, softness: seed % 2 }
    const [watched, unwatched] = [new Smoother(how), new Smoother(how)]
    const points: Point[] = []
    let at: Point = [0, 0]
    for (let count = 0, heading = 0; count < 220; count++, heading += 4 * (random() - 0.5) ** 3 * (seed % 7)) {
      const pressure = Math.round(255 * random())
      const added = watched.add(at, pressure)
      expect(added, `seed ${seed}`).toEqual(unwatched.add(at, pressure))
      points.push(...added.points)
      expect([points[0], [...points, ...watched.tail().points].at(-1)], `seed ${seed}`).toEqual([[0, 0], at])
      const speed = (seed % 5 === 0 ? 40 : 4) * random() ** 2
      at = [at[0] + speed * Math.cos(heading), at[1] + speed * Math.sin(heading)]
    }
    expect(points.length).toBeGreaterThan(1)
  }
})

test('no points, a dot, a pen that presses on the spot and the furthest points all stay what they are', () => {
  expect([smoothed([]), smoothed([[5, 6]])]).toEqual([[], [[5, 6]]])
  const pressed = draftStroke({ points: Array(4).fill([5, 6]), pressure: [0, 0.5, 1, 0.2], smooth: true }, projection)
  expect(pressed.pressure).toEqual(Uint8Array.of(0, 255))
  const far = smoothed(
    [
      [0, 0],
      [0.9, 0.3],
      [1, 0.6],
      [1, 0.9],
      [0.7, 1],
    ].map((point) => point.map((at) => at * MAX_COORDINATE)),
  )
  expect(Math.max(...far.flat())).toBe(MAX_COORDINATE)
})

test.each([
  ['yes', /smooth must be true, false or/],
  [{ stabilizer: 2 }, /stabilizer must be a number from 0 to 1, not 2/],
  [{ step: 0 }, /step must be/],
])('smooth: %j is refused', (smooth, message) => {
  expect(() => smoothed([[0, 0]], smooth as boolean)).toThrow(message)
})
