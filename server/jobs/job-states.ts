/** A job's state at the start and the end of a try, and with it the decision to give up. */
import { CodoodleError } from '../../shared/errors.ts'
import type { RetryRule } from '../scheduling/policy.ts'
import type { JobState } from '../storage/storage.ts'

/** These say nothing about the job itself. A job that outlives `room-deleted` met an earlier room of the same id. */
const PASSING_FAULTS = new Set(['storage-failed', 'busy', 'room-deleted'])

export type TryCounts = Required<Pick<JobState, 'failures' | 'crashes'>>

export function countsOf({ failures = 0, crashes = 0 }: JobState): TryCounts {
  return { failures, crashes }
}

/** A process that dies writes nothing more, so a try is stored as a crash until it ends otherwise. */
export function atStart({ failures, crashes }: TryCounts, { maxCrashes }: RetryRule): JobState {
  if (crashes < maxCrashes) return { status: 'running', progress: 0, failures, crashes: crashes + 1 }
  const message = `The server crashed ${crashes} times while it ran this job. It may need more memory.`
  return { status: 'failed', progress: 0, failures, crashes, error: { code: 'job-crashed', message } }
}

/** A clean shutdown counts for nothing. */
export function afterStop(counts: TryCounts): JobState {
  return { status: 'queued', progress: 0, ...counts }
}

export function afterFailure(before: TryCounts, { maxFailures, maxCrashes }: RetryRule, error: unknown): JobState {
  const { code, message } =
    error instanceof CodoodleError ? error : { code: 'internal-error', message: 'The job failed.' }
  if (code === 'shutting-down') return afterStop(before)
  const crashed = code === 'worker-failed'
  const counts = crashed ? { ...before, crashes: before.crashes + 1 } : { ...before, failures: before.failures + 1 }
  const state = { progress: 0, ...counts, error: { code, message } }
  const mayPass = crashed || PASSING_FAULTS.has(code) || maxFailures === Number.POSITIVE_INFINITY
  if (!mayPass) return { ...state, status: 'failed' }
  if (counts.failures < maxFailures && counts.crashes < maxCrashes) return { ...state, status: 'queued' }
  const givenUp = `The job was given up after ${counts.failures + counts.crashes} tries. ${message}`
  return { ...state, status: 'failed', error: { code, message: givenUp } }
}
