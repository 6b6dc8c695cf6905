import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Logger } from 'pino'
import { writeUpdate } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { SYNC, syncMessage } from '../../shared/protocol/messages.ts'
import { drawingBan } from '../access/roles.ts'
import type { Identity } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import type { Metrics } from '../metrics.ts'
import type { Access, LogRecord, RoomRecord, Storage } from '../storage/storage.ts'
import { UnderWay } from '../storage/under-way.ts'
import { admit, Batch, isRepeat, type Rules } from './admission.ts'
import { Audience } from './audience.ts'
import type { News } from './news.ts'
import { forEachPaced, Tick } from './pacing.ts'
import { type DocumentItem, RoomDocument } from './room-document.ts'
import { newItemsOf, readLog } from './room-log.ts'
import { requireRoom } from './room-records.ts'
import { type Candidate, examine, type Submission } from './submission.ts'

/** More entries than this go to each socket in parts, as fast as it reads them. */
export const PART_BYTES = 256 * 1024

export interface RoomDependencies {
  readonly storage: Storage
  readonly limits: Limits
  readonly metrics: Metrics
  readonly log: Logger
  /**
   * Picks the Yjs client ids that the server writes with, and is new at each start. Otherwise a server restored from a
   * backup would reuse places that its clients have filled, and they would discard the new entries as known.
   */
  readonly writerSalt: string
  tellOtherNodes(news: News): void
  committed(): void
}

interface Examined {
  readonly sender: Identity
  readonly candidates: readonly Candidate[]
  readonly resolve: () => void
  readonly reject: (error: unknown) => void
}

interface Verdict {
  readonly items: readonly DocumentItem[]
  readonly refused: ReadonlyMap<Examined, unknown>
  readonly append?: { readonly accessVersion: number; readonly record: LogRecord }
}

/** A room in memory: it admits entries, commits them, and only then shows them to anyone. */
export class Room {
  readonly id: string
  readonly document = new RoomDocument()
  readonly audience: Audience
  private record: RoomRecord
  private readonly dependencies: RoomDependencies
  private readonly examinations = new UnderWay()
  private readonly lastExamination = new WeakMap<Identity, Promise<unknown>>()
  private readonly waiting: Examined[] = []
  private readonly tick: Tick
  /** Whatever changes the document takes its turn here. */
  private turns: Promise<unknown> = Promise.resolve()
  private closedBy?: CodoodleError

  private constructor(record: RoomRecord, dependencies: RoomDependencies) {
    this.id = record.id
    this.record = record
    this.dependencies = dependencies
    this.audience = new Audience(dependencies.tellOtherNodes, (writer) => this.document.authorOf(writer))
    this.tick = new Tick(
      () => this.commitWaiting(),
      () => this.audience.listeners.size,
    )
  }

  static async load(id: string, dependencies: RoomDependencies): Promise<Room> {
    const room = new Room(await requireRoom(dependencies.storage, id), dependencies)
    const { document } = room
    await readLog(dependencies.storage, id, document, room.record.entries, (items) =>
      forEachPaced(items, (item) => document.add(item)),
    )
    return room
  }

  get access(): Access {
    return this.record.access
  }

  /** Resolves once every entry in the submission is on disk and has gone out to the audience, with the update's writers. */
  submit(submission: Submission): Promise<Set<number>> {
    if (this.closedBy) return Promise.reject(this.closedBy)
    const { sender } = submission
    return new Promise((resolve, reject) => {
      const examineAndQueue = async (): Promise<void> => {
        // Another node may have lifted it.
        if (drawingBan(this.access, sender)) await this.refresh()
        const { candidates, writers } = await examine(submission, {
          limits: this.dependencies.limits,
          ban: drawingBan(this.access, sender),
          has: (candidate) => isRepeat(candidate, this.document),
          holderOf: (writer) => this.document.authorOf(writer) ?? this.audience.presences.authorOf(writer),
        })
        this.waiting.push({ sender, candidates, resolve: () => resolve(writers), reject })
        this.tick.request()
      }
      // A socket's updates keep their order, while a long one holds up nobody else's.
      const earlier = this.lastExamination.get(sender) ?? Promise.resolve()
      this.lastExamination.set(sender, this.examinations.add(earlier.then(examineAndQueue).catch(reject)))
    })
  }

  /** Catches up with what storage said in `record`, or says now. */
  async refresh(record?: RoomRecord): Promise<void> {
    const latest = record ?? (await this.dependencies.storage.room(this.id))
    if (
      this.isMine(latest) &&
      latest.entries <= this.document.size &&
      latest.accessVersion <= this.record.accessVersion
    ) {
      this.record = { ...this.record, storedBytes: latest.storedBytes }
    } else {
      await this.inTurn(() => this.catchUp())
    }
  }

  /** Another node committed this. */
  hearCommit(record: LogRecord): Promise<void> {
    return this.inTurn(async () => {
      if (record.start > this.document.size) await this.catchUp()
      else if (record.end > this.document.size) this.show(await newItemsOf(record, this.document))
    })
  }

  /** Stores what is waiting, then sends everyone away. */
  async close(reason: CodoodleError): Promise<void> {
    this.closedBy = reason
    await this.examinations.settled()
    this.tick.cancel()
    await this.commitWaiting()
    // A turn for the acknowledgements to go out.
    await nextTurn()
    this.audience.close(reason)
  }

  /** Another node may have deleted this room and created another under its id. */
  private isMine(record: RoomRecord | undefined): record is RoomRecord {
    return record?.createdAt === this.record.createdAt
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turns.then(work)
    this.turns = result.catch(() => {})
    return result
  }

  private commitWaiting(): Promise<void> {
    return this.inTurn(async () => {
      const batch = this.waiting.splice(0)
      if (batch.length === 0) return
      await this.commit(batch).catch((error: unknown) => {
        this.dependencies.log.error({ room: this.id, err: error }, 'commit failed')
        for (const { reject } of batch) reject(error)
      })
    })
  }

  /** Nobody sees an entry that a crash could take back. */
  private async commit(batch: readonly Examined[]): Promise<void> {
    const stopTimer = this.dependencies.metrics.commitSeconds.startTimer()
    const { items, refused, append } = await this.store(batch)
    if (append) {
      stopTimer()
      const { record } = append
      this.show(items, record.update)
      this.dependencies.tellOtherNodes(
        record.update.length > PART_BYTES ? { kind: 'changed' } : { kind: 'committed', record },
      )
      this.dependencies.metrics.entries.inc(items.length)
      this.dependencies.committed()
    }
    for (const examined of batch) {
      if (refused.has(examined)) examined.reject(refused.get(examined))
      else examined.resolve()
    }
  }

  /** Storage takes the record only if the room is as it was when judged, so the rules hold across nodes. */
  private async store(batch: readonly Examined[]): Promise<Verdict> {
    const { storage } = this.dependencies
    let verdict = this.judge(batch)
    // What looks like a fault may only mean that this node is behind.
    if (verdict.refused.size > 0 && (await this.catchUp())) verdict = this.judge(batch)
    const { append } = verdict
    let stored = !append || (await storage.append(this.id, append.accessVersion, append.record))
    while (!stored) {
      stored = await storage.appendInTurn(this.id, async () => {
        await this.catchUp()
        verdict = this.judge(batch)
        return verdict.append
      })
      if (!stored) await requireRoom(storage, this.id)
    }
    return verdict
  }

  private judge(submissions: readonly Examined[]): Verdict {
    const { access, accessVersion, storedBytes } = this.record
    const { limits, writerSalt } = this.dependencies
    const claimantOf = (writer: number): string | undefined => this.audience.presences.authorOf(writer)
    const rules: Rules = { access, limits, storedBytes, writerSalt, claimantOf }
    const batch = new Batch(this.document)
    const refused = new Map<Examined, unknown>()
    for (const examined of submissions) {
      try {
        admit(batch, examined.sender, examined.candidates, rules)
      } catch (error) {
        refused.set(examined, error)
      }
    }
    const { items } = batch
    if (items.length === 0) return { items, refused }
    const record = { start: this.document.size, end: batch.size, update: writeUpdate(items) }
    return { items, refused, append: { accessVersion, record } }
  }

  /** Reads what other nodes and the owners have changed. Tells whether there was anything. */
  private async catchUp(): Promise<boolean> {
    const { storage } = this.dependencies
    const [before, size] = [this.record, this.document.size]
    const record = await storage.room(this.id)
    if (!this.isMine(record)) {
      const deleted = new CodoodleError('room-deleted', 'The room has been deleted.')
      this.audience.close(deleted)
      throw deleted
    }
    this.record = record
    const accessChanged = record.accessVersion !== before.accessVersion
    // Before the entries go out: a removed member must not see them.
    if (accessChanged) for (const listener of this.audience.listeners) listener.accessChanged()
    await readLog(storage, this.id, this.document, record.entries, (items) => this.show(items, undefined, 0))
    return accessChanged || this.document.size > size || record.storedBytes < before.storedBytes
  }

  private show(items: readonly DocumentItem[], update = writeUpdate(items), newBytes = update.length): void {
    const known = update.length > PART_BYTES ? this.document.state() : undefined
    for (const item of items) this.document.add(item)
    this.record = { ...this.record, storedBytes: this.record.storedBytes + newBytes }
    if (known) {
      for (const listener of this.audience.listeners) listener.catchUp(new Map(known))
    } else {
      const message = syncMessage(SYNC.update, update)
      for (const listener of this.audience.listeners) listener.sendEntries(message)
    }
  }
}
