import { expect, test } from 'vitest'
import { inReplayOrder, isDoodle, type Unstamped } from '../../../shared/document/entry.ts'
import { Timeline, timelineOf } from '../../../shared/document/timeline.ts'
import { randomEntries, shuffled } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { SIZE, seeds, stamped, stroke } from '../raster/drawing.ts'

const dot = stroke([1, 1])
const base = { kind: 'base', image: '0'.repeat(64), ...SIZE } as const
const invert = { kind: 'filter', filter: 'invert' } as const
const undo = (target: number) => ({ kind: 'undo', target: String(target) }) as const
const redo = (target: number) => ({ kind: 'redo', target: String(target) }) as const
const clear = (...targets: number[]) => ({ kind: 'clear', targets: targets.map(String) }) as const
const revertEditor = { kind: 'revert', member: 'editor' } as const
const byEditor = (step: Unstamped) => ({ ...step, author: 'editor' })

function after(...steps: Unstamped[]): Timeline {
  return timelineOf(stamped(steps))
}

function answersOf(timeline: Timeline) {
  const authors = [...timeline.authors()].sort()
  return {
    order: timeline.ordered().map(({ key }) => [key, timeline.isVisible(key)]),
    base: timeline.base(),
    filters: timeline.filters(),
    authors,
    targets: authors.map(([author]) => [
      timeline.undoTarget(author),
      timeline.redoTarget(author),
      timeline.revertsOf(author),
    ]),
  }
}

test('entries are ordered by clock, then by the code units of their keys, and a repeated key is ignored', () => {
  const keyed = (key: string, clock: number) => ({ key, entry: { ...dot, author: 'owner', clock } })
  const timeline = timelineOf([keyed('a', 2), keyed('B', 2), keyed('z', 1), keyed('é', 2), keyed('a', 9)])
  expect(timeline.ordered().map(({ key }) => key)).toEqual(['z', 'B', 'a', 'é'])
  expect([timeline.size, timeline.clock, timeline.has('a'), timeline.get('a')?.entry.clock]).toEqual([4, 2, true, 2])
})

test('no answer depends on the order of arrival, or on what was asked meanwhile', () => {
  for (const seed of seeds(60)) {
    const random = seededRandom(seed)
    const entries = randomEntries(random, 80, SIZE)
    const timeline = new Timeline()
    for (const keyed of seed % 3 ? shuffled(random, entries) : entries) {
      timeline.add(keyed)
      if (random() < 0.3) answersOf(timeline)
    }
    expect(answersOf(timeline), `seed ${seed}`).toEqual(answersOf(timelineOf(entries.toSorted(inReplayOrder))))
  }
})

test('the base is known without the doodles, clears and filters', () => {
  for (const seed of seeds(40)) {
    const entries = randomEntries(seededRandom(seed), 120, SIZE)
    const few = entries.filter(({ entry }) => !isDoodle(entry) && entry.kind !== 'clear' && entry.kind !== 'filter')
    expect(timelineOf(few).base()).toEqual(timelineOf(entries).base())
  }
})

test('the author and the owners each have a switch, and both must be on', () => {
  const visible = (...switches: Unstamped[]) => after(byEditor(dot), ...switches).isVisible('1')
  expect(visible(undo(1), byEditor(redo(1)))).toBe(false)
  expect(visible(byEditor(undo(1)), redo(1))).toBe(false)
  expect(visible(byEditor(undo(1)), undo(1), redo(1), byEditor(redo(1)))).toBe(true)
  expect(visible(undo(1), { ...redo(1), author: 'second-owner' } as Unstamped)).toBe(true)
})

test('a clear hides only the doodles that it lists, until it is undone', () => {
  const steps = [dot, invert, byEditor(dot), clear(1, 2, 4)]
  expect(after(...steps).visibleDoodles()).toEqual(['3'])
  expect(after(...steps).filters()).toHaveLength(1)
  expect(after(...steps, undo(4)).visibleDoodles()).toEqual(['1', '3'])
  expect(after(...steps, clear(1), undo(4)).visibleDoodles()).toEqual(['3'])
})

test("a revert takes back a member's earlier doodles, clears, filters and bases, until it is undone", () => {
  const steps = [base, dot, ...[dot, clear(2), base, invert].map(byEditor), revertEditor, byEditor(dot)]
  const summary = (timeline: Timeline) => [
    timeline.visibleDoodles(),
    timeline.base()?.key,
    timeline.filters().length,
    timeline.revertsOf('editor'),
  ]
  expect(summary(after(...steps))).toEqual([['2', '8'], '1', 0, ['7']])
  expect(summary(after(...steps, undo(7)))).toEqual([['3', '8'], '5', 1, []])
})

test('the first base can be neither undone nor reverted', () => {
  const timeline = after(byEditor(base), byEditor(undo(1)), revertEditor)
  expect([timeline.base()?.key, timeline.undoTarget('editor'), timeline.redoTarget('editor')]).toEqual([
    '1',
    undefined,
    undefined,
  ])
})

test('a new base drops the filters before it, and undoing it brings them back', () => {
  expect(after(base, invert, base).filters()).toEqual([])
  expect(after(base, invert, base, undo(3)).filters()).toHaveLength(1)
})

test('a continuation is part of its stroke', () => {
  const steps = [dot, { ...dot, continues: '1' }]
  expect([after(...steps).isVisible('2'), after(...steps, undo(1)).isVisible('2')]).toEqual([true, false])
  expect([after(...steps).undoTarget('owner'), after(...steps).visibleDoodles()]).toEqual(['1', ['1']])
})

test('undo and redo walk my own actions to any depth, whatever others do', () => {
  const steps: Unstamped[] = [base, dot, byEditor(dot), invert, base, clear(2), byEditor(clear(2)), revertEditor]
  const walk = (kind: 'undo' | 'redo') => {
    const targets: string[] = []
    for (
      let target = after(...steps)[`${kind}Target`]('owner');
      target;
      target = after(...steps)[`${kind}Target`]('owner')
    ) {
      targets.push(target)
      steps.push({ kind, target }, byEditor(dot))
    }
    return targets
  }
  expect(walk('undo')).toEqual(['8', '6', '5', '4', '2'])
  expect(walk('redo')).toEqual(['2', '4', '5', '6', '8'])
  expect(walk('undo')).toEqual(['8', '6', '5', '4', '2'])
})

test("a new action ends the redo chain, and an owner's undo of another's work is not part of it", () => {
  expect(after(dot, undo(1), dot).redoTarget('owner')).toBeUndefined()
  expect(after(dot, undo(1), dot, undo(3)).undoTarget('owner')).toBeUndefined()
  expect(after(dot, byEditor(dot), undo(1), undo(2)).redoTarget('owner')).toBe('1')
})

test('authors are listed with their visible doodles', () => {
  expect([...after(dot, dot, byEditor(dot), byEditor(undo(3))).authors()]).toEqual([
    ['owner', 2],
    ['editor', 0],
  ])
})
