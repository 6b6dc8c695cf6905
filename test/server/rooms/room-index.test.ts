import { expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../../server/limits.ts'
import { Batch, type RoomContents } from '../../../server/rooms/batch.ts'
import { IndexedContents, NotIndexed } from '../../../server/rooms/indexed-contents.ts'
import { KeyFilter } from '../../../server/rooms/key-filter.ts'
import { RoomDocument } from '../../../server/rooms/room-document.ts'
import { indexOf } from '../../../server/rooms/room-index.ts'
import { validate } from '../../../server/rooms/validation.ts'
import { costOf } from '../../../shared/document/cost.ts'
import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { createItem } from '../../../shared/document/update.ts'
import { randomEntries } from '../../support/random-entries.ts'
import { seededRandom } from '../../support/scribbles.ts'

const access = { locked: false, invites: { editor: 'e', viewer: 'v' }, roles: {} }
const rules = { access, limits: DEFAULT_LIMITS, drawingBytes: 0, writerSalt: '', claimantOf: () => undefined }

function judge(contents: RoomContents, { key, entry }: KeyedEntry) {
  const batch = new Batch(contents)
  const sender = { room: 'room', author: entry.author, role: entry.author === 'owner' ? 'owner' : 'editor' } as const
  const content = { entry, bytes: createItem(0, 0, key, entry).bytes, cost: costOf(entry) }
  try {
    validate(batch, sender, [{ key, content }], rules)
    return { items: batch.items, cost: batch.cost }
  } catch (error) {
    if (error instanceof NotIndexed) return undefined
    return { items: [], refusal: error.message }
  }
}

test('an index judges an entry as the loaded room does, or not at all', async () => {
  const verdicts = { stored: 0, refused: 0, unknown: 0 }
  for (let seed = 1; seed <= 30; seed++) {
    const random = seededRandom(seed)
    const document = new RoomDocument()
    let indexed: IndexedContents | undefined
    for (const { key, entry: drafted } of randomEntries(random, 150, { width: 90, height: 70 })) {
      const lock = ['layer', 'layer-edit'].includes(drafted.kind) && { locked: random() < 0.5 }
      const keyed = { key, entry: { ...drafted, ...lock, clock: document.size + 1 } }
      if (!indexed || random() < 0.05)
        indexed = new IndexedContents(await indexOf({ id: 'room', createdAt: 0, access }, document))
      const [due, given] = [judge(document, keyed), judge(indexed, keyed)]
      if (given) expect(given, `seed ${seed}, ${key}`).toEqual(due)
      verdicts[given ? (given.refusal ? 'refused' : 'stored') : 'unknown']++
      for (const item of due.items) document.add(item)
      try {
        indexed.add(due.items)
      } catch (error) {
        expect(error).toBeInstanceOf(NotIndexed)
        indexed = undefined
      }
    }
  }
  expect(Math.min(verdicts.stored, verdicts.refused)).toBeGreaterThan(verdicts.unknown / 2)
})

test('the key filter has every key that was added, and few others', () => {
  const keys = Array.from({ length: 40_000 }, (_, index) => `k3Zx9q.${index.toString(36)}`)
  const [added, others] = [keys.slice(0, 20_000), keys.slice(20_000)]
  const filter = KeyFilter.sizedFor(added.length)
  for (const key of added) filter.add(key)
  expect(added.every((key) => filter.mayHave(key))).toBe(true)
  expect(others.filter((key) => filter.mayHave(key)).length).toBeLessThan(5)
})
