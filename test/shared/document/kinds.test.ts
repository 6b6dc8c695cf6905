import { expect, test } from 'vitest'
import { costOf } from '../../../shared/document/cost.ts'
import { type Entry, KINDS } from '../../../shared/document/entry.ts'
import { parseColor } from '../../../shared/document/kinds/color.ts'
import { isUnderstood, parseEntry } from '../../../shared/document/parse-entry.ts'
import { hasImage, imagesNamedBy, keysNamedBy, repoint } from '../../../shared/document/references.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { goldenScenes } from '../../support/golden.ts'
import { randomEntries } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { SIZE, stroke } from '../raster/drawing.ts'

const stamp = { author: 'editor', clock: 2 }
const dot = { ...stroke([1, 1]), ...stamp }
const everyKind = randomEntries(seededRandom(1), 600, SIZE).map(({ entry }) => entry)
const kindsIn = (entries: Entry[]) => [...new Set(entries.map(({ kind }) => kind))].sort()

test('the random entries and the golden scenes have every kind', () => {
  const golden = goldenScenes().flatMap((scene) => scene.entries.map(({ entry }) => entry))
  expect(kindsIn(everyKind)).toEqual([...KINDS.keys()].sort())
  expect(kindsIn(golden)).toEqual([...KINDS.keys()].sort())
})

test('every entry is understood, and charged time and memory', () => {
  for (const entry of everyKind) {
    expect(isUnderstood(entry), entry.kind).toBe(true)
    expect(costOf(entry).work, entry.kind).toBeGreaterThan(0)
    expect(costOf(entry).memory, entry.kind).toBeGreaterThan(1000)
  }
})

test('an entry that names an image does so in its `image` field, where uploads, archives and redaction look', () => {
  for (const entry of everyKind) expect(hasImage(entry), entry.kind).toBe(imagesNamedBy(entry).length > 0)
})

test.each([
  ['kind', { kind: 'sticker', ...stamp }],
  ['kind that every object has', { kind: 'constructor', ...stamp }],
  ['field', { ...dot, glitter: 1 }],
  ['value', { kind: 'filter', ...stamp, filter: 'sepia' }],
])('an entry with an unknown %s is not understood', (_, entry) => {
  expect(isUnderstood(entry)).toBe(false)
})

test('whole numbers may come as BigInt, if they fit', () => {
  const ported = { ...dot, clock: 2n, color: 0xffa500ffn, size: 3n, frame: [157n, 139] }
  expect(parseEntry(ported, DEFAULT_ENTRY_LIMITS)).toEqual({ ...dot, color: 0xffa500ff })
  expect(() => parseEntry({ ...dot, clock: 2n ** 60n }, DEFAULT_ENTRY_LIMITS)).toThrow(/clock must be a whole number/)
})

test('the keys and images that an entry names are found, and can be replaced', () => {
  const clear = { kind: 'clear', ...stamp, targets: ['a', 'b', 'c'] } as const
  const undo = { kind: 'undo', ...stamp, target: 'a' } as const
  const base = { kind: 'base', ...stamp, ...SIZE, image: '1'.repeat(64), original: '2'.repeat(64) } as const
  expect([clear, undo, { ...dot, continues: 'b' }, dot].map(keysNamedBy)).toEqual([['a', 'b', 'c'], ['a'], ['b'], []])
  expect(imagesNamedBy(base)).toEqual([base.image, base.original])
  const map = (key: string) => ({ b: 'new', c: 'c' })[key]
  expect([clear, undo, dot].map((entry) => repoint(entry, map))).toEqual([
    { ...clear, targets: ['new', 'c'] },
    undefined,
    dot,
  ])
})

test.each([
  ['#ffa500', 1, 0xffa500ff],
  ['#F00', 1, 0xff0000ff],
  ['#f008', 1, 0xff000088],
  ['#ffa50080', 0.5, 0xffa50040],
  ['#ffa50001', 1, 0xffa50001],
  [0xffa500ff, 0, 0xffa50000],
  ['orange', 1, 0xffa500ff],
  [' RebeccaPurple ', 0.5, 0x66339980],
  ['transparent', 1, 0],
  ['rgb(255, 165, 0)', 1, 0xffa500ff],
  ['rgba(255,165,0,.5)', 1, 0xffa50080],
  ['rgb(100% 0% 0% / 25%)', 1, 0xff000040],
  ['hsl(120deg 100% 25%)', 1, 0x008000ff],
  ['hwb(240 0% 0%)', 1, 0x0000ffff],
  ['oklch(62.8% 0.2577 29.23)', 1, 0xff0000ff],
])('the colour %s at opacity %s is read', (color, opacity, rgba) => {
  expect(parseColor(color, opacity)).toBe(rgba)
})

test.each(['reddish', 'constructor', 'rgb(1, 2)', '', '#12345', 'ffa500', -1, 0.5, 2 ** 32, Number.NaN, 1n])(
  'the colour %s is refused',
  (color) => {
    expect(() => parseColor(color as string)).toThrow(/color must/)
  },
)
