import type { Priority, RetryRule } from '../scheduling/policy.ts'
import type { JobTask } from '../storage/storage.ts'

export interface JobRule extends RetryRule {
  readonly priority: Priority
}

export type JobRules = Readonly<Record<JobTask['kind'], JobRule>>

/** One row for each kind of job. Six failures take half a minute or more, which outlasts a short outage. */
export const JOB_RULES: JobRules = {
  save: { priority: 'normal', delaySeconds: 1, backOff: true, maxFailures: 6, maxCrashes: 5 },
  timelapse: { priority: 'low', delaySeconds: 1, backOff: true, maxFailures: 6, maxCrashes: 5 },
  // Its room is closed until it is done.
  erasure: { priority: 'high', delaySeconds: 2, backOff: false, maxFailures: Infinity, maxCrashes: Infinity },
}

/** Eighteen tries take 27 hours, which outlasts a night when the receiver is down. */
export const WEBHOOK_RULE: RetryRule = { delaySeconds: 1, backOff: true, maxFailures: 18, maxCrashes: Infinity }
