import { EventEmitter } from 'node:events'
import { writeStateVector } from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Caller } from '../access/members.ts'
import { randomId } from '../access/secrets.ts'
import type { Identity } from '../access/tokens.ts'
import type { Limits } from '../limits.ts'
import type { Rooms } from '../rooms/rooms.ts'
import {
  type ErasureTask,
  fileNames,
  type JobId,
  type JobRecord,
  type JobTask,
  type RenderTask,
  type RoomRecord,
  type Storage,
} from '../storage/storage.ts'
import { type JobQueue, jobKey } from './job-queue.ts'
import { checkJobMayFit } from './result-limit.ts'
import { startErasure } from './start-erasure.ts'

const LONGEST_POLL_MS = 200

interface Dependencies {
  readonly storage: Storage
  readonly rooms: Rooms
  readonly queue: JobQueue
  readonly limits: Limits
  /** It calls `add`, which stores the job. */
  readonly observer: { addingJob(job: JobRecord, add: () => Promise<void>): Promise<void> }
}

function isFinished({ status }: JobRecord): boolean {
  return status === 'done' || status === 'failed'
}

/** Saves, timelapses and erasures, as their callers see them. */
export class Jobs {
  private readonly dependencies: Dependencies
  /** Jobs between their check and their storing, by room, which the counts in storage do not show yet. */
  private readonly arriving: string[] = []
  /** Emits the `jobKey` of each job that this process has tried. */
  private readonly tries = new EventEmitter().setMaxListeners(0)

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
  }

  /** Once this resolves, the job will finish or fail by name, whatever happens to this process. */
  async add({ room, identity }: Caller, task: RenderTask): Promise<JobRecord> {
    const { storage, rooms, queue, observer } = this.dependencies
    const { job, saveBytes } = await rooms.use(room, ({ document }) => ({
      saveBytes: 3 * document.base.width * document.base.height,
      job: {
        room: room.id,
        id: randomId(12),
        task,
        author: identity.author,
        createdAt: Date.now(),
        entries: document.size,
        pin: writeStateVector(document.state()),
        status: 'queued' as const,
        progress: 0,
      },
    }))
    const ahead = [...this.arriving]
    this.arriving.push(room.id)
    try {
      await this.checkCapacity(room, job, saveBytes, ahead)
      await observer.addingJob(job, () => storage.addJob(job))
    } finally {
      this.arriving.splice(this.arriving.indexOf(room.id), 1)
    }
    await queue.add({ room: job.room, id: job.id, kind: task.kind, createdAt: job.createdAt, retrying: false })
    return job
  }

  /** Once this resolves, the erasure will finish, whatever happens to this process. */
  erase(owner: Identity, task: ErasureTask): Promise<JobRecord> {
    return startErasure(this.dependencies, owner, task)
  }

  async list(room: string, kind: JobTask['kind']): Promise<JobRecord[]> {
    return (await this.dependencies.storage.jobs(room)).filter((job) => job.task.kind === kind)
  }

  async find(id: JobId, kind: JobTask['kind']): Promise<JobRecord> {
    const job = await this.dependencies.storage.job(id)
    if (job?.task.kind !== kind) throw new CodoodleError('not-found', `The room has no ${kind} "${id.id}".`)
    return job
  }

  /** The job once it has finished, or as it is once the caller stops waiting. It polls, since any process may run the job. */
  async settled(id: JobId, kind: JobTask['kind'], keepWaiting: () => boolean): Promise<JobRecord> {
    for (let pause = 5; ; pause = Math.min(pause * 1.3, LONGEST_POLL_MS)) {
      const job = await this.find(id, kind)
      if (isFinished(job) || !keepWaiting()) return job
      await this.nextTry(id, pause)
    }
  }

  /** Call it when a try has ended, so that those who wait for the job need not wait for their next poll. */
  noteTry(id: JobId): void {
    this.tries.emit(jobKey(id))
  }

  async delete({ identity, role }: Caller, job: JobRecord): Promise<void> {
    if (role !== 'owner' && job.author !== identity.author) {
      throw new CodoodleError('forbidden', `Only an owner can delete another member's ${job.task.kind}.`)
    }
    await this.dependencies.storage.deleteJob(job)
    await this.dependencies.storage.deleteFile(job.room, fileNames.job(job.id))
  }

  private nextTry(id: JobId, mostMs: number): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer)
        this.tries.off(jobKey(id), end)
        resolve()
      }
      const timer = setTimeout(end, mostMs)
      this.tries.on(jobKey(id), end)
    })
  }

  private async checkCapacity(room: RoomRecord, job: JobRecord, saveBytes: number, ahead: string[]): Promise<void> {
    const { storage, limits } = this.dependencies
    const unfinished = [...ahead, ...(await storage.unfinishedJobs()).map((other) => other.room)]
    const here = unfinished.filter((other) => other === room.id).length
    if (here >= limits.roomJobs) throw busy('roomJobs', limits.roomJobs)
    if (unfinished.length >= limits.queuedJobs) throw busy('queuedJobs', limits.queuedJobs)
    const arriving = ahead.filter((other) => other === room.id).length
    if ((await storage.countJobs(room.id)) + arriving >= limits.roomJobRecords) throw tooMany(limits.roomJobRecords)
    await checkJobMayFit({ storage, limits }, room, job, { saveBytes, unfinished: here })
  }
}

function tooMany(limit: number): CodoodleError {
  return new CodoodleError(
    'room-full',
    `The room's saves and timelapses are at the roomJobRecords limit of ${limit}. Delete some, or export the picture instead. Drawing is not affected.`,
  )
}

function busy(limit: string, value: number): CodoodleError {
  return new CodoodleError(
    'busy',
    `Unfinished jobs are at the ${limit} limit of ${value}. Try again when some have finished.`,
  )
}
