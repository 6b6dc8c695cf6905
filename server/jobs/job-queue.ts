import type { JobId, UnfinishedJob } from '../storage/storage.ts'
import type { JobRules } from './job-rules.ts'

/** One try at a job. It rejects if the job is to be tried again. `closing` aborts when the queue is closed. */
export type RunJob = (job: JobId, closing: AbortSignal) => Promise<void>

export interface QueueOptions {
  /** Jobs at a time in this process. */
  readonly slots: number
  readonly rules: JobRules
}

/**
 * Decides when and where jobs run, by `scheduling/policy.ts`. Storage holds the jobs themselves, and running one twice is
 * harmless, so a queue only has to run each unfinished job at least once, also when a process died between storing a job
 * and adding it.
 */
export interface JobQueue {
  /** Begins to run jobs in this process, those left unfinished too. */
  work(run: RunJob): Promise<void>
  /** The job must be in storage. Never rejects. */
  add(job: UnfinishedJob): Promise<void>
  /** Stops the running jobs and waits for them. They stay unfinished, and are run again. */
  close(): Promise<void>
}

export function jobKey({ room, id }: JobId): string {
  return `${room}/${id}`
}
