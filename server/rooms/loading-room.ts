import { setImmediate as nextTick } from 'node:timers/promises'
import pLimit from 'p-limit'
import { writeUpdate } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { LogRecord, RoomRecord } from '../storage/storage.ts'
import { Batch } from './batch.ts'
import { IndexedContents, NotIndexed } from './indexed-contents.ts'
import type { RoomObserver } from './observer.ts'
import type { Relay } from './relay.ts'
import { writeRelayMessage } from './relay-message.ts'
import type { RoomDependencies } from './room.ts'
import type { DocumentItem } from './room-document.ts'
import { isIndexOf, type RoomIndex, readIndex } from './room-index.ts'
import { readLog } from './room-log.ts'
import { type Candidate, type ClientUpdate, parseSubmission } from './submission.ts'
import { isRepeat, validate } from './validation.ts'

/** The entries since the index are decoded beside the load, and kept. */
const MOST_BEHIND = 20_000

interface Dependencies extends Pick<RoomDependencies, 'storage' | 'limits' | 'metrics' | 'log' | 'writerSalt'> {
  readonly relay?: Relay
  readonly observer: Pick<RoomObserver, 'opened'>
}

interface Indexed {
  readonly index: RoomIndex
  readonly contents: IndexedContents
}

/**
 * A room while it loads. If it is big, this validates updates against its index and appends them as another node would.
 * It refuses nothing: whatever it cannot store is left to the loaded room.
 */
export class LoadingRoom {
  /** Nobody has been told of these. */
  readonly committed: DocumentItem[] = []
  private readonly dependencies: Dependencies
  private readonly lock = pLimit(1)
  private indexed: Promise<Indexed | undefined> | undefined
  private firstAttempt: Promise<unknown> | undefined
  private isFinished = false

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
  }

  /** Resolves with whether all of it is on disk. `admitted` is the room that the sender was let into. */
  async submit(admitted: RoomRecord, submission: ClientUpdate): Promise<boolean> {
    if (this.isFinished) return false
    const attempt = async (): Promise<boolean> => {
      this.indexed ??= this.open(admitted)
      const indexed = await this.indexed
      return indexed !== undefined && isIndexOf(indexed.index, admitted) && this.commit(admitted, indexed, submission)
    }
    const attempted = this.lock(attempt).catch((error) => this.passOver(admitted, error))
    this.firstAttempt ??= attempted
    return (await attempted) === true
  }

  /**
   * For the load, between its slices. The first update reads the index, which takes many turns of the event loop, and each
   * would wait for a slice. Later ones do not stop the load, or steady drawing could keep it from ending.
   */
  async pause(): Promise<void> {
    await nextTick()
    await this.firstAttempt
  }

  /** Takes no more. Resolves once what is under way has been committed or given up. */
  finish(): Promise<void> {
    this.isFinished = true
    return this.lock(() => {
      this.indexed = undefined
    })
  }

  private async open(room: RoomRecord): Promise<Indexed | undefined> {
    const { storage, observer } = this.dependencies
    const index = await readIndex(storage, room)
    if (!index || room.entries - index.size > MOST_BEHIND) return undefined
    const contents = new IndexedContents(index)
    await readLog(storage, room.id, contents, room.entries, (items) => contents.add(items))
    await observer.opened(room.id, contents.state())
    return { index, contents }
  }

  private async commit(admitted: RoomRecord, { index, contents }: Indexed, submission: ClientUpdate): Promise<boolean> {
    const { id } = admitted
    const { storage, limits, writerSalt, relay, metrics } = this.dependencies
    const { candidates } = await parseSubmission(submission, {
      limits,
      has: (candidate) => isRepeat(candidate, contents),
      holderOf: (writer) => contents.authorOf(writer),
    })
    if (candidates.some(needsLoadedRoom)) return false
    let items: readonly DocumentItem[] | undefined
    const prepare = async (): Promise<{ accessVersion: number; record: LogRecord } | undefined> => {
      const room = await storage.room(id)
      if (!room || !isIndexOf(index, room) || room.access.erasing !== undefined) return undefined
      await readLog(storage, id, contents, room.entries, (later) => contents.add(later))
      const { access, accessVersion, drawingBytes } = room
      const batch = new Batch(contents)
      // Nobody has announced a Yjs client id here, since no socket opens before the room has loaded.
      const claimantOf = (): undefined => undefined
      validate(batch, submission.sender, candidates, { access, limits, drawingBytes, writerSalt, claimantOf })
      items = batch.items
      if (items.length === 0) return undefined
      return { accessVersion, record: { start: contents.size, end: batch.size, update: writeUpdate(items) } }
    }
    const isStored = await storage.appendLocked(id, () => prepare().catch((error) => this.passOver(admitted, error)))
    if (!isStored || !items) return false
    for (const item of items) this.committed.push(item)
    metrics.entries.inc(items.length)
    relay?.publish(id, writeRelayMessage({ kind: 'changed' }))
    return true
  }

  /** The loaded room meets a named fault again, and reports it. */
  private passOver({ id }: RoomRecord, error: unknown): undefined {
    if (error instanceof CodoodleError || error instanceof NotIndexed) return
    this.dependencies.log.warn({ room: id, err: error }, "could not use the room's index")
  }
}

/** An index knows neither the room's images nor what its edits have cost. */
function needsLoadedRoom({ content }: Candidate): boolean {
  return content instanceof CodoodleError || content.entry.kind === 'image' || content.entry.kind === 'edit'
}
