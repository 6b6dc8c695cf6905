import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import type { PlainEntry } from '../../shared/document/plain/plain-entry.ts'
import type { StateVector } from '../../shared/document/update.ts'
import type { Role } from '../../shared/protocol/resources.ts'
import { randomId } from '../access/secrets.ts'
import { describeJob } from '../jobs/describe-job.ts'
import type { Jobs } from '../jobs/jobs.ts'
import type { Renderer } from '../render/renderer.ts'
import type { RoomObserver } from '../rooms/observer.ts'
import type { Room } from '../rooms/room.ts'
import type { DocumentItem } from '../rooms/room-document.ts'
import type { Rooms } from '../rooms/rooms.ts'
import { codeOf } from '../storage/failures.ts'
import type { JobRecord, Storage } from '../storage/storage.ts'
import { UnderWay } from '../storage/under-way.ts'
import { Listeners } from './listeners.ts'
import type { WebhookTarget } from './webhooks/receiver.ts'
import { Webhooks } from './webhooks/webhooks.ts'

const OUTAGE_PAUSE_MS = 1000

interface Dependencies {
  readonly storage: Storage
  readonly renderer: Renderer
  readonly log: Logger
  /** Functions, since the rooms and the jobs are made with this. */
  rooms(): Rooms
  jobs(): Jobs
}

/** Tells the listeners and the webhook what this node did. Only that node tells, so a cluster has each event once. */
export class Announcer implements RoomObserver {
  readonly listeners: Listeners
  readonly webhooks?: Webhooks
  private readonly dependencies: Dependencies
  private readonly saves = new UnderWay()
  private closed = false

  constructor(dependencies: Dependencies, webhook?: WebhookTarget) {
    const { renderer, rooms, log } = dependencies
    const describe = ({ id, document }: Room, keys: readonly string[]): Promise<PlainEntry[]> =>
      renderer.plainEntries(async () => rooms().sourceOf(id, await document.encode()), keys, { room: id })
    this.dependencies = dependencies
    this.listeners = new Listeners(describe, log)
    this.webhooks = webhook && new Webhooks({ ...dependencies, describe }, webhook)
  }

  async opened(room: string, state: StateVector): Promise<void> {
    await this.webhooks?.drawing.follow(room, state)
  }

  committed(room: Room, items: readonly DocumentItem[]): void {
    this.webhooks?.drawing.gatherSoon(room.id)
    if (this.listeners.hear('entries')) this.listeners.emitEntries(room, items)
  }

  /** Returns what to call when the socket has closed. */
  joined(room: string, { author, name }: { author: string; name?: string }, role: Role): () => void {
    const visit = { author, role, connection: randomId(12) }
    const announce = (type: 'join' | 'leave'): void => {
      this.webhooks?.add(room, { type, ...visit })
      this.listeners.emit(type, { room, name, ...visit })
    }
    announce('join')
    return () => announce('leave')
  }

  async deleting(room: string, remove: () => Promise<boolean>): Promise<boolean> {
    const deleted = await (this.webhooks ? this.webhooks.aroundDeletion(room, remove) : remove())
    if (deleted) this.listeners.emit('delete', { room })
    return deleted
  }

  async addingJob(job: JobRecord, add: () => Promise<void>): Promise<void> {
    if (job.task.kind !== 'save') return add()
    await this.webhooks?.beforeSave(job)
    await add()
    if (this.listeners.hear('save')) void this.saves.add(this.emitWhenDone(job))
  }

  async close(): Promise<void> {
    this.closed = true
    await Promise.all([this.saves.settled(), this.webhooks?.close()])
    await this.listeners.settled()
  }

  /** Any process may run the job, and a worker has no listeners. */
  private async emitWhenDone(job: JobRecord): Promise<void> {
    const { jobs, log } = this.dependencies
    while (true) {
      try {
        const last = await jobs().settled(job, 'save', () => !this.closed)
        if (last.status === 'done') this.listeners.emit('save', { room: job.room, save: describeJob(last) })
        return
      } catch (error) {
        if (this.closed || codeOf(error) !== 'storage-failed') return
        log.warn({ room: job.room, err: error }, 'could not follow a save')
        await sleep(OUTAGE_PAUSE_MS)
      }
    }
  }
}
