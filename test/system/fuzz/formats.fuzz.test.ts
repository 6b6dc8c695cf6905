import { expect, test } from 'vitest'
import { makePreviewCache } from '../../../server/render/make-preview.ts'
import { readPreviewCache } from '../../../server/render/preview-cache.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { writePreview } from '../../../shared/protocol/preview.ts'
import type { ImageSource } from '../../../shared/raster/image-source.ts'
import { checkMask, packMask, RunReader } from '../../../shared/raster/mask.ts'
import { countPoints, MAX_COORDINATE, packPoints, unpackPoints } from '../../../shared/raster/points.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { readPreview } from '../../support/preview.ts'
import {
  pick,
  randomBelow,
  randomCoverage,
  randomEdit,
  randomEntries,
  randomStroke,
} from '../../support/random-entries.ts'
import { fuzzing, mutateBytes, mutateFields, outcomesOf, withShortStacks } from './mutations.ts'

const SIZE = { width: 24, height: 16 }
const WHOLE = { x: 0, y: 0, ...SIZE }
const { cases, options } = fuzzing(3000)
withShortStacks()

/** A mutated entry may name any image, of any size. */
const anyImage: ImageSource = ({ level, region: { x, y, width, height } }) => {
  const pixelAt = (at: number) => Math.imul(x + (at % width) + 97 * (y + Math.floor(at / width)) + level, 0x9e3779b1)
  return { width, height, data: new Uint8Array(new Int32Array(width * height).map((_, at) => pixelAt(at)).buffer) }
}
const newReplay = () => new Replay({ size: SIZE, images: anyImage })

function check(holds: boolean, claim: string) {
  if (!holds) throw new Error(`It is not true that ${claim}`)
}

test(`${cases} mutated point lists each give points within bounds, or a named refusal`, options, async () => {
  const { random } = fuzzing(cases)
  const valid = Array.from({ length: 200 }, () => randomStroke(random, SIZE).points).filter(
    ({ length }) => length < 200,
  )
  const outcomes = await outcomesOf(
    cases,
    () => mutateBytes(random, pick(random, valid)),
    (packed) => {
      const points = unpackPoints(packed)
      const again = unpackPoints(packPoints(points))
      check(points.length === countPoints(packed), 'they are counted as they are read')
      check(
        points.every(([x, y]) => Math.max(Math.abs(x), Math.abs(y)) <= MAX_COORDINATE),
        'they are within bounds',
      )
      check(
        points.every(([x, y], at) => x === again[at][0] && y === again[at][1]),
        'they survive packing',
      )
      return 'read'
    },
  )
  expect(outcomes).toEqual(['invalid-entry', 'read'])
})

test(`${cases} mutated masks each cover exactly their box, or get a named refusal`, options, async () => {
  const { random } = fuzzing(cases)
  const valid = Array.from({ length: 200 }, () => {
    const [width, height] = [1 + randomBelow(random, 200), 1 + randomBelow(random, 6)]
    return { width, height, mask: packMask(randomCoverage(random, width * height), width, height) }
  })
  const outcomes = await outcomesOf(
    cases,
    () => {
      const one = pick(random, valid)
      return random() < 0.1
        ? { ...mutateFields(random, one), mask: one.mask }
        : { ...one, mask: mutateBytes(random, one.mask) }
    },
    ({ mask, width, height }) => {
      checkMask(mask, width, height)
      let covered = 0
      for (const runs = new RunReader(mask); runs.at < mask.length; covered += runs.length) {
        runs.next()
        check(runs.length > 0 && (covered % width) + runs.length <= width, 'each run stays in its row')
      }
      check(covered === width * height, 'the runs fill the box')
      return 'read'
    },
  )
  expect(outcomes).toEqual(['invalid-entry', 'read'])
})

test(`${cases} mutated entries are each drawn, or get a named refusal`, options, async () => {
  const { random } = fuzzing(cases)
  const valid = randomEntries(random, 2000, SIZE).filter(
    ({ entry }) => !(entry.kind === 'stroke' && entry.points.length > 100),
  )
  const pixels = new Uint8Array(4 * SIZE.width * SIZE.height)
  let replay = newReplay()
  const outcomes = await outcomesOf(
    cases,
    () => mutateFields(random, pick(random, valid).entry),
    (value) => {
      const entry = parseEntry(value, { ...DEFAULT_ENTRY_LIMITS, entryPoints: 20 })
      try {
        if (replay.timeline.size === 30) replay = newReplay()
        const clock = replay.timeline.size + 1
        replay.add([{ key: String(clock), entry: { ...entry, clock } }])
        replay.flatten(WHOLE, pixels)
        return 'drawn'
      } catch (cause) {
        throw new Error('An entry that was let in cannot be drawn', { cause })
      }
    },
  )
  expect(outcomes).toEqual(expect.arrayContaining(['drawn', 'invalid-entry']))
  expect(['drawn', 'entry-too-costly', 'entry-too-large', 'invalid-entry']).toEqual(expect.arrayContaining(outcomes))
})

test(
  `${cases} mutated edits each show on their targets as in a new replay, or get a named refusal`,
  options,
  async () => {
    const { random } = fuzzing(cases)
    const rooms = Array.from({ length: 40 }, () =>
      randomEntries(random, 12, SIZE).filter(({ entry }) => !(entry.kind === 'stroke' && entry.points.length > 100)),
    )
    const shown = (replay: Replay) => {
      const pixels = Buffer.alloc(4 * SIZE.width * SIZE.height)
      replay.readDoodle(WHOLE, pixels)
      return pixels
    }
    const outcomes = await outcomesOf(
      cases,
      () => {
        const room = randomBelow(random, rooms.length)
        const stamp = { author: 'owner', clock: 99, partOf: pick(random, rooms[room]).key }
        return { room, edit: mutateFields(random, { ...randomEdit(random, rooms[room]), ...stamp }) }
      },
      ({ room, edit }) => {
        const keyed = { key: 'edit', entry: parseEntry(edit, DEFAULT_ENTRY_LIMITS) }
        const [replay, afresh] = [newReplay(), newReplay()]
        replay.add(rooms[room])
        const before = shown(replay)
        replay.add([keyed])
        afresh.add([keyed, ...rooms[room]])
        check(shown(replay).equals(shown(afresh)), 'the order of arrival does not matter')
        return shown(replay).equals(before) ? 'unseen' : 'shown'
      },
    )
    expect(outcomes).toEqual(['invalid-entry', 'shown', 'unseen'])
  },
)

test(`${cases} mutated previews each give their tiles, or a named refusal`, options, async () => {
  const { random } = fuzzing(cases)
  const valid: Uint8Array[] = []
  while (valid.length < 20) {
    const entries = randomEntries(random, 5, SIZE).filter(({ entry }) => entry.kind !== 'image')
    const update = writeUpdate(entries.map(({ key, entry }, offset) => createItem(1, offset, key, entry)))
    const { bytes } = await makePreviewCache({ update }, { image: () => Promise.reject(new Error('no images')) }, 1)
    valid.push(writePreview(readPreviewCache(bytes).preview))
  }
  const outcomes = await outcomesOf(
    cases,
    () => mutateBytes(random, pick(random, valid)),
    async (bytes) => {
      const { backdrop } = await readPreview(bytes)
      check(backdrop.data.length <= 1032 * bytes.length, 'the tiles are no larger than so few bytes can inflate to')
      return 'read'
    },
  )
  expect(outcomes).toEqual(['malformed-message', 'newer-format', 'read'])
})
