import PgBoss from 'pg-boss'
import type { Logger } from 'pino'
import type { JobQueue } from '../jobs/job-queue.ts'
import { Connections, lock } from '../storage/postgres/connections.ts'
import { checkServiceUrl, reasonOf, unreachable } from '../storage/service-url.ts'
import type { JobId, Storage } from '../storage/storage.ts'
import { UnderWay } from '../storage/under-way.ts'
import { JobLocks } from './job-locks.ts'

const QUEUE = 'jobs'
const LONGEST_RETRY_MILLISECONDS = 60_000

const DEFAULTS = {
  /** Jobs at a time in this process. */
  concurrency: 2,
  /** How often to look for jobs that other nodes added. */
  pollMilliseconds: 250,
  /** How often to look for jobs that nobody runs and that are not in the queue. */
  sweepMilliseconds: 2000,
  /**
   * The wait after a job's first failure. It doubles with each further one, and is skipped if the job fails so soon that
   * a spare ticket from a sweep is still waiting.
   */
  retryMilliseconds: 1000,
}

export type BossQueueOptions = Partial<typeof DEFAULTS>

/** A job's place in the queue. */
interface Ticket extends JobId {
  readonly failures: number
}

type Run = (job: JobId) => Promise<void>
type Jobs = Pick<Storage, 'job' | 'unfinishedJobs'>

/**
 * pg-boss orders the jobs, hands each to one node and delays retries. It can only tell a dead worker from a slow one
 * by a deadline, so a ticket is given up once it is fetched, and a lock stands for the running job instead.
 */
export async function openBossQueue(
  url: string,
  storage: Jobs,
  log: Logger,
  options: BossQueueOptions = {},
): Promise<JobQueue> {
  const address = checkServiceUrl('PostgreSQL', url)
  const connections = new Connections(url, { purpose: 'queue', size: 2 })
  const boss = new PgBoss({
    db: { executeSql: (sql, values) => connections.execute(sql, values) },
    schema: 'codoodle_queue',
    schedule: false,
  })
  boss.on('error', (error) => log.warn({ reason: reasonOf(error) }, 'Could not tidy the job queue'))
  const queue = new BossQueue({ boss, connections, locks: new JobLocks(url), storage, log, ...DEFAULTS, ...options })
  try {
    await connections.transaction(async (query) => {
      await lock(query, 'queue schema')
      await boss.start()
      // "short" keeps one waiting ticket a job, however many nodes add it.
      await boss.createQueue(QUEUE, { name: QUEUE, policy: 'short', retryLimit: 0 })
    })
    return queue
  } catch (error) {
    await queue.close()
    throw unreachable('PostgreSQL', address, error)
  }
}

interface Parts extends Required<BossQueueOptions> {
  readonly boss: PgBoss
  readonly connections: Connections
  readonly locks: JobLocks
  readonly storage: Jobs
  readonly log: Logger
}

class BossQueue implements JobQueue {
  private readonly parts: Parts
  /** The queue's own steps, and not the jobs. */
  private readonly steps = new UnderWay()
  private readonly timers: NodeJS.Timeout[] = []
  private run: Run | undefined
  private running = 0
  private runningTimelapses = 0
  private fetching: 'no' | 'yes' | 'and again' = 'no'
  private sweeping = false
  private failing = false
  private closing: Promise<void> | undefined

  constructor(parts: Parts) {
    this.parts = parts
  }

  async work(run: Run): Promise<void> {
    if (this.closing) return
    this.run = run
    this.timers.push(
      setInterval(() => this.fetch(), this.parts.pollMilliseconds),
      setInterval(() => this.sweep(), this.parts.sweepMilliseconds),
    )
    await this.sweep()
  }

  /** Never rejects: the job is stored, so a sweep will find it. */
  async add({ room, id }: JobId): Promise<void> {
    await this.step(() => this.enqueue([{ room, id, failures: 0 }]))
    void this.fetch()
  }

  close(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer)
    const { boss, connections, locks } = this.parts
    this.closing ??= this.steps.settled().then(async () => {
      await boss.stop({ graceful: false })
      await Promise.all([connections.close(), locks.close()])
    })
    return this.closing
  }

  private async sweep(): Promise<void> {
    if (this.sweeping) return
    this.sweeping = true
    await this.step(async () => {
      const waiting = await this.parts.locks.notRunning(await this.parts.storage.unfinishedJobs())
      await this.enqueue(waiting.map((job) => ({ ...job, failures: 0 })))
      this.failing = false
    })
    this.sweeping = false
    void this.fetch()
  }

  private async enqueue(tickets: Ticket[], delayMilliseconds = 0): Promise<void> {
    if (tickets.length === 0) return
    // As seconds from now, so that only the database's clock counts.
    const startAfter = delayMilliseconds > 0 ? String(delayMilliseconds / 1000) : undefined
    await this.parts.boss.insert(
      tickets.map((data) => ({ name: QUEUE, data, singletonKey: `${data.room}/${data.id}`, startAfter })),
    )
  }

  /** Fills the free places. A call that comes meanwhile makes it look again, or a new job would wait for the poll. */
  private async fetch(): Promise<void> {
    const { run } = this
    if (!run) return
    const busy = this.fetching !== 'no'
    this.fetching = 'and again'
    if (busy) return
    while (this.fetching === 'and again') {
      this.fetching = 'yes'
      await this.step(async () => {
        while (!this.closing && this.running < this.parts.concurrency && (await this.startNext(run)));
      })
    }
    this.fetching = 'no'
  }

  /** False if the queue is empty. */
  private async startNext(run: Run): Promise<boolean> {
    const { boss, locks, storage, concurrency, pollMilliseconds } = this.parts
    const [next] = await boss.fetch<Ticket>(QUEUE)
    if (!next) return false
    await boss.deleteJob(QUEUE, next.id)
    const isTimelapse = (await storage.job(next.data))?.task.kind === 'timelapse'
    // Timelapses never take more than half the places, so they cannot hold up everyone's saves.
    if (isTimelapse && this.runningTimelapses >= concurrency / 2) await this.enqueue([next.data], 2 * pollMilliseconds)
    else if (await locks.take(next.data)) await this.startLocked(run, next.data, isTimelapse)
    return true
  }

  /** Resolves once the job has begun or been passed over, so that the next cannot overtake it. */
  private async startLocked(run: Run, ticket: Ticket, isTimelapse: boolean): Promise<void> {
    // A sweep may have listed the job just before it finished.
    const latest = this.parts.storage.job(ticket)
    const runIfUnfinished: Run = async (job) => {
      const status = (await latest)?.status
      if (!this.closing && (status === 'queued' || status === 'running')) await run(job)
    }
    void this.runLocked(runIfUnfinished, ticket, isTimelapse)
    await Promise.allSettled([latest])
  }

  private async runLocked(run: Run, { room, id, failures }: Ticket, isTimelapse: boolean): Promise<void> {
    const { locks, log, retryMilliseconds } = this.parts
    this.running++
    if (isTimelapse) this.runningTimelapses++
    try {
      await run({ room, id })
    } catch (error) {
      const delay = Math.min(retryMilliseconds * 2 ** failures, LONGEST_RETRY_MILLISECONDS)
      if (!this.closing) log.warn({ err: error, room, job: id, delay }, 'A job failed and will be tried again')
      await this.step(() => this.enqueue([{ room, id, failures: failures + 1 }], delay))
    }
    await this.step(() => locks.release({ room, id }))
    this.running--
    if (isTimelapse) this.runningTimelapses--
    void this.fetch()
  }

  /** Whatever a failed step leaves undone, the next sweep makes good. An outage is logged once. */
  private async step(action: () => Promise<void>): Promise<void> {
    if (this.closing) return
    try {
      await this.steps.add(action())
    } catch (error) {
      if (!this.failing) this.parts.log.warn({ reason: reasonOf(error) }, 'The job queue failed and keeps trying')
      this.failing = true
    }
  }
}
