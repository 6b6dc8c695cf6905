import { expect, test } from 'vitest'
import { NO_COST, workOf } from '../../../shared/document/cost.ts'
import { asOneStep, draftDuplicates } from '../../../shared/document/draft-duplicate.ts'
import { type EditOptions, planEdit } from '../../../shared/document/draft-edit.ts'
import { EditLedger } from '../../../shared/document/edit-ledger.ts'
import { kindOf, type Unstamped } from '../../../shared/document/entry.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { edgesOf } from '../../../shared/document/placement.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { packPoints, unpackPoints } from '../../../shared/raster/points.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { randomBelow, randomDoodle, randomStroke } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import {
  alphasOf,
  doodleOf,
  draw,
  frame,
  hashOf,
  largestDifference,
  pixelAt,
  SIZE,
  seeds,
  stroke,
} from '../raster/drawing.ts'

const [RED, BLUE] = [0xff0000ff, 0x0000ffff]
const bar = (y: number, color = RED) => stroke([20, y, 100, y], { size: 10, color })
const eraser = (x: number) => stroke([x, 0, x, 139], { size: 10, erase: true })
const shape = (name: string, more = {}) =>
  ({ kind: 'shape', shape: name, frame, color: RED, size: 4, from: [40, 50], to: [120, 90], ...more }) as Unstamped

/** A room of one author, read after every step so that tiles are patched and not painted afresh. */
class Room {
  readonly replay = new Replay({ size: SIZE })
  private count = 0

  constructor(...drafts: Unstamped[]) {
    for (const draft of drafts) this.add(draft)
  }

  get context() {
    return { timeline: this.replay.timeline, picture: SIZE }
  }

  get hash() {
    return hashOf(doodleOf(this.replay))
  }

  newKey = () => String(++this.count)

  add(draft: Unstamped, key = this.newKey()) {
    const entry = parseEntry({ author: 'owner', clock: this.replay.timeline.clock + 1, ...draft }, DEFAULT_ENTRY_LIMITS)
    this.replay.add([{ key, entry }])
    doodleOf(this.replay)
    return key
  }

  plan(options: EditOptions) {
    return planEdit(options, this.context).drafts()
  }

  edit(options: EditOptions) {
    const step = asOneStep(this.plan(options).map((draft) => ({ key: this.newKey(), draft })))
    for (const { key, draft } of step) this.add(draft, key)
    return this
  }

  undo() {
    this.add({ kind: 'undo', target: this.replay.timeline.undoTarget('owner') })
    return this
  }
}

const hashOfDrawing = (...drafts: Unstamped[]) => hashOf(draw(drafts))

test('a doodle moved by whole pixels equals one drawn there', () => {
  for (const seed of seeds(150)) {
    const random = seededRandom(seed)
    const doodle = { ...randomDoodle(random, SIZE), frame, erase: undefined }
    const move = [randomBelow(random, 81) - 40, randomBelow(random, 81) - 40] as const
    const shifted = ([x, y, ...rest]) => [x + move[0], y + move[1], ...rest]
    const there = { ...doodle }
    for (const name of ['from', 'to', 'box']) if (doodle[name]) there[name] = shifted(doodle[name])
    if (doodle.points) there.points = packPoints(unpackPoints(doodle.points).map(shifted))
    expect(new Room(doodle).edit({ targets: ['1'], move }).hash, `seed ${seed}`).toBe(hashOfDrawing(there))
  }
})

test('a scaled stroke or shape is drawn afresh at its new size', () => {
  const doubled = (draft) => new Room(draft).edit({ targets: ['1'], scale: 2, about: [80, 70] }).hash
  expect(doubled(stroke([60, 60, 90, 80]))).toBe(hashOfDrawing(stroke([40, 50, 100, 90], { size: 6 })))
  expect(doubled(shape('ellipse'))).toBe(hashOfDrawing(shape('ellipse', { from: [0, 30], to: [160, 110], size: 8 })))
})

test.each(['rectangle', 'ellipse'].flatMap((name) => [false, true].map((filled) => [name, filled])))(
  'a %s (filled: %s) turned by a hair is as it was, and by a quarter has its sides swapped',
  (name, filled) => {
    const turned = (rotate) => doodleOf(new Room(shape(name, { filled })).edit({ targets: ['1'], rotate }).replay)
    expect(largestDifference(alphasOf(turned(1e-4)), alphasOf(draw([shape(name, { filled })])))).toBeLessThanOrEqual(1)
    const upright = draw([shape(name, { filled, from: [60, 30], to: [100, 110] })])
    expect(largestDifference(alphasOf(turned(90)), alphasOf(upright))).toBe(0)
    // An ellipse's chords, each within 1/32 of a pixel of the curve, start from another of its ends.
    const allowed = name === 'ellipse' ? 8 : 1
    expect(largestDifference(alphasOf(turned(90 - 1e-4)), alphasOf(upright))).toBeLessThanOrEqual(allowed)
  },
)

test('a mask keeps every value through a half turn', () => {
  const fill = seeds(40)
    .map((seed) => randomDoodle(seededRandom(seed), SIZE))
    .find(({ kind }) => kind === 'fill')
  const room = new Room({ ...fill, frame, box: [30, 30, ...fill.box.slice(2)], rim: undefined })
  const before = alphasOf(doodleOf(room.replay))
  room.edit({ targets: ['1'], rotate: 180, about: [SIZE.width / 2, SIZE.height / 2] })
  expect(alphasOf(doodleOf(room.replay))).toEqual(before.toReversed())
})

test('for each property the last edit wins, and undo uncovers the one before', () => {
  const room = new Room(bar(20))
  const concurrent = [{ move: [0, 30] }, { color: 'blue' }, { move: [0, 60] }, { size: 4 }] as const
  for (const [draft] of concurrent.map((options) => room.plan({ targets: ['1'], ...options }))) room.add(draft)
  expect(room.hash).toBe(hashOfDrawing({ ...bar(80, BLUE), size: 4 }))
  expect(room.undo().undo().hash).toBe(hashOfDrawing(bar(50, BLUE)))
  expect(room.undo().undo().hash).toBe(hashOfDrawing(bar(20)))
})

test('a colour leaves the opacity alone, and sizes and ends are as they show', () => {
  const room = new Room(shape('arrow', { color: 0xff000080 })).edit({ targets: ['1'], scale: 0.5, rotate: 180 })
  room.edit({ targets: ['1'], color: 'blue', size: 6, from: [10, 10], to: [100, 30] })
  const expected = draw([shape('arrow', { color: 0x0000ff80, size: 6, from: [10, 10], to: [100, 30] })])
  expect(largestDifference(doodleOf(room.replay).data, expected.data)).toBeLessThanOrEqual(1)
})

test('a restyled doodle stays where it is in the order, and moved ones come to the top in theirs', () => {
  const room = new Room(bar(20), bar(22, BLUE), bar(24, 0xff))
  expect(room.edit({ targets: ['1'], color: 'lime' }).hash).toBe(
    hashOfDrawing(bar(20, 0x00ff00ff), bar(22, BLUE), bar(24, 0xff)),
  )
  room.edit({ targets: ['2', '1'], move: [0, 1] })
  expect(room.hash).toBe(hashOfDrawing(bar(24, 0xff), bar(21, 0x00ff00ff), bar(23, BLUE)))
})

test('holes travel with a doodle, and an earlier eraser does not bite it at its new place', () => {
  const room = new Room(bar(20), eraser(40), eraser(130))
  expect(room.edit({ targets: ['1'], move: [50, 40] }).hash).toBe(
    hashOfDrawing(stroke([70, 60, 150, 60], { size: 10, color: RED }), eraser(90)),
  )
  room.add(eraser(110))
  expect(room.edit({ targets: ['1'], move: [-50, 20] }).hash).toBe(hashOfDrawing(bar(80), eraser(40), eraser(60)))
  room.add({ kind: 'undo', target: '2' })
  expect(room.hash).toBe(hashOfDrawing(bar(80), eraser(60)))
})

test('holes scale and turn with their doodle', () => {
  const room = new Room(bar(70), eraser(40)).edit({ targets: ['1'], scale: 0.5, rotate: 90, about: [60, 70] })
  const alphas = [52, 60, 68].map((y) => pixelAt(doodleOf(room.replay), 60, y)[3])
  expect(alphas).toEqual([255, 0, 255])
})

test('an edit of several doodles is one step of undo, however many entries it takes', () => {
  const room = new Room(bar(20), eraser(40), bar(50), bar(80))
  const before = room.hash
  expect(room.plan({ targets: ['1', '3', '4'], move: [9, 9] }).map(({ targets }) => targets)).toEqual([
    ['1'],
    ['3', '4'],
  ])
  expect(room.edit({ targets: ['1', '3', '4'], move: [9, 9] }).undo().hash).toBe(before)
})

test('duplicates look like their originals, holes and edits included, and are one step of undo', () => {
  const room = new Room(bar(10), stroke([100, 10, 120, 10], { size: 10, continues: '1' }), eraser(40), bar(30))
  const before = room.edit({ targets: ['1'], color: 'blue', move: [10, 0] }).hash
  const { drafts, copies } = draftDuplicates({ targets: ['4', '1'], move: [0, 60] }, room.context, room.newKey)
  for (const { key, draft } of drafts) room.add(draft, key)
  const { data } = doodleOf(room.replay)
  const rows = 4 * SIZE.width * 60
  expect(data.subarray(rows, 2 * rows)).toEqual(data.subarray(0, rows))
  expect(room.replay.doodlesIn({ x: 0, y: 60, ...SIZE })).toEqual(copies)
  expect(room.undo().hash).toBe(before)
})

test('an edit of a doodle that was cleared meanwhile shows only if the clear is undone', () => {
  const room = new Room(bar(20), { kind: 'clear', targets: ['1'] }).edit({ targets: ['1'], move: [0, 30] })
  expect(room.hash).toBe(hashOfDrawing())
  room.add({ kind: 'undo', target: '2' })
  expect(room.hash).toBe(hashOfDrawing(bar(50)))
})

test('a tentative edit shows until it is withdrawn', () => {
  const room = new Room(bar(20), bar(50, BLUE))
  const edits = room.plan({ targets: ['1'], move: [0, 32] }).map((draft) => ({ ...draft, author: 'owner', clock: 1 }))
  room.replay.showTentative(edits)
  expect(room.hash).toBe(hashOfDrawing(bar(50, BLUE), bar(52)))
  room.replay.showTentative([])
  expect(room.hash).toBe(hashOfDrawing(bar(20), bar(50, BLUE)))
})

test('the doodles in a region are those with ink there, covered or not, but not erased', () => {
  const { replay } = new Room(bar(20), bar(20, BLUE), eraser(40), shape('rectangle'))
  const at = (x, y) => replay.doodlesIn({ x, y, width: 2, height: 2 })
  expect([at(25, 20), at(40, 20), at(80, 70), at(80, 50)]).toEqual([['1', '2'], [], [], ['4']])
})

test("a doodle's edges hold all that it covers, however it is edited", () => {
  for (const seed of seeds(120)) {
    const random = seededRandom(seed)
    const room = new Room({ ...randomDoodle(random, SIZE), frame, erase: undefined, rim: undefined, color: RED })
    room.edit({ targets: ['1'], scale: [0.3 + random(), 0.3 + random()], rotate: 360 * random() })
    const { left, top, right, bottom } = edgesOf(room.replay.timeline.placementOf('1'), SIZE)
    const outside = alphasOf(doodleOf(room.replay)).filter((alpha, at) => {
      const [x, y] = [(at % SIZE.width) + 0.5, Math.floor(at / SIZE.width) + 0.5]
      return alpha > 127 && (x < left - 1.5 || x > right + 1.5 || y < top - 1.5 || y > bottom + 1.5)
    })
    expect(outside.length, `seed ${seed}`).toBe(0)
  }
})

test.each<[string, Partial<EditOptions>, RegExp]>([
  ['a missing target', { targets: ['none'], move: [1, 1] }, /no doodle with the key "none"/],
  ['an eraser', { targets: ['2'], move: [1, 1] }, /no doodle with the key "2"/],
  ['no target', { targets: [], move: [1, 1] }, /at least one target/],
  ['no change', {}, /changes nothing/],
  ['text for a stroke', { text: 'Hello' }, /has no text to edit/],
  ['ends for a stroke', { to: [1, 1] }, /has no ends to edit/],
  ['a collapse', { scale: [1, 0] }, /collapses/],
  ['an enormous scale', { scale: 1e5 }, /enlarges/],
  ['an endless move', { move: [Number.POSITIVE_INFINITY, 0] }, /move must be/],
  ['an angle that is no number', { rotate: Number.NaN }, /rotate must be/],
])('an edit with %s is refused', (_, options, message) => {
  expect(() => new Room(bar(20), eraser(40)).edit({ targets: ['1'], ...options })).toThrow(
    expect.objectContaining({ code: 'invalid-entry', message: expect.stringMatching(message) }),
  )
})

test('the bound on an edited stroke is at least its work', () => {
  for (const seed of seeds(300)) {
    const random = seededRandom(seed)
    const drawn = { ...randomStroke(random, SIZE), erase: undefined }
    const [scale, size] = [1 + 4 * random(), 100 * random() ** 3 + 0.1]
    const [cos, sin] = [scale * Math.cos(seed), scale * Math.sin(seed)]
    const placed = { ...drawn, size, transform: [cos, sin, -sin, cos, 100 * random(), 100 * random()] }
    const bound = kindOf(drawn).worstCost(drawn)({ scale, size, isResampled: true })
    expect(bound.work, `seed ${seed}`).toBeGreaterThanOrEqual(workOf(placed))
  }
})

test('an edit is charged what it adds to the worst that its target can cost', () => {
  const far = stroke([], { points: packPoints(seeds(5000).map((at) => [-9000 + 150 * (at % 2), 9])) })
  const parts = { near: [bar(20)], far: [far] }
  const ledger = new EditLedger((key) => parts[key])
  const charge = (target, values) => ledger.charge({ kind: 'edit', targets: [target], ...values }, DEFAULT_ENTRY_LIMITS)
  expect(charge('near', { transforms: [1, 0, 0, 1, 1, 0] }).work).toBeGreaterThan(workOf(bar(20)))
  expect(charge('near', { transforms: [1, 0, 0, 1, 2, 0] })).toEqual(NO_COST)
  expect(charge('near', { sizes: [40] }).work).toBeGreaterThan(0)
  expect(workOf(far)).toBeLessThan(1e6)
  expect(() => charge('far', { transforms: [1, 0, 0, 1, 9000, 0] })).toThrow(/entryWork/)
})
