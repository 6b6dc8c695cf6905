import { CodoodleError } from '../../shared/errors.ts'
import type { JobId, JobState, Storage } from '../storage/storage.ts'

const INTERVAL_MS = 200

interface JobWatch {
  /** Aborts with `closing`, and once the job is gone from storage or has been finished by another process. */
  readonly signal: AbortSignal
  onProgress(fraction: number): void
  /** Resolves when no write of progress is left to overtake the job's next state. */
  stop(): Promise<void>
}

/** Keeps a running job in step with its record. It polls, since any process may delete the job or its room. */
export function watchJob(
  storage: Pick<Storage, 'job' | 'updateJob'>,
  job: JobId,
  running: JobState,
  closing: AbortSignal,
): JobWatch {
  const controller = new AbortController()
  const close = (): void => controller.abort(closing.reason)
  closing.addEventListener('abort', close)
  if (closing.aborted) close()

  let unstoredProgress: number | undefined
  const isUnfinished = async (): Promise<boolean> => {
    const progress = unstoredProgress
    unstoredProgress = undefined
    if (progress !== undefined) return storage.updateJob(job, { ...running, progress })
    const status = (await storage.job(job))?.status
    return status === 'running' || status === 'queued'
  }
  let checking: Promise<void> | undefined
  const check = async (): Promise<void> => {
    // A failing store shows when the result is written.
    const unfinished = await isUnfinished().catch(() => true)
    if (!unfinished) controller.abort(new CodoodleError('not-found', 'The job has been deleted or finished.'))
    checking = undefined
  }
  const timer = setInterval(() => {
    checking ??= check()
  }, INTERVAL_MS)

  return {
    signal: controller.signal,
    onProgress(fraction) {
      unstoredProgress = fraction
    },
    async stop() {
      clearInterval(timer)
      closing.removeEventListener('abort', close)
      await checking
    },
  }
}
