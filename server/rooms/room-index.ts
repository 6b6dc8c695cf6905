/** The file that lets a big room take entries before it has loaded: what validation needs to know of it. */
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import type { Cost } from '../../shared/document/cost.ts'
import { isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import { hashedFile } from '../storage/hashed-file.ts'
import { fileNames, type RoomRecord, type Storage } from '../storage/storage.ts'
import { KeyFilter } from './key-filter.ts'
import { forEachPaced } from './pacing.ts'
import type { ItemSummary, RoomDocument } from './room-document.ts'

/** Raise it when the format, the key filter, `RoomLayers` or what an entry costs changes. */
const VERSION = 1
const FILE = fileNames.cache('index')
/** A smaller room loads in a moment. */
const FEWEST_INDEXED_ENTRIES = 5000

/** Which room an index is of. An id can be used again, and an erasure changes entries. */
export type Edition = Pick<RoomRecord, 'id' | 'createdAt' | 'access'>

export interface RoomIndex {
  readonly createdAt: number
  readonly erasures: number
  readonly size: number
  readonly cost: Cost
  readonly writers: readonly { readonly writer: number; readonly author: string; readonly count: number }[]
  /** Those of `RoomLayers`. A doodle has no summary, so that nothing can continue it unseen by the edit ledger. */
  readonly layerEntries: readonly (KeyedEntry & { readonly summary?: ItemSummary })[]
  readonly keys: KeyFilter
}

export function isIndexOf({ createdAt, erasures }: RoomIndex, room: Edition): boolean {
  return createdAt === room.createdAt && erasures === (room.access.erasures ?? 0)
}

/** Nothing if there is none that this release can use. */
export async function readIndex(storage: Storage, room: Edition): Promise<RoomIndex | undefined> {
  const bytes = await storage.readFile(room.id, FILE)
  if (bytes?.[0] !== VERSION) return undefined
  const decoder = decoding.createDecoder(bytes.subarray(1))
  const index = { ...decoding.readAny(decoder), keys: new KeyFilter(decoding.readVarUint8Array(decoder)) }
  return isIndexOf(index, room) ? index : undefined
}

/** Writes the index afresh if it lacks more than `mostBehind` of the document's entries. */
export async function refreshIndex(
  storage: Storage,
  room: Edition,
  document: RoomDocument,
  mostBehind: number,
): Promise<void> {
  if (document.size < FEWEST_INDEXED_ENTRIES) return
  // A damaged one is written over.
  const stored = await readIndex(storage, room).catch(() => undefined)
  if (stored && document.size - stored.size <= mostBehind) return
  const { keys, ...facts } = await indexOf(room, document)
  const bytes = encoding.encode((encoder) => {
    encoding.writeUint8(encoder, VERSION)
    encoding.writeAny(encoder, facts as object as Parameters<typeof encoding.writeAny>[1])
    encoding.writeVarUint8Array(encoder, keys.bits)
  })
  if ((await storage.room(room.id))?.createdAt !== room.createdAt) return
  await storage.putFile(room.id, FILE, hashedFile(bytes), facts.erasures)
}

export async function indexOf({ createdAt, access }: Edition, document: RoomDocument): Promise<RoomIndex> {
  const index: RoomIndex = {
    createdAt,
    erasures: access.erasures ?? 0,
    size: document.size,
    cost: document.cost,
    writers: Array.from(document.state(), ([writer, count]) => ({
      writer,
      author: document.authorOf(writer) as string,
      count,
    })),
    layerEntries: document.layers.timeline
      .ordered()
      .map(({ key, entry }) => ({ key, entry, summary: isDoodle(entry) ? undefined : document.summary(key) })),
    keys: KeyFilter.sizedFor(document.size),
  }
  // Keys that are committed meanwhile get in too, which does no harm.
  await forEachPaced(document.keys(), (key) => index.keys.add(key))
  return index
}
