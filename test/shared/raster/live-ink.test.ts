import { expect, test } from 'vitest'
import { unpackPoints } from '../../../shared/raster/points.ts'
import { LiveInk } from '../../../shared/replay/live-ink.ts'
import { randomBelow, randomDoodle, randomStroke } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { doodleOf, draw, hashOf, replayOf, SIZE, seeds, stamped, stroke } from './drawing.ts'

const earlier = seeds(8).map((seed) => randomDoodle(seededRandom(1000 + seed), SIZE))

test('a stroke that grows point by point has the pixels of its finished entry, and leaves the tiles alone', () => {
  const replay = replayOf(stamped(earlier), SIZE)
  for (const seed of seeds(60)) {
    const random = seededRandom(seed)
    const finished = randomStroke(random, SIZE)
    const points = unpackPoints(finished.points)
    const ink = new LiveInk(replay)
    ink.replace({ ...finished, points: new Uint8Array(), pressure: undefined })
    for (let at = 0, count = 1; at < points.length; at += count, count = 1 + randomBelow(random, 2 + at)) {
      ink.extend(points.slice(at, at + count), finished.pressure?.slice(at, at + count))
      if (random() < 0.5) doodleOf(replay, [ink])
    }
    expect(hashOf(doodleOf(replay, [ink])), `seed ${seed}`).toBe(hashOf(draw([...earlier, finished])))
  }
  expect(hashOf(doodleOf(replay))).toBe(hashOf(draw(earlier)))
})

test('inks that are replaced show their latest doodles, in order', () => {
  const replay = replayOf(stamped(earlier), SIZE)
  const inks = [new LiveInk(replay), new LiveInk(replay)]
  for (const seed of seeds(60)) {
    const random = seededRandom(seed)
    const doodles = inks.map(() => randomDoodle(random, SIZE))
    for (const [at, ink] of inks.entries()) ink.replace(doodles[at])
    expect(hashOf(doodleOf(replay, inks)), `seed ${seed}`).toBe(hashOf(draw([...earlier, ...doodles])))
  }
})

test('extending reports the new segments alone, and replacing reports the old place too', () => {
  const ink = new LiveInk({ size: SIZE })
  ink.replace(stroke([10, 10, 100, 10], { size: 2 }))
  expect(ink.extend([[100, 20]])).toEqual({ x: 99, y: 9, width: 2, height: 12 })
  expect(ink.bounds).toEqual({ x: 9, y: 9, width: 92, height: 12 })
  expect(ink.replace(stroke([50, 50], { size: 2 }))).toEqual({ x: 9, y: 9, width: 92, height: 42 })
})

test('ink follows when the base changes size', () => {
  const [small, large] = stamped(
    [100, 300].map((width) => ({ kind: 'base', image: '0'.repeat(64), width, height: 90 })),
  )
  const replay = replayOf([small])
  const ink = new LiveInk(replay)
  ink.replace(stroke([10, 10, 100, 10]))
  ink.extend([[100, 100]])
  doodleOf(replay, [ink])
  replay.add([large])
  expect(hashOf(doodleOf(replay, [ink]))).toBe(hashOf(draw([stroke([10, 10, 100, 10, 100, 100])], replay.size)))
})

test('only a stroke can be extended', () => {
  expect(() => new LiveInk({ size: SIZE }).extend([[1, 1]])).toThrow(/Only a stroke/)
})
