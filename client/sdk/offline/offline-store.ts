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

/**
 * A held entry's record takes the place of its unsent one in a single write, so no crash can leave both or neither.
 * The first release reads it as unsent.
 */
export interface HeldRecord extends KeyedEntry {
  readonly refusal: {
    readonly code: string
    readonly message: string
    /** Clocks cannot give the order: they are lowered between one refused batch and the next. */
    readonly order: number
    /** Whether a caller has heard of it. */
    readonly isReported: boolean
  }
}

/** This author's work on this device, from any tab or process. */
export interface StoredWork {
  readonly unsent: readonly KeyedEntry[]
  readonly held: readonly HeldRecord[]
  /** Of every record, new or not. `undefined` if a record may be missing that nobody removed. */
  readonly keys?: ReadonlySet<string>
}

export interface OfflineListener {
  failed(error: CodoodleError): void
  /** The store was lost and is back, perhaps empty. */
  reopened(): void
}

const SNAPSHOT_INTERVAL_MS = 5000

/** A store that fails is reported and otherwise ignored: entries are still in memory, and still get sent. */
export class OfflineStore {
  private records: RecordStore | undefined
  private readonly openRecords: OpenRecordStore | undefined
  private readonly listener: OfflineListener
  private readonly busy = new Set<Promise<unknown>>()
  private isClosed = false
  private mayHaveGaps = false
  private snapshotTimer: ReturnType<typeof setTimeout> | undefined
  private dueSnapshot: (() => Snapshot) | undefined

  constructor(offline: JoinOptions['offline'], listener: OfflineListener) {
    this.openRecords = chooseRecordStore(offline)
    this.listener = listener
  }

  async open(server: URL, room: string, author: string): Promise<void> {
    const opening = this.openRecords?.(JSON.stringify([server.href, room, author]), () => {
      this.mayHaveGaps = true
      this.listener.reopened()
    })
    this.records = await this.attempt(opening)
    globalThis.document?.addEventListener('visibilitychange', this.onVisibilityChange)
    if (this.isClosed) await this.close()
  }

  keep(entries: readonly (KeyedEntry & Partial<HeldRecord>)[]): void {
    if (!this.records || entries.length === 0) return
    const records = new Map(
      entries.map(({ key, entry, refusal }) => [key, buffer.encodeAny({ key, entry, ...(refusal && { refusal }) })]),
    )
    void this.attempt(this.records.write('unsent', records))
  }

  drop(keys: readonly string[]): void {
    if (keys.length > 0) void this.attempt(this.records?.remove('unsent', keys))
  }

  /** It is asked before each attempt to connect, so it reads only what is new. */
  async work(isNew: (key: string) => boolean): Promise<StoredWork> {
    const keys = new Set<string>()
    const reading = this.records?.read('unsent', (key) => {
      keys.add(key)
      return isNew(key)
    })
    const records = (await this.attempt(reading?.then(decodeAll<KeyedEntry | HeldRecord>))) ?? []
    records.sort(inReplayOrder)
    return {
      unsent: records.filter((record) => !('refusal' in record)),
      held: records.filter((record) => 'refusal' in record),
      keys: reading && !this.mayHaveGaps ? keys : undefined,
    }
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

  /** Writes a snapshot that is waiting, so that the last one is gone from this device. */
  flushSnapshot(): void {
    clearTimeout(this.snapshotTimer)
    this.writeSnapshot()
  }

  /** For a room that this author can never enter again. */
  forget(): void {
    this.dueSnapshot = undefined
    const { records } = this
    // Nothing more is written.
    this.records = undefined
    void this.attempt(records?.clear().finally(() => records.close()))
  }

  async close(): Promise<void> {
    globalThis.document?.removeEventListener('visibilitychange', this.onVisibilityChange)
    clearTimeout(this.snapshotTimer)
    this.isClosed = true
    this.writeSnapshot()
    // One of these writes may find the store lost, and then everything is written again.
    while (this.busy.size > 0) await Promise.allSettled(this.busy)
    this.records?.close()
    this.records = undefined
  }

  /** A page that is hidden may never run again, and would then reopen offline without its latest stored entries. */
  private readonly onVisibilityChange = (): void => this.flushSnapshot()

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
      this.mayHaveGaps = true
      this.listener.failed(named(error, 'offline-failed', 'Unsent work cannot be kept on this device'))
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
