import { expect, test } from 'vitest'
import { isSwitch } from '../../../shared/document/actions.ts'
import { entriesOfLayers } from '../../../shared/document/draft-layers.ts'
import { type Entry, type FilterEntry, inReplayOrder, type Unstamped } from '../../../shared/document/entry.ts'
import type { Region } from '../../../shared/pixels.ts'
import { FILTERS } from '../../../shared/raster/filters.ts'
import { type Change, Replay } from '../../../shared/replay/replay.ts'
import { goldenScenes, hashScene } from '../../support/golden.ts'
import { madeImages } from '../../support/made-images.ts'
import { pick, randomBelow, randomEntries, shuffled } from '../../support/random-entries.ts'
import { type Random, seededRandom } from '../../support/scribbles.ts'
import { doodleOf, hashOf, noisyBase, pictureOf, pixelAt, replayOf, SIZE, seeds, stamped, stroke } from './drawing.ts'

function randomRegion(random: Random): Region {
  const [x, y, width, height] = seeds(4).map(() => randomBelow(random, 150))
  return { x: x - 20, y: y - 20, width, height }
}

/** Redraws only what a change reports, as a screen does. */
class Screen {
  data = new Uint8Array()

  follow(replay: Replay, { regions, base }: Change) {
    const whole = noisyBase(replay.size)
    if (base) this.data = whole.slice()
    for (const region of base ? [{ x: 0, y: 0, ...replay.size }] : regions) {
      const stride = 4 * region.width
      const starts = seeds(region.height).map((row) => 4 * ((region.y + row - 1) * replay.size.width + region.x))
      const rgba = Buffer.concat(starts.map((start) => whole.subarray(start, start + stride)))
      replay.flatten(region, rgba)
      for (const [row, start] of starts.entries()) this.data.set(rgba.subarray(row * stride, (row + 1) * stride), start)
    }
  }
}

test.each(goldenScenes())('the scene of $name has its golden hash', (scene) => {
  expect(hashScene(scene)).toBe(scene.hash)
})

test('any arrival order, with reads, packing and releases at any moment, gives the pixels of a replay from nothing', () => {
  for (const seed of seeds(60)) {
    const random = seededRandom(seed)
    const entries = randomEntries(random, 60, SIZE)
    const replay = new Replay({ images: madeImages })
    for (const arriving = seed % 3 ? shuffled(random, entries) : [...entries]; arriving.length > 0; ) {
      const batch = arriving.splice(0, 1 + randomBelow(random, 4))
      replay.add([...batch, batch[0]])
      const region = randomRegion(random)
      if (random() < 0.1) replay.release(region)
      else replay.readDoodle(region, new Uint8Array(4 * region.width * region.height))
      if (seed % 2 === 0) replay.pack(randomRegion(random))
    }
    expect(hashOf(pictureOf(replay)), `seed ${seed}`).toBe(hashOf(pictureOf(replayOf(entries))))
    replay.release({ x: 0, y: 0, ...replay.size })
    expect(replay.memory).toMatchObject({ paintedBytes: 0, packedBytes: 0 })
  }
})

test('redrawing only the reported changes keeps a screen right after every entry', () => {
  for (const seed of seeds(12)) {
    const random = seededRandom(seed)
    const entries = randomEntries(random, 40, SIZE)
    const arriving = seed % 2 ? shuffled(random, entries) : entries
    const [replay, screen] = [new Replay({ images: madeImages }), new Screen()]
    for (const [at, keyed] of arriving.entries()) {
      screen.follow(replay, replay.add([keyed]))
      expect(hashOf(screen), `seed ${seed}, entry ${at}`).toBe(hashOf(pictureOf(replayOf(arriving.slice(0, at + 1)))))
    }
  }
})

test('a limit shows the first entries, however it moves, and while more arrive', () => {
  for (const seed of seeds(15)) {
    const random = seededRandom(seed)
    const [base, ...rest] = randomEntries(random, 60, SIZE)
    const late = shuffled(random, rest)
    const entries = [base, ...late.splice(10)]
    const [replay, screen] = [new Replay({ images: madeImages }), new Screen()]
    screen.follow(replay, replay.add(entries))
    for (let step = 0, count = 30; step < 20; step++) {
      entries.push(...late.splice(0, step % 2))
      screen.follow(replay, replay.add(entries))
      count = Math.max(1, count + pick(random, [-15, -3, -1, 1, 1, 2, 5, 15]))
      screen.follow(replay, replay.limit(count))
      const expected = replayOf(entries.toSorted(inReplayOrder).slice(0, count))
      expect(hashOf(screen), `seed ${seed}, step ${step}`).toBe(hashOf(pictureOf(expected)))
    }
    replay.limit()
    expect(hashOf(pictureOf(replay))).toBe(hashOf(pictureOf(replayOf(entries))))
  }
})

test('a large clear, its undo, and long jumps of the limit repaint everything', () => {
  const dots = seeds(700).map((at) => stroke([(at * 7) % 157, (at * 11) % 139], { color: at * 0x1234 }))
  const entries = stamped([
    ...dots,
    { kind: 'clear', targets: seeds(699).map(String) },
    { kind: 'undo', target: '701' },
  ])
  const replay = replayOf(entries, SIZE)
  for (const count of [702, 701, 702, 1, 690, 0]) {
    expect(replay.limit(count).base).toBe(false)
    expect(hashOf(doodleOf(replay)), `${count}`).toBe(hashOf(doodleOf(replayOf(entries.slice(0, count), SIZE))))
  }
})

test('a snapshot as the backdrop of the remaining entries gives the pixels of all', () => {
  for (const seed of seeds(30)) {
    const random = seededRandom(seed)
    const unlinked = randomEntries(random, 50, SIZE).filter(
      ({ entry }) => entry.kind !== 'edit' && !('partOf' in entry),
    )
    const whole = replayOf(unlinked, SIZE)
    const rest = whole.timeline.ordered().slice(randomBelow(random, 51))
    const replay = new Replay({ size: SIZE, images: madeImages, backdrop: whole.snapshot(rest[0]) })
    // A preview gives the layers as they are, in place of the changes to them.
    replay.add(
      entriesOfLayers(whole.timeline).map(({ key, entry }) => ({ key, entry: { ...entry, author: 'server' } })),
    )
    const bearsOnLayers = ({ kind }: Entry) => kind === 'layer' || kind === 'layer-edit'
    const later = rest.flatMap(({ key, entry }) => {
      const action = isSwitch(entry) ? whole.timeline.get(entry.target)?.entry : entry
      return action && bearsOnLayers(action) ? [] : { key, entry: { ...entry, layers: undefined } }
    })
    for (const keyed of shuffled(random, later)) {
      replay.add([keyed])
      doodleOf(replay)
    }
    expect(hashOf(doodleOf(replay)), `seed ${seed}`).toBe(hashOf(doodleOf(whole)))
  }
})

test('a snapshot leaves out blank tiles, and a damaged one is refused', () => {
  const backdrop = replayOf(stamped([stroke([100, 100]), stroke([10, 10], { erase: true })]), SIZE).snapshot()
  expect(backdrop.indexes).toEqual([4])
  expect(() => new Replay({ backdrop: { ...backdrop, indexes: [9] } })).toThrow(/tile indexes below 9/)
})

test('a new stroke reports only its own area', () => {
  const change = new Replay({ size: SIZE }).add(stamped([stroke([20, 30, 40, 35], { size: 4 })]))
  expect(change).toEqual({ regions: [{ x: 18, y: 28, width: 24, height: 9 }], base: false })
})

test('doodles stay in place when a base of another size replaces the first', () => {
  const base = (width: number, height: number) => ({ kind: 'base', image: '0'.repeat(64), width, height }) as const
  const replay = replayOf(stamped([base(157, 139), stroke([100, 100]), base(314, 278)]))
  expect(replay.size).toEqual({ width: 314, height: 278 })
  expect(pixelAt(doodleOf(replay), 200, 200)).toEqual([0, 0, 0, 255])
})

test('an unknown kind is skipped, and so is a continuation of what is not a first stroke by its author', () => {
  const strays = [{ continues: '1', author: 'editor' }, { continues: '2' }, { continues: '4' }, { continues: 'none' }]
  const entries = stamped([
    stroke([9, 9]),
    ...strays.map((fields) => stroke([50, 50], fields)),
    { kind: 'sticker' } as never,
  ])
  expect(hashOf(doodleOf(replayOf(entries, SIZE)))).toBe(hashOf(doodleOf(replayOf(entries.slice(0, 1), SIZE))))
})

test('doodleAt names the topmost doodle that shows', () => {
  const replay = replayOf(
    stamped([
      stroke([10, 50, 100, 50]),
      stroke([30, 10, 30, 90]),
      stroke([50, 10, 50, 90]),
      { kind: 'undo', target: '3' },
      stroke([70, 10, 70, 90], { erase: true }),
      stroke([100, 50, 140, 50], { continues: '1' }),
    ]),
    SIZE,
  )
  const keys = [20, 30.5, 50, 70, 130, 150, -1, 999].map((x) => replay.doodleAt(x, 50)?.key)
  expect(keys).toEqual(['1', '2', '1', undefined, '1', undefined, undefined, undefined])
})

test('a region that is not whole pixels, or has too few bytes, is refused', () => {
  const replay = new Replay({ size: SIZE })
  expect(() => replay.flatten({ x: 0.5, y: 0, width: 1, height: 1 }, new Uint8Array(4))).toThrow(/whole pixels/)
  expect(() => replay.readDoodle({ x: 0, y: 0, width: 2, height: 1 }, new Uint8Array(4))).toThrow(/with 4 bytes/)
})

test.each([
  ['invert', undefined, [55, 155, 255, 7]],
  ['grayscale', undefined, [114, 114, 114, 7]],
  ['brightness', 50, [228, 178, 128, 7]],
  ['brightness', -50, [100, 50, 0, 7]],
  ['contrast', 100, [255, 0, 0, 7]],
  ['contrast', -100, [128, 128, 128, 7]],
  ['contrast', 0, [200, 100, 0, 7]],
] as const)('%s %s changes the base and not the doodle', (filter, amount, expected) => {
  const dot = stroke([1.5, 0.5], { frame: [2, 1], size: 1, color: 0x102030ff })
  const replay = replayOf(stamped([dot, { kind: 'filter', filter, amount }]), { width: 2, height: 1 })
  expect([...pictureOf(replay, Uint8Array.of(200, 100, 0, 7, 1, 1, 1, 1)).data]).toEqual([...expected, 16, 32, 48, 255])
})

test('filters together equal the same filters one after another', () => {
  for (const seed of seeds(20)) {
    const random = seededRandom(seed)
    const filters = seeds(6).map(
      (): Unstamped<FilterEntry> => ({
        kind: 'filter',
        filter: pick(random, FILTERS),
        amount: randomBelow(random, 81) - 40,
      }),
    )
    const stepwise = filters.reduce(
      (data, step) => pictureOf(replayOf(stamped([step]), SIZE), data).data,
      noisyBase(SIZE),
    )
    expect(hashOf(pictureOf(replayOf(stamped(filters), SIZE)))).toBe(hashOf({ data: stepwise }))
  }
})
