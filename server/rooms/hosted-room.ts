import type { Logger } from 'pino'
import type { CodoodleError } from '../../shared/errors.ts'
import { type News, readNews, writeNews } from './news.ts'
import type { Relay } from './relay.ts'
import { Room, type RoomDependencies } from './room.ts'
import { compactLog } from './room-log.ts'

const COMMITS_A_COMPACTION = 256
/** How often a node asks storage what the relay may have lost. */
const POLL_MS = 2000
const QUIET_MS = 2000
const LONGEST_UNSETTLED_MS = 30_000
const TOUCH_MS = 10 * 60_000

export interface HostDependencies extends Omit<RoomDependencies, 'tellOtherNodes' | 'committed'> {
  readonly relay?: Relay
  /** Whether other processes write to the same storage. */
  readonly shared: boolean
  /** The room has grown, and has then been quiet for a moment or busy for a long while. */
  settled(room: string): Promise<void>
}

/** A room with the chores that go with having it open: hearing other nodes, compacting its log, keeping it unexpired. */
export class HostedRoom {
  readonly room: Room
  private readonly dependencies: HostDependencies
  private readonly log: Logger
  private readonly stops: (() => void)[] = []
  private polling = false
  private commits = 0
  private compaction?: Promise<void>
  private quietTimer?: NodeJS.Timeout
  private unsettledSince = 0

  private constructor(room: Room, dependencies: HostDependencies) {
    this.room = room
    this.dependencies = dependencies
    this.log = dependencies.log.child({ room: room.id })
    const { relay, shared, storage } = dependencies
    const touch = (): void => void this.attempt('note use of the room', () => storage.touchRoom(room.id))
    touch()
    this.every(TOUCH_MS, touch)
    if (shared) this.every(POLL_MS, () => void this.poll())
    if (!relay) return
    const unsubscribe = relay.subscribe(room.id, {
      hear: (message) => void this.attempt('follow another node', async () => this.hear(readNews(message))),
      connected: () => {
        this.tell({ kind: 'who-is-there' })
        this.tellWhoIsHere()
        void this.attempt('catch up', () => room.refresh())
      },
    })
    this.stops.push(unsubscribe)
  }

  static async open(id: string, dependencies: HostDependencies): Promise<HostedRoom> {
    const room = await Room.load(id, {
      ...dependencies,
      tellOtherNodes: (news) => hosted.tell(news),
      committed: () => hosted.committed(),
    })
    const hosted: HostedRoom = new HostedRoom(room, dependencies)
    return hosted
  }

  async close(reason: CodoodleError): Promise<void> {
    for (const stop of this.stops.splice(0)) stop()
    await this.room.close(reason)
    clearTimeout(this.quietTimer)
    await this.compaction
    if (this.commits > 0) await this.compact()
  }

  private tell(news: News): void {
    this.dependencies.relay?.publish(this.room.id, writeNews(news))
  }

  private tellWhoIsHere(): void {
    const presences = this.room.audience.presences.onThisNode()
    if (presences.length > 0) this.tell({ kind: 'presence', presences })
  }

  private async hear(news: News): Promise<void> {
    const { room } = this
    switch (news.kind) {
      case 'committed':
        return room.hearCommit(news.record)
      case 'changed':
        return room.refresh()
      case 'who-is-there':
        return this.tellWhoIsHere()
      case 'ink':
        return room.audience.hearInk(news.batch)
      case 'presence':
        for (const presence of news.presences) room.audience.presences.hearFromOtherNode(presence)
    }
  }

  private async poll(): Promise<void> {
    const { presences, listeners } = this.room.audience
    presences.forgetStale()
    if (this.polling || listeners.size === 0) return
    this.polling = true
    await this.attempt('catch up', () => this.room.refresh())
    this.polling = false
  }

  private committed(): void {
    if (++this.commits >= COMMITS_A_COMPACTION) void this.compact()
    if (!this.quietTimer) {
      this.unsettledSince = performance.now()
      this.quietTimer = setTimeout(() => {
        this.quietTimer = undefined
        void this.attempt('refresh the preview', () => this.dependencies.settled(this.room.id))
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

  private every(milliseconds: number, chore: () => void): void {
    const timer = setInterval(chore, milliseconds)
    this.stops.push(() => clearInterval(timer))
  }

  /** A chore that fails loses nothing, and comes round again. */
  private attempt(chore: string, work: () => Promise<void>): Promise<void> {
    return work().catch((error: Partial<CodoodleError>) => {
      if (error.code !== 'room-deleted' && error.code !== 'room-not-found')
        this.log.warn({ err: error }, `could not ${chore}`)
    })
  }
}
