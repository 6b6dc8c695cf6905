import * as buffer from 'lib0/buffer'
import { inReplayOrder, type KeyedEntry } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import type { JoinOptions } from '../api/room.ts'
import { named } from '../failures.ts'
import { folderStore } from './folder.ts'
import { openIndexedDb } from './indexed-db.ts'
import type { OpenRecordStore, RecordStore } from './record-store.ts'

/** What this device last knew of a room: enough to open it and draw while the server is away. */
export interface Snapshot {
  /** The stored name of the permissions. */
  readonly standing: Permissions
  readonly clock: number
  readonly entries: readonly KeyedEntry[]
  /** Otherwise the room was too big, and `entries` has only its base. */
  readonly isWhole: boolean
}

const SNAPSHOT_INTERVAL_MS = 5000

/** A store that fails is reported and otherwise ignored: entries are still in memory, and still get sent. */
export class OfflineStore {
  private records: RecordStore | undefined
  private readonly openRecords: OpenRecordStore | undefined
  private readonly onError: (error: CodoodleError) => void
  private readonly busy = new Set<Promise<unknown>>()
  private isClosed = false
  private snapshotTimer: ReturnType<typeof setTimeout> | undefined
  private dueSnapshot: (() => Snapshot) | undefined

  constructor(offline: JoinOptions['offline'], onError: (error: CodoodleError) => void) {
    this.openRecords = chooseRecordStore(offline)
    this.onError = onError
  }

  async open(server: URL, room: string, author: string): Promise<void> {
    this.records = await this.attempt(this.openRecords?.(JSON.stringify([server.href, room, author])))
    if (this.isClosed) await this.close()
  }

  keep(entries: readonly KeyedEntry[]): void {
    if (!this.records) return
    const records = new Map(entries.map(({ key, entry }) => [key, buffer.encodeAny({ key, entry })]))
    void this.attempt(this.records.write('unsent', records))
  }

  drop(keys: readonly string[]): void {
    if (keys.length > 0) void this.attempt(this.records?.remove('unsent', keys))
  }

  /** This author's, from any tab or process. It is asked before each attempt to connect, so it reads only what is new. */
  async unsent(isNew: (key: string) => boolean): Promise<KeyedEntry[]> {
    const entries = await this.attempt(this.records?.read('unsent', isNew).then(decodeAll<KeyedEntry>))
    return entries?.sort(inReplayOrder) ?? []
  }

  async snapshot(): Promise<Snapshot | undefined> {
    return (await this.attempt(this.records?.read('memo', () => true).then(decodeAll<Snapshot>)))?.at(0)
  }

  /** Writes at once, or when the last write is old enough. */
  saveSnapshot(snapshot: () => Snapshot): void {
    if (!this.records) return
    this.dueSnapshot = snapshot
    if (this.snapshotTimer === undefined) this.writeSnapshot()
  }

  /** For a room that this author can never enter again. */
  forget(): void {
    this.dueSnapshot = undefined
    void this.attempt(this.records?.clear())
  }

  async close(): Promise<void> {
    clearTimeout(this.snapshotTimer)
    this.isClosed = true
    this.writeSnapshot()
    const { records } = this
    this.records = undefined
    await Promise.allSettled(this.busy)
    records?.close()
  }

  private writeSnapshot(): void {
    const snapshot = this.dueSnapshot?.()
    this.dueSnapshot = undefined
    this.snapshotTimer = undefined
    if (!snapshot) return
    void this.attempt(this.records?.write('memo', new Map([['memo', buffer.encodeAny(snapshot)]])))
    if (!this.isClosed) this.snapshotTimer = setTimeout(() => this.writeSnapshot(), SNAPSHOT_INTERVAL_MS)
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

function chooseRecordStore(offline: JoinOptions['offline']): OpenRecordStore | undefined {
  const hasIndexedDb = 'indexedDB' in globalThis
  if (offline === false || (offline === undefined && !hasIndexedDb)) return undefined
  if (typeof offline === 'string' && typeof globalThis.process?.getBuiltinModule === 'function') {
    return folderStore(offline)
  }
  if (typeof offline !== 'string' && hasIndexedDb) return openIndexedDb
  const given = JSON.stringify(offline)
  throw new CodoodleError('bad-request', `offline must be a folder in Node, or a boolean in a browser, not ${given}.`)
}

function decodeAll<Value>(records: Uint8Array[]): Value[] {
  return records.map((record) => buffer.decodeAny(record))
}
