import { setImmediate as nextTick } from 'node:timers/promises'
import { costOf } from '../../shared/document/cost.ts'
import type { Entry } from '../../shared/document/entry.ts'
import { type Item, partsOfChain, readUpdate, writeUpdate } from '../../shared/document/update.ts'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { requireRoom } from '../access/require-room.ts'
import type { LogRecord, Storage } from '../storage/storage.ts'
import { concatPaced, forEachPaced, type Pause } from './pacing.ts'
import type { DocumentItem, RoomDocument } from './room-document.ts'

/** A merged record of this size is left alone from then on. */
const SEALED_BYTES = 128 * 1024
/** SQLite answers without a turn of the event loop, so a log of small records would otherwise be read in one. */
const ENTRIES_A_TICK = 500

type LogReader = Pick<RoomDocument, 'size' | 'countOf'>

/**
 * Brings the document up to `end` entries at least, handing over one record's new items at a time. It throws rather
 * than stop short, so a failed load never looks like a smaller room.
 */
export async function readLog(
  storage: Storage,
  room: string,
  document: LogReader,
  end: number,
  apply: (items: DocumentItem[]) => void | Promise<void>,
  pause: Pause = nextTick,
): Promise<void> {
  let sizeAtTick = document.size
  while (document.size < end) {
    const records = await storage.readLog(room, document.size)
    if (records.length === 0) throw damaged(`its log stops at entry ${document.size} of ${end}`)
    for (const record of records) {
      if (document.size - sizeAtTick >= ENTRIES_A_TICK) {
        await pause()
        sizeAtTick = document.size
      }
      await apply(await newItemsOf(record, document, pause))
      if (document.size !== record.end)
        throw damaged(`its log holds ${document.size} entries where ${record.end} are due`)
    }
  }
}

/** The log up to `end` entries at least, for a worker. Its items are left unread, which is most of loading a room. */
export async function copyLog(
  storage: Storage,
  room: string,
  end: number,
): Promise<{ update: Uint8Array; entries: number }> {
  const records = await readRecords(storage, room, end)
  return { update: await joinLog(records), entries: records.at(-1)?.end ?? 0 }
}

export function joinLog(records: readonly LogRecord[]): Promise<Uint8Array> {
  return concatPaced(partsOfChain(records.map(({ update }) => update)))
}

/** From the start up to `end` entries at least. */
export async function readRecords(storage: Storage, room: string, end: number): Promise<LogRecord[]> {
  const kept: LogRecord[] = []
  const reached = (): number => kept.at(-1)?.end ?? 0
  while (reached() < end) {
    const records = await storage.readLog(room, reached())
    if (records.length === 0) {
      await requireRoom(storage, room)
      throw damaged(`its log stops at entry ${reached()} of ${end}`)
    }
    for (const record of records) {
      // Compaction may have merged the last that were read into this one.
      while (reached() > record.start) kept.pop()
      if (reached() < record.start) throw damaged(`its log skips from entry ${reached()} to ${record.start}`)
      kept.push(record)
    }
    await nextTick()
  }
  return kept
}

/** Entries in the log were validated once and are not validated again: lowering a limit must not shut an old room. */
export async function newItemsOf(record: LogRecord, document: LogReader, pause?: Pause): Promise<DocumentItem[]> {
  if (record.start > document.size) throw damaged(`its log skips from entry ${document.size} to ${record.start}`)
  const items: DocumentItem[] = []
  const take = ({ writer, offset, bytes, key, value }: Item): void => {
    const entry = value as Entry
    if (offset >= document.countOf(writer)) items.push({ writer, offset, bytes, key, entry, cost: costOf(entry) })
  }
  try {
    await forEachPaced(readUpdate(record.update), take, pause)
  } catch (error) {
    throw damaged(`its log cannot be read after entry ${record.start} (${messageOf(error)})`)
  }
  return items
}

/** Merges the small records at the end of the log. It keeps no state, so any node may run it at any time. */
export async function compactLog(storage: Storage, room: string): Promise<void> {
  for (;;) {
    const record = await storage.room(room)
    const records = record ? await storage.readLog(room, record.compactedTo) : []
    if (records.length === 0) return
    const merged = await merge(records)
    const seal = merged.update.length >= SEALED_BYTES
    if (records.length === 1 && !seal) return
    if (!(await storage.mergeLog(room, merged, seal, record?.access.erasures ?? 0)) || !seal) return
  }
}

async function merge(records: LogRecord[]): Promise<LogRecord> {
  if (records.length === 1) return records[0]
  const items: Item[] = []
  await forEachPaced(itemsOf(records), (item) => items.push(item))
  const [{ start }, { end }] = [records[0], records[records.length - 1]]
  if (items.length !== end - start) throw damaged(`its log holds ${items.length} entries from ${start} to ${end}`)
  return { start, end, update: writeUpdate(items) }
}

function* itemsOf(records: LogRecord[]): Generator<Item> {
  for (const record of records) yield* readUpdate(record.update)
}

function damaged(problem: string): CodoodleError {
  return new CodoodleError('room-damaged', `The room is damaged: ${problem}. Restore it from a backup.`)
}
