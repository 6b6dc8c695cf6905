import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { retryDelayMs } from '../scheduling/policy.ts'
import { Scheduler } from '../scheduling/scheduler.ts'
import type { Storage, UnfinishedJob } from '../storage/storage.ts'
import { UnderWay } from '../storage/under-way.ts'
import type { JobQueue, QueueOptions, RunJob } from './job-queue.ts'
import type { JobRules } from './job-rules.ts'

/** The queue of a single process. It need not be durable: at each start it is refilled from storage. */
export class LocalQueue implements JobQueue {
  private readonly storage: Pick<Storage, 'unfinishedJobs'>
  private readonly rules: JobRules
  private readonly scheduler: Scheduler
  private readonly jobs = new UnderWay()
  private readonly closing = new AbortController()
  private run?: RunJob

  constructor(storage: Pick<Storage, 'unfinishedJobs'>, { slots, rules }: QueueOptions) {
    this.storage = storage
    this.rules = rules
    this.scheduler = new Scheduler(slots)
    // Every waiting job listens.
    setMaxListeners(0, this.closing.signal)
  }

  async work(run: RunJob): Promise<void> {
    const unfinished = await this.storage.unfinishedJobs()
    this.run = run
    await Promise.all(unfinished.map((job) => this.add(job)))
  }

  async add(job: UnfinishedJob): Promise<void> {
    if (this.run) void this.jobs.add(this.runUntilFinished(job, this.run))
  }

  close(): Promise<void> {
    this.closing.abort()
    return this.jobs.settled()
  }

  private async runUntilFinished({ room, id, kind }: UnfinishedJob, run: RunJob): Promise<void> {
    const rule = this.rules[kind]
    const { signal } = this.closing
    for (let retries = 0; !signal.aborted; retries++) {
      try {
        return await this.scheduler.run({ priority: rule.priority, room, signal }, () => run({ room, id }, signal))
      } catch {
        await sleep(retryDelayMs(rule, retries), undefined, { signal }).catch(() => {})
      }
    }
  }
}
