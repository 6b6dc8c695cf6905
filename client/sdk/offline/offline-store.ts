import * as buffer from 'lib0/buffer'
import { inReplayOrder, type KeyedEntry } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import type { JoinOptions } from '../api/room.ts'
import { named } from '../failures.ts'
import { folderShelves } from './folder.ts'
import { openIndexedDb } from './indexed-db.ts'
import type { OpenShelves, Shelves } from './shelves.ts'

/** What this device last knew of a room: enough to open it and draw while the server is away. */
export interface Memo {
  /** The stored name of the permissions. */
  readonly standing: Permissions
  readonly clock: number
  readonly entries: readonly KeyedEntry[]
  /** Otherwise the room was too big, and `entries` has only its base. */
  readonly isWhole: boolean
}

const MEMO_INTERVAL_MS = 5000

/** A store that fails is reported and otherwise ignored: entries are still in memory, and still get sent. */
export class OfflineStore {
  private shelves: Shelves | undefined
  private readonly openShelves: OpenShelves | undefined
  private readonly onError: (error: CodoodleError) => void
  private readonly busy = new Set<Promise<unknown>>()
  private isClosed = false
  private memoTimer: ReturnType<typeof setTimeout> | undefined
  private dueMemo: (() => Memo) | undefined

  constructor(offline: JoinOptions['offline'], onError: (error: CodoodleError) => void) {
    this.openShelves = chooseShelves(offline)
    this.onError = onError
  }

  async open(server: URL, room: string, author: string): Promise<void> {
    this.shelves = await this.attempt(this.openShelves?.(JSON.stringify([server.href, room, author])))
    if (this.isClosed) await this.close()
  }

  keep(entries: readonly KeyedEntry[]): void {
    if (!this.shelves) return
    const records = new Map(entries.map(({ key, entry }) => [key, buffer.encodeAny({ key, entry })]))
    void this.attempt(this.shelves.write('unsent', records))
  }

  drop(keys: readonly string[]): void {
    if (keys.length > 0) void this.attempt(this.shelves?.remove('unsent', keys))
  }

  /** This author's, from any tab or process. It is asked before each attempt to connect, so it reads only what is new. */
  async unsent(isNew: (key: string) => boolean): Promise<KeyedEntry[]> {
    const entries = await this.attempt(this.shelves?.read('unsent', isNew).then(decodeAll<KeyedEntry>))
    return entries?.sort(inReplayOrder) ?? []
  }

  async memo(): Promise<Memo | undefined> {
    return (await this.attempt(this.shelves?.read('memo', () => true).then(decodeAll<Memo>)))?.at(0)
  }

  /** Writes at once, or when the last write is old enough. */
  remember(memo: () => Memo): void {
    if (!this.shelves) return
    this.dueMemo = memo
    if (this.memoTimer === undefined) this.writeMemo()
  }

  /** For a room that this author can never enter again. */
  forget(): void {
    this.dueMemo = undefined
    void this.attempt(this.shelves?.clear())
  }

  async close(): Promise<void> {
    clearTimeout(this.memoTimer)
    this.isClosed = true
    this.writeMemo()
    const { shelves } = this
    this.shelves = undefined
    await Promise.allSettled(this.busy)
    shelves?.close()
  }

  private writeMemo(): void {
    const memo = this.dueMemo?.()
    this.dueMemo = undefined
    this.memoTimer = undefined
    if (!memo) return
    void this.attempt(this.shelves?.write('memo', new Map([['memo', buffer.encodeAny(memo)]])))
    if (!this.isClosed) this.memoTimer = setTimeout(() => this.writeMemo(), MEMO_INTERVAL_MS)
  }

  private async attempt<Value>(work: Promise<Value> | undefined): Promise<Value | undefined> {
    if (!work) return undefined
    this.busy.add(work)
    try {
      return await work
    } catch (error) {
      this.onError(named(error, 'offline-failed', 'Unsent work cannot be kept on this device'))
      return undefined
    } finally {
      this.busy.delete(work)
    }
  }
}

function chooseShelves(offline: JoinOptions['offline']): OpenShelves | undefined {
  const hasIndexedDb = 'indexedDB' in globalThis
  if (offline === false || (offline === undefined && !hasIndexedDb)) return undefined
  if (typeof offline === 'string' && typeof globalThis.process?.getBuiltinModule === 'function') {
    return folderShelves(offline)
  }
  if (typeof offline !== 'string' && hasIndexedDb) return openIndexedDb
  const given = JSON.stringify(offline)
  throw new CodoodleError('bad-request', `offline must be a folder in Node, or a boolean in a browser, not ${given}.`)
}

function decodeAll<Value>(records: Uint8Array[]): Value[] {
  return records.map((record) => buffer.decodeAny(record))
}
