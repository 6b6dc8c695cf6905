import type { Logger } from 'pino'
import type { CodoodleError } from '../../shared/errors.ts'
import type { LoadingRoom } from './loading-room.ts'
import type { RoomObserver } from './observer.ts'
import type { Relay } from './relay.ts'
import { type RelayMessage, readRelayMessage, writeRelayMessage } from './relay-message.ts'
import { Room, type RoomDependencies } from './room.ts'
import type { DocumentItem } from './room-document.ts'
import { refreshIndex } from './room-index.ts'
import { compactLog } from './room-log.ts'

const COMMITS_A_COMPACTION = 256
/** How often a node asks storage what the relay may have lost. */
const POLL_MS = 2000
const QUIET_MS = 2000
const LONGEST_UNSETTLED_MS = 30_000
/** An index is written when its room closes, so this bounds only what a crash or another node finds. */
const STALE_INDEX_ENTRIES = 1000
const TOUCH_MS = 10 * 60_000

export interface OpenRoomDependencies extends Omit<RoomDependencies, 'publish' | 'committed'> {
  readonly relay?: Relay
  readonly observer: RoomObserver
  /** Whether other processes write to the same storage. */
  readonly shared: boolean
  /** The room has grown, and has then been quiet for a moment or busy for a long while. */
  settled(room: string): Promise<void>
}

/** A room with the tasks that go with having it open: hearing other nodes, compacting, indexing, keeping it unexpired. */
export class OpenRoom {
  readonly room: Room
  private readonly dependencies: OpenRoomDependencies
  private readonly log: Logger
  private readonly stops: (() => void)[] = []
  private polling = false
  private commits = 0
  private compaction?: Promise<void>
  private indexing = Promise.resolve()
  private quietTimer?: NodeJS.Timeout
  private unsettledSince = 0

  private constructor(room: Room, dependencies: OpenRoomDependencies) {
    this.room = room
    this.dependencies = dependencies
    this.log = dependencies.log.child({ room: room.id })
    const { relay, shared, storage } = dependencies
    const touch = (): void => void this.attempt('note use of the room', () => storage.touchRoom(room.id))
    touch()
    this.every(TOUCH_MS, touch)
    if (shared) this.every(POLL_MS, () => void this.poll())
    if (!relay) return
    let afterBreak = false
    const unsubscribe = relay.subscribe(room.id, {
      hear: (message) => void this.attempt('follow another node', async () => this.receive(readRelayMessage(message))),
      connected: () => {
        this.publish({ kind: 'who-is-there', afterBreak })
        this.publishPresence(afterBreak)
        afterBreak = true
        void this.attempt('catch up', () => room.refresh())
      },
    })
    this.stops.push(unsubscribe)
  }

  static async open(id: string, dependencies: OpenRoomDependencies, loading: LoadingRoom): Promise<OpenRoom> {
    const forRoom: RoomDependencies = {
      publish: (message) => opened.publish(message),
      committed: (items) => opened.committed(items),
      // With the spread first, V8 would give this object a new hidden class for each room, and every read would be slow.
      ...dependencies,
    }
    const room = await Room.load(id, forRoom, () => loading.pause()).finally(() => loading.finish())
    await dependencies.observer.opened(id, room.document.state())
    const early = loading.committed.splice(0)
    if (early.length > 0) await room.refresh()
    const opened: OpenRoom = new OpenRoom(room, dependencies)
    if (early.length > 0) opened.committed(early)
    return opened
  }

  async close(reason: CodoodleError): Promise<void> {
    for (const stop of this.stops.splice(0)) stop()
    await this.room.close(reason)
    clearTimeout(this.quietTimer)
    await this.compaction
    if (this.commits > 0) await this.compact()
    await this.index(0)
  }

  private publish(message: RelayMessage): void {
    this.dependencies.relay?.publish(this.room.id, writeRelayMessage(message))
  }

  private publishPresence(afterBreak = false): void {
    const { presences } = this.room.peers
    const here = presences.onThisNode()
    if (afterBreak) presences.renewAll()
    else if (here.length > 0) this.publish({ kind: 'presence', presences: here })
  }

  private async receive(message: RelayMessage): Promise<void> {
    const { room } = this
    switch (message.kind) {
      case 'committed':
        return room.receiveCommit(message.record)
      case 'changed':
        return room.refresh()
      case 'who-is-there':
        return this.publishPresence(message.afterBreak)
      case 'ink':
        return room.peers.receiveInk(message.batch)
      case 'presence':
        for (const presence of message.presences) room.peers.presences.receiveFromOtherNode(presence)
    }
  }

  private async poll(): Promise<void> {
    const { presences, sockets } = this.room.peers
    presences.forgetStale()
    if (this.polling || sockets.size === 0) return
    this.polling = true
    await this.attempt('catch up', () => this.room.refresh())
    this.polling = false
  }

  private committed(items: readonly DocumentItem[]): void {
    this.dependencies.observer.committed(this.room, items)
    if (++this.commits >= COMMITS_A_COMPACTION) void this.compact()
    if (!this.quietTimer) {
      this.unsettledSince = performance.now()
      this.quietTimer = setTimeout(() => {
        this.quietTimer = undefined
        void this.attempt('refresh the preview', () => this.dependencies.settled(this.room.id))
        void this.index(STALE_INDEX_ENTRIES)
      }, QUIET_MS)
    } else if (performance.now() - this.unsettledSince < LONGEST_UNSETTLED_MS) {
      this.quietTimer.refresh()
    }
  }

  private compact(): Promise<void> {
    this.commits = 0
    this.compaction ??= this.attempt('compact the log', () =>
      compactLog(this.dependencies.storage, this.room.id),
    ).finally(() => {
      this.compaction = undefined
    })
    return this.compaction
  }

  private index(mostBehind: number): Promise<void> {
    const { room, dependencies } = this
    this.indexing = this.indexing.then(() =>
      this.attempt('index the room', () => refreshIndex(dependencies.storage, room, room.document, mostBehind)),
    )
    return this.indexing
  }

  private every(milliseconds: number, task: () => void): void {
    const timer = setInterval(task, milliseconds)
    this.stops.push(() => clearInterval(timer))
  }

  /** A task that fails loses nothing, and comes round again. */
  private attempt(task: string, work: () => Promise<void>): Promise<void> {
    return work().catch((error: Partial<CodoodleError>) => {
      if (!['room-deleted', 'room-not-found', 'room-erasing'].includes(error.code ?? ''))
        this.log.warn({ err: error }, `could not ${task}`)
    })
  }
}
