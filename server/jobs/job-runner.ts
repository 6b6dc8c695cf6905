import type { Logger } from 'pino'
import { CodoodleError } from '../../shared/errors.ts'
import type { Priority } from '../scheduling/policy.ts'
import { Scheduler } from '../scheduling/scheduler.ts'
import {
  fileNames,
  type JobId,
  type JobRecord,
  type JobResult,
  type JobState,
  type Storage,
} from '../storage/storage.ts'
import { jobKey } from './job-queue.ts'
import type { JobRules } from './job-rules.ts'
import { afterFailure, afterStop, atStart, countsOf, type TryCounts } from './job-states.ts'
import { watchJob } from './watch-job.ts'

/** A job that has seen this many crashes runs apart from the others that have, so that only the cause is given up. */
const CRASHES_OF_A_SUSPECT = 2

export interface JobContext {
  readonly priority: Priority
  /** Aborts when the job is deleted or the server stops. */
  readonly signal: AbortSignal
  readonly onProgress: (fraction: number) => void
}

/** Does a job's work. Its file, if it makes one, is whole on disk when this resolves. */
export type PerformJob = (job: JobRecord, context: JobContext) => Promise<JobResult | undefined>

interface Dependencies {
  readonly storage: Storage
  readonly rules: JobRules
  readonly perform: PerformJob
  readonly log: Logger
}

/** Makes one try at a job and stores how it went. A job's pin fixes its result, so running it twice does no harm. */
export class JobRunner {
  private readonly dependencies: Dependencies
  private readonly suspects = new Scheduler(1)
  /** The counts of jobs whose last try ended while storage was down. In storage that looks like a crash. */
  private readonly unstoredCounts = new Map<string, TryCounts>()

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
  }

  /** Rejects if the job should be tried again. */
  async run(id: JobId, closing: AbortSignal): Promise<void> {
    try {
      const job = await this.read(id)
      if (job?.status !== 'queued' && job?.status !== 'running') return void this.unstoredCounts.delete(jobKey(id))
      const counts = this.unstoredCounts.get(jobKey(id)) ?? countsOf(job)
      const attempt = (): Promise<void> => this.attempt(job, counts, closing)
      if (counts.crashes < CRASHES_OF_A_SUSPECT) return await attempt()
      await this.suspects.run({ priority: this.dependencies.rules[job.task.kind].priority, signal: closing }, attempt)
    } catch (error) {
      if (!closing.aborted) this.dependencies.log.warn({ ...id, err: error }, 'job will be tried again')
      throw error
    }
  }

  private async read(id: JobId): Promise<JobRecord | undefined> {
    try {
      return await this.dependencies.storage.job(id)
    } catch (error) {
      if (!(error instanceof CodoodleError) || error.code !== 'room-damaged') throw error
      await this.giveUp(id, { status: 'failed', progress: 0, error: { code: error.code, message: error.message } })
      return undefined
    }
  }

  private async attempt(job: JobRecord, counts: TryCounts, closing: AbortSignal): Promise<void> {
    const { storage, rules, perform, log } = this.dependencies
    const rule = rules[job.task.kind]
    closing.throwIfAborted()
    const started = atStart(counts, rule)
    if (started.status === 'failed') return this.giveUp(job, started)
    this.unstoredCounts.set(jobKey(job), counts)
    const exists = await storage.updateJob(job, started)
    this.unstoredCounts.delete(jobKey(job))
    if (!exists) return

    const { signal, onProgress, stop } = watchJob(storage, job, started, closing)
    try {
      const result = await perform(job, { priority: rule.priority, signal, onProgress }).finally(stop)
      if (!(await storage.updateJob(job, { status: 'done', progress: 1, result }))) await this.dropUnusedFile(job)
    } catch (error) {
      const state = closing.aborted ? afterStop(counts) : afterFailure(counts, rule, error)
      this.unstoredCounts.set(jobKey(job), countsOf(state))
      const stored = await storage.updateJob(job, state)
      this.unstoredCounts.delete(jobKey(job))
      if (stored && state.status === 'queued') throw error
      if (stored) log.error({ room: job.room, id: job.id, err: error }, 'job failed')
      await this.dropUnusedFile(job)
    }
  }

  private async giveUp({ room, id }: JobId, state: JobState): Promise<void> {
    const { storage, log } = this.dependencies
    if (await storage.updateJob({ room, id }, state)) log.error({ room, id, err: state.error }, 'job failed')
    await this.dropUnusedFile({ room, id })
  }

  /** A try may have stored the file of a job that has since been deleted or given up. */
  private async dropUnusedFile(job: JobId): Promise<void> {
    const { storage, log } = this.dependencies
    const name = fileNames.job(job.id)
    try {
      if ((await storage.job(job))?.status === 'done' || !(await storage.statFile(job.room, name))) return
      await storage.deleteFile(job.room, name)
    } catch (error) {
      log.warn({ room: job.room, id: job.id, err: error }, "could not delete a job's file")
    }
  }
}
