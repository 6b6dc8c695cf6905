import type { JobId, Storage } from '../storage/storage.ts'
import type { JobQueue } from './job-queue.ts'

const JOBS_AT_ONCE = 4
const RETRY_MS = 1000

/** The queue of a single process. It need not be durable: at each start it is refilled from storage. */
export class LocalQueue implements JobQueue {
  private readonly storage: Storage
  private readonly waiting: JobId[] = []
  private readonly running = new Set<JobId>()
  private readonly retries = new Set<NodeJS.Timeout>()
  private run?: (job: JobId) => Promise<void>

  constructor(storage: Storage) {
    this.storage = storage
  }

  async work(run: (job: JobId) => Promise<void>): Promise<void> {
    this.waiting.push(...(await this.storage.unfinishedJobs()))
    this.run = run
    this.startWaiting()
  }

  async add(job: JobId): Promise<void> {
    this.waiting.push(job)
    this.startWaiting()
  }

  async close(): Promise<void> {
    this.run = undefined
    for (const timer of this.retries) clearTimeout(timer)
  }

  /** One room never has more than half the places, so its timelapses cannot hold up everyone's saves. */
  private startWaiting(): void {
    const hasPlace = ({ room }: JobId): boolean =>
      [...this.running].filter((job) => job.room === room).length < JOBS_AT_ONCE / 2
    while (this.run && this.running.size < JOBS_AT_ONCE) {
      const next = this.waiting.findIndex(hasPlace)
      if (next < 0) return
      const [job] = this.waiting.splice(next, 1)
      this.running.add(job)
      void this.run(job)
        .catch(() => this.retry(job))
        .finally(() => {
          this.running.delete(job)
          this.startWaiting()
        })
    }
  }

  private retry(job: JobId): void {
    if (!this.run) return
    const timer = setTimeout(() => {
      this.retries.delete(timer)
      void this.add(job)
    }, RETRY_MS)
    this.retries.add(timer)
  }
}
