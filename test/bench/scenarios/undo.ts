/** Changing the distant past of a big room, in the replay that every client runs. */
import assert from 'node:assert/strict'
// The built code: tsx wraps every closure to keep its name, which would slow the rasteriser.
import { planEdit } from '../../../dist/shared/document/draft-edit.js'
import { Replay } from '../../../dist/shared/replay/replay.js'
import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { MURAL, scribbles } from '../../support/scribbles.ts'
import { type Bench, timed } from '../harness/bench.ts'
import { hashOf } from '../harness/pictures.ts'
import { atLeast, atMost, count, duration } from '../harness/report.ts'
import { historyOf } from '../load/history.ts'

const CHANGES = 20
const WHOLE = { x: 0, y: 0, ...MURAL }
const WORK = {
  undo: 'Undo of an old stroke',
  late: 'One late entry',
  recent: 'Undo of a recent stroke',
  move: 'Moving one doodle',
} as const

export async function run(bench: Bench) {
  const among = bench.size(100_000, 400)
  const entries = historyOf(among)
  measure(entries.slice(0, among / 10))
  const [small] = await bench.compare([among], () => measure(entries))
  const [big] = await bench.compare([10 * among], () => measure(historyOf(10 * among)), 1)
  for (const change of ['undo', 'late', 'recent', 'move'] as const) {
    bench.report({
      work: `${WORK[change]} among ${count(among)}, with its repaint`,
      ours: duration(small[change]),
      beside: `a full replay ${duration(small.full)}`,
      ...atLeast(change === 'move' ? 200 : 50, small.full / small[change], 'less'),
    })
    bench.report({
      work: `${WORK[change]} among ${count(10 * among)} (one run)`,
      ours: duration(big[change]),
      beside: `among ${count(among)}: ${duration(small[change])}`,
      ...atMost(10, big[change] / small[change]),
    })
  }
}

/** Means, so that a cost which only the first change pays is counted too. Old changes are in the first tenth. */
function measure(entries: readonly KeyedEntry[]) {
  const old = Array.from(
    { length: CHANGES },
    (_, index) => entries[Math.floor((index * entries.length) / 10 / CHANGES)],
  )
  const undoOf = ({ key, entry: { author } }: KeyedEntry): KeyedEntry => {
    return { key: `undo-${key}`, entry: { kind: 'undo', author, clock: entries.length + 2, target: key } }
  }
  const [undos, recents] = [old.map(undoOf), entries.slice(-CHANGES).map(undoOf)]
  const lates = scribbles(CHANGES, { seed: -1, author: 'latecomer' }).map(({ key, entry }, index) => {
    return { key, entry: { ...entry, clock: old[index].entry.clock } }
  })

  const screen = new Screen()
  const full = timed(() => screen.showAll(entries))
  const before = hashOf(screen)
  const [undo, late, recent] = [undos, lates, recents].map(
    (changes) => timed(() => changes.map((one) => screen.show(one))) / CHANGES,
  )
  // Old strokes lie buried, so only the recent ones can show that a change is really painted.
  assert.notEqual(hashOf(screen), before)
  const unmoved = hashOf(screen)
  // Spread over the whole history, and none of them undone.
  const targets = old.map((_, index) => entries[Math.floor((index * entries.length) / CHANGES) + 1].key)
  const moves: KeyedEntry[] = []
  const move = timed(() => moves.push(...targets.map((target) => screen.move(target)))) / CHANGES
  assert.notEqual(hashOf(screen), unmoved)
  const afresh = new Screen()
  afresh.showAll([...entries, ...undos, ...lates, ...recents, ...moves])
  assert.equal(hashOf(screen), hashOf(afresh))
  return { full, undo, late, recent, move }
}

/** The doodle as a client shows it: after a change it reads only the regions that the replay names. */
class Screen {
  readonly data = new Uint8Array(4 * MURAL.width * MURAL.height).fill(1)
  private readonly patch = this.data.slice()
  private readonly replay = new Replay({ size: MURAL })

  showAll(entries: readonly KeyedEntry[]) {
    this.replay.add(entries)
    this.replay.readDoodle(WHOLE, this.data)
  }

  /** As the SDK's `edit` does: it plans the entry, then shows it. */
  move(target: string): KeyedEntry {
    const { timeline } = this.replay
    const [draft] = planEdit({ targets: [target], move: [40, 25] }, { timeline, picture: MURAL }).drafts()
    const keyed = { key: `move-${target}`, entry: { ...draft, author: 'mover', clock: timeline.clock + 1 } }
    this.show(keyed)
    return keyed
  }

  show(entry: KeyedEntry) {
    for (const region of this.replay.add([entry]).regions) {
      this.replay.readDoodle(region, this.patch)
      const rowBytes = 4 * region.width
      for (let row = 0; row < region.height; row++) {
        const at = 4 * ((region.y + row) * MURAL.width + region.x)
        this.data.set(this.patch.subarray(row * rowBytes, (row + 1) * rowBytes), at)
      }
    }
  }
}
