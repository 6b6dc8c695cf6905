import type { JobId } from '../storage/storage.ts'

/**
 * Decides when and where jobs run. Storage holds the jobs themselves, and running one twice is harmless, so a queue
 * only has to run each unfinished job at least once, also when a process died between storing a job and adding it.
 */
export interface JobQueue {
  /** Begins to run jobs in this process, those left unfinished too. A job whose `run` rejects is tried again later. */
  work(run: (job: JobId) => Promise<void>): Promise<void>
  add(job: JobId): Promise<void>
  /** Takes no more jobs. It does not wait for running ones, which stay unfinished and are run again. */
  close(): Promise<void>
}
