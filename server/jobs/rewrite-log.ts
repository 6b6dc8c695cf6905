import { randomInt } from 'node:crypto'
import type { Entry } from '../../shared/document/entry.ts'
import { SERVER_AUTHOR } from '../../shared/document/kinds/erased.ts'
import { withImages } from '../../shared/document/references.ts'
import { createItem, type Item, readUpdate, writeUpdate } from '../../shared/document/update.ts'
import type { ErasurePlan } from '../erasure/plan.ts'
import { newKey } from '../rooms/new-room.ts'
import { forEachPaced } from '../rooms/pacing.ts'
import type { LogRecord, Rewrite } from '../storage/storage.ts'

/**
 * The records that differ once the plan is applied, and the one that ends the erasure. Every item keeps its writer,
 * offset and key, so to a client that comes back with the old content the room has that already.
 */
export async function rewriteLog(
  log: readonly LogRecord[],
  { doodles, replacements }: ErasurePlan,
  successors: ReadonlyMap<string, string>,
): Promise<Omit<Rewrite, 'files'>> {
  const replaced: LogRecord[] = []
  const writers = new Set<number>()
  let clock = 0
  for (const record of log) {
    const items: Item[] = []
    let isChanged = false
    await forEachPaced(readUpdate(record.update), (item) => {
      const entry = withImages(replacements.get(item.key) ?? (item.value as Entry), successors)
      items.push(entry === item.value ? item : createItem(item.writer, item.offset, item.key, entry))
      isChanged ||= entry !== item.value
      writers.add(item.writer)
      clock = Math.max(clock, entry.clock)
    })
    if (isChanged) replaced.push({ ...record, update: writeUpdate(items) })
  }

  // A writer of its own, so that a client's state vector tells whether it synced before this erasure.
  let writer = randomInt(2 ** 32)
  while (writers.has(writer)) writer = randomInt(2 ** 32)
  const clear: Entry = { kind: 'clear', author: SERVER_AUTHOR, clock: clock + 1, targets: doodles }
  const start = log[log.length - 1].end
  const update = writeUpdate([createItem(writer, 0, newKey(), clear)])
  return { replaced, appended: { start, end: start + 1, update }, erasesEntries: replacements.size > 0 }
}
