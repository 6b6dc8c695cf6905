import { setImmediate as nextTick } from 'node:timers/promises'
import pLimit, { type LimitFunction } from 'p-limit'
import type { Logger } from 'pino'
import { writeUpdate } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { SYNC, syncMessage } from '../../shared/protocol/messages.ts'
import { requireNotErasing } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import { drawingBan } from '../access/roles.ts'
import type { Identity } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import type { Metrics } from '../metrics.ts'
import { codeOf, roomErasing } from '../storage/failures.ts'
import type { Access, LogRecord, NamedFiles, RoomRecord, Storage } from '../storage/storage.ts'
import { UnderWay } from '../storage/under-way.ts'
import { Batch } from './batch.ts'
import type { CommitPacer } from './commit-pacer.ts'
import { findNamedImages, placesImage } from './named-images.ts'
import { sizeOfFiles } from './new-room.ts'
import { BroadcastTimer, forEachPaced, type Pause } from './pacing.ts'
import { Peers } from './peers.ts'
import type { RelayMessage } from './relay-message.ts'
import { type DocumentItem, RoomDocument } from './room-document.ts'
import { newItemsOf, readLog } from './room-log.ts'
import {
  isShort,
  type ParseContext,
  type ParsedSubmission,
  parseIfShort,
  parseSubmission,
  type Submission,
} from './submission.ts'
import { isRepeat, validate } from './validation.ts'

/** More entries than this go to each socket in parts, as fast as it reads them. */
export const PART_BYTES = 256 * 1024
/** Short updates are parsed together just before their commit, which is faster, unless there are enough to delay it. */
const MOST_UNPARSED_BYTES = 8 * 1024
const NO_FILES: NamedFiles = new Map()

export interface RoomDependencies {
  readonly storage: Storage
  readonly limits: Limits
  readonly metrics: Metrics
  readonly log: Logger
  readonly pacer: CommitPacer
  /**
   * Picks the Yjs client ids that the server writes with, and is new at each start. Otherwise a server restored from a
   * backup would reuse places that its clients have filled, and they would discard the new entries as known.
   */
  readonly writerSalt: string
  publish(message: RelayMessage): void
  committed(items: readonly DocumentItem[]): void
}

interface Outcome {
  readonly resolve: (writers: Set<number>) => void
  readonly reject: (error: unknown) => void
}

interface Arrival extends Outcome {
  readonly submission: Submission
}

interface Pending extends ParsedSubmission, Outcome {
  readonly sender: Identity
  readonly files?: NamedFiles
}

interface ValidatedBatch {
  readonly items: readonly DocumentItem[]
  readonly refused?: ReadonlyMap<Pending, unknown>
  readonly append?: { readonly accessVersion: number; readonly record: LogRecord; readonly files: NamedFiles }
}

/** A room in memory: it validates entries, commits them, and only then shows them to anyone. */
export class Room {
  readonly id: string
  readonly document = new RoomDocument()
  readonly peers: Peers
  /** As last read from storage. */
  private record: RoomRecord
  private drawingBytes: number
  private readonly dependencies: RoomDependencies
  private readonly parsing = new UnderWay()
  private readonly parseLocks = new WeakMap<Identity, LimitFunction>()
  private readonly arrived: Arrival[] = []
  private arrivedBytes = 0
  private readonly waiting: Pending[] = []
  private readonly timer: BroadcastTimer
  /** Whatever changes the document holds this lock. */
  private readonly lock = pLimit(1)
  private closedBy?: CodoodleError

  private constructor(record: RoomRecord, dependencies: RoomDependencies) {
    this.id = record.id
    this.record = record
    this.drawingBytes = record.drawingBytes
    this.dependencies = dependencies
    this.peers = new Peers(dependencies.publish, (writer) => this.document.authorOf(writer))
    this.timer = new BroadcastTimer(
      () => this.commitWaiting(),
      () => this.peers.sockets.size,
      dependencies.pacer.schedule,
    )
  }

  static async load(id: string, dependencies: RoomDependencies, pause: Pause): Promise<Room> {
    const room = new Room(await requireRoom(dependencies.storage, id), dependencies)
    requireNotErasing(room.access)
    const { document } = room
    const add = (items: DocumentItem[]): Promise<void> => forEachPaced(items, (item) => document.add(item), pause)
    await readLog(dependencies.storage, id, document, room.record.entries, add, pause)
    return room
  }

  get createdAt(): number {
    return this.record.createdAt
  }

  get access(): Access {
    return this.record.access
  }

  /** Resolves once every entry in the submission is on disk and has gone out to the peers, with the update's writers. */
  submit(submission: Submission): Promise<Set<number>> {
    if (this.closedBy) return Promise.reject(this.closedBy)
    return new Promise((resolve, reject) => {
      this.arrived.push({ submission, resolve, reject })
      // Anything else asks for its commit once it has been parsed.
      if (!isShort(submission)) return this.parseArrived()
      this.arrivedBytes += submission.update.length
      if (this.arrivedBytes >= MOST_UNPARSED_BYTES) this.parseArrived()
      this.timer.request()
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
      this.drawingBytes = latest.drawingBytes
    } else {
      await this.lock(() => this.catchUp())
    }
  }

  /** Another node committed this. */
  receiveCommit(record: LogRecord): Promise<void> {
    return this.lock(async () => {
      if (record.start > this.document.size) await this.catchUp()
      else if (record.end > this.document.size) this.apply(await newItemsOf(record, this.document))
    })
  }

  /** Stores what is waiting, then sends everyone away. */
  async close(reason: CodoodleError): Promise<void> {
    this.closedBy = reason
    this.parseArrived()
    await this.parsing.settled()
    this.timer.cancel()
    await this.commitWaiting()
    // One tick for the acknowledgements to go out.
    await nextTick()
    this.peers.close(reason)
  }

  /** Another node may have deleted this room and created another under its id. */
  private isMine(record: RoomRecord | undefined): record is RoomRecord {
    return record?.createdAt === this.record.createdAt
  }

  private parseContextOf(sender: Identity): ParseContext {
    return {
      limits: this.dependencies.limits,
      ban: drawingBan(this.access, sender),
      has: (candidate) => isRepeat(candidate, this.document),
      holderOf: (writer) => this.document.authorOf(writer) ?? this.peers.presences.authorOf(writer),
    }
  }

  private parseArrived(): void {
    this.arrivedBytes = 0
    for (const arrival of this.arrived.splice(0)) {
      try {
        this.parse(arrival)
      } catch (error) {
        arrival.reject(error)
      }
    }
  }

  private parse(arrival: Arrival): void {
    const { submission, resolve, reject } = arrival
    const { sender } = submission
    const lock = this.parseLocks.get(sender)
    const isNext = !lock || lock.activeCount + lock.pendingCount === 0
    const parsed = isNext && parseIfShort(submission, this.parseContextOf(sender))
    if (parsed && !parsed.candidates.some(placesImage)) {
      this.waiting.push({ sender, candidates: parsed.candidates, writers: parsed.writers, resolve, reject })
      return
    }
    // A socket's updates keep their order, while a long one holds up nobody else's.
    const inOrder = lock ?? pLimit(1)
    this.parseLocks.set(sender, inOrder)
    void this.parsing.add(inOrder(() => this.parseAndQueue(arrival)).catch(reject))
  }

  private async parseAndQueue({ submission, resolve, reject }: Arrival): Promise<void> {
    const { sender } = submission
    // Another node may have lifted it.
    if (drawingBan(this.access, sender)) await this.refresh()
    const { candidates, writers } = await parseSubmission(submission, this.parseContextOf(sender))
    const files = 'files' in submission ? submission.files : undefined
    const pending = { sender, candidates, writers, files, resolve, reject }
    if (candidates.some(placesImage)) await this.commitWithImages(pending)
    else this.enqueue(pending)
  }

  private enqueue(pending: Pending): void {
    this.waiting.push(pending)
    this.timer.request()
  }

  /** An upload becomes the room's in the same commit as the first entry that places it. */
  private async commitWithImages(pending: Pending): Promise<void> {
    const { storage, log } = this.dependencies
    const { candidates, files, uploads } = await findNamedImages(storage, this, pending.candidates)
    if (uploads.length === 0) return this.enqueue({ ...pending, candidates })
    await storage.holdFiles(
      [...files.values()],
      () =>
        new Promise((done, reject) => this.enqueue({ ...pending, candidates, files, resolve: () => done(), reject })),
    )
    await Promise.all(uploads.map(({ fileName }) => storage.deleteFile(this.id, fileName))).catch((error: unknown) =>
      log.warn({ room: this.id, err: error }, 'could not delete an upload, which will expire'),
    )
    pending.resolve(pending.writers)
  }

  private commitWaiting(): Promise<void> {
    this.parseArrived()
    return this.lock(() => this.commit(this.waiting.splice(0)))
  }

  /** Storage takes the record only if the room is as it was when validated, so the rules hold across nodes. */
  private async commit(batch: readonly Pending[]): Promise<void> {
    if (batch.length === 0) return
    const { storage, metrics, log } = this.dependencies
    const startedAt = performance.now()
    try {
      let validated = this.validateBatch(batch)
      // What looks like a fault may only mean that this node is behind.
      if (validated.refused && (await this.catchUp())) validated = this.validateBatch(batch)
      const { append } = validated
      if (append && !(await storage.append(this.id, append.accessVersion, append.record, append.files))) {
        validated = await this.storeLocked(batch)
      }
      if (validated.append) metrics.commitSeconds.observe((performance.now() - startedAt) / 1000)
      this.announce(batch, validated)
    } catch (error) {
      if (codeOf(error) !== 'room-erasing') log.error({ room: this.id, err: error }, 'commit failed')
      for (const { reject } of batch) reject(error)
    }
  }

  /** Another node, or an owner, got there first. */
  private async storeLocked(batch: readonly Pending[]): Promise<ValidatedBatch> {
    const { storage } = this.dependencies
    let validated: ValidatedBatch = { items: [] }
    const prepare = async (): Promise<ValidatedBatch['append']> => {
      await this.catchUp()
      validated = this.validateBatch(batch)
      return validated.append
    }
    while (!(await storage.appendLocked(this.id, prepare))) await requireRoom(storage, this.id)
    return validated
  }

  /** Only after the commit, so that nobody sees an entry that a crash could take back. */
  private announce(batch: readonly Pending[], { items, refused, append }: ValidatedBatch): void {
    if (append) {
      const { record, files } = append
      this.apply(items, record.update, record.update.length + sizeOfFiles(files))
      this.dependencies.publish(record.update.length > PART_BYTES ? { kind: 'changed' } : { kind: 'committed', record })
      this.dependencies.metrics.entries.inc(items.length)
      this.dependencies.committed(items)
    }
    for (const pending of batch) {
      if (refused?.has(pending)) pending.reject(refused.get(pending))
      else pending.resolve(pending.writers)
    }
  }

  private validateBatch(submissions: readonly Pending[]): ValidatedBatch {
    const { access, accessVersion } = this.record
    const { limits, writerSalt } = this.dependencies
    const claimantOf = (writer: number): string | undefined => this.peers.presences.authorOf(writer)
    const batch = new Batch(this.document)
    let refused: Map<Pending, unknown> | undefined
    let files = NO_FILES
    for (const pending of submissions) {
      try {
        const withTheirs = pending.files ? new Map([...files, ...pending.files]) : files
        const spent = this.drawingBytes + sizeOfFiles(withTheirs)
        validate(batch, pending.sender, pending.candidates, {
          access,
          limits,
          drawingBytes: spent,
          writerSalt,
          claimantOf,
        })
        files = withTheirs
      } catch (error) {
        refused ??= new Map()
        refused.set(pending, error)
      }
    }
    const { items } = batch
    if (items.length === 0) return { items, refused }
    const record = { start: this.document.size, end: batch.size, update: writeUpdate(items) }
    return { items, refused, append: { accessVersion, record, files } }
  }

  /** Reads what other nodes and the owners have changed. Tells whether there was anything. */
  private async catchUp(): Promise<boolean> {
    const { storage } = this.dependencies
    const [before, size, bytes] = [this.record, this.document.size, this.drawingBytes]
    const record = await storage.room(this.id)
    if (!this.isMine(record)) throw this.abandon(new CodoodleError('room-deleted', 'The room has been deleted.'))
    const { erasing, erasures } = record.access
    if (erasing !== undefined || erasures !== before.access.erasures) throw this.abandon(roomErasing())
    this.record = record
    this.drawingBytes = record.drawingBytes
    const accessChanged = record.accessVersion !== before.accessVersion
    // Before the entries go out: a removed member must not see them.
    if (accessChanged) for (const peer of this.peers.sockets) peer.accessChanged()
    await readLog(storage, this.id, this.document, record.entries, (items) => this.apply(items, undefined, 0))
    return accessChanged || this.document.size > size || record.drawingBytes < bytes
  }

  /** The document no longer matches storage, and never will again. */
  private abandon(reason: CodoodleError): CodoodleError {
    this.peers.close(reason)
    return reason
  }

  private apply(items: readonly DocumentItem[], update = writeUpdate(items), newBytes = update.length): void {
    const known = update.length > PART_BYTES ? this.document.state() : undefined
    for (const item of items) this.document.add(item)
    this.drawingBytes += newBytes
    if (known) {
      for (const peer of this.peers.sockets) peer.catchUp(new Map(known))
    } else {
      const message = syncMessage(SYNC.update, update)
      for (const peer of this.peers.sockets) peer.sendEntries(message)
    }
  }
}
