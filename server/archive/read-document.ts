import { setImmediate } from 'node:timers/promises'
import { addCosts, type Cost, costOf, NO_COST } from '../../shared/document/cost.ts'
import { EditLedger } from '../../shared/document/edit-ledger.ts'
import type { Entry } from '../../shared/document/entry.ts'
import { HOST_AUTHOR } from '../../shared/document/kinds/base.ts'
import { endsErasure } from '../../shared/document/kinds/erased.ts'
import { MAX_LAYERS } from '../../shared/document/kinds/layer.ts'
import { checkKey, parseEntry } from '../../shared/document/parse-entry.ts'
import { type EntryWithImage, hasImage, keysNamedBy } from '../../shared/document/references.ts'
import { createItem, type Item, type ItemBytes, readUpdate, writeUpdate } from '../../shared/document/update.ts'
import { isAuthor } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import { forEachPaced } from '../rooms/pacing.ts'
import { type DocumentItem, RoomDocument } from '../rooms/room-document.ts'
import { checkClock, checkReferences, limitPassedBy, RESERVED_REVERTS } from '../rooms/validation.ts'
import type { LogRecord } from '../storage/storage.ts'
import { damagedArchive, pastLimit } from './container.ts'

/** About what compaction makes, and little enough to check in one tick of the event loop. */
const RECORD_BYTES = 128 * 1024

export interface CheckedDocument {
  readonly log: readonly LogRecord[]
  /** The entries that name images. */
  readonly withImages: readonly EntryWithImage[]
  readonly authors: ReadonlySet<string>
  /** The users who did more than create the room. */
  readonly drawers: Set<string>
}

/** Holds an archive's document to the rules of a live room, but for roles, which an archive does not record. */
export async function readDocument(update: Uint8Array, limits: Limits): Promise<CheckedDocument> {
  const document = new RoomDocument()
  const log: LogRecord[] = []
  const withImages: EntryWithImage[] = []
  const authors = new Set<string>()
  const drawers = new Set<string>()
  const referring: Entry[] = []
  let reverts = 0
  let spent = NO_COST
  for (const items of inRecords(readUpdate(update, limits.messageBytes))) {
    const start = document.size
    const checked = items.map((given): ItemBytes => {
      const item = checkItem(given, document, limits)
      const { entry } = item
      // A full room takes an erasure too.
      if (!endsErasure(entry)) spent = checkCost(item.cost, spent, limits)
      document.add(item)
      authors.add(entry.author)
      if (entry.clock > 1 && entry.author !== HOST_AUTHOR && !endsErasure(entry)) drawers.add(entry.author)
      if (hasImage(entry)) withImages.push(entry)
      if (entry.kind === 'revert') reverts++
      if (keysNamedBy(entry).length > 0) referring.push(entry)
      return item
    })
    log.push({ start, end: document.size, update: writeUpdate(checked) })
    await setImmediate()
  }
  if (document.size - reverts - document.erasures > limits.roomEntries)
    throw pastLimit(`it has ${document.size} entries`, 'roomEntries')
  if (!withImages.some(({ kind }) => kind === 'base')) throw damagedArchive('its document has no base')
  if (document.layers.timeline.layers().length > MAX_LAYERS) throw damagedArchive(`it has over ${MAX_LAYERS} layers`)
  // Only now, because an update lists its items by writer, and so an undo may come before its target.
  checkClock(document, document.size)
  const ledger = new EditLedger((key) => document.partsOf(key))
  await forEachPaced(referring, (entry) => {
    checkReferences(entry, document, 'owner')
    if (entry.kind === 'edit') spent = checkCost(ledger.charge(entry, limits), spent, limits)
  })
  return { log, withImages, authors, drawers }
}

function* inRecords(items: Iterable<Item>): Generator<Item[]> {
  let record: Item[] = []
  let bytes = 0
  for (const item of items) {
    record.push(item)
    bytes += item.bytes.length
    if (bytes < RECORD_BYTES) continue
    yield record
    record = []
    bytes = 0
  }
  if (record.length > 0) yield record
}

function checkCost(cost: Cost, spent: Cost, limits: Limits): Cost {
  const passed = limitPassedBy(cost, spent, limits)
  if (passed) throw pastLimit(`its entries cost over ${limits[passed]}`, passed)
  return addCosts(spent, cost)
}

function checkItem({ writer, offset, key, value }: Item, document: RoomDocument, limits: Limits): DocumentItem {
  checkKey(key)
  const entry = parseEntry(value, limits)
  const cost = costOf(entry)
  const name = JSON.stringify(key)
  if (!isAuthor(entry.author)) throw damagedArchive(`the author of entry ${name} holds a control character`)
  if (document.summary(key)) throw damagedArchive(`two entries have the key ${name}`)
  if (offset !== document.countOf(writer))
    throw damagedArchive(`the items of Yjs client ${writer} break off at ${name}`)
  if ((document.authorOf(writer) ?? entry.author) !== entry.author) {
    throw damagedArchive(`Yjs client ${writer} has entries by two authors`)
  }
  const mostEntries = limits.roomEntries + RESERVED_REVERTS
  if (document.size - Math.min(document.erasures, mostEntries) >= mostEntries)
    throw pastLimit(`it has over ${mostEntries} entries`, 'roomEntries')
  // Encoded afresh, as a client's entry is, so that nothing hidden beside its fields is stored.
  return { writer, offset, key, entry, cost, bytes: createItem(writer, offset, key, entry).bytes }
}
