import { pino } from 'pino'
import { type BossQueueOptions, openBossQueue } from '../../../server/cluster/boss-queue.ts'
import type { JobRule } from '../../../server/jobs/job-rules.ts'
import { JOB_RULES } from '../../../server/jobs/job-rules.ts'
import { JobRunner, type PerformJob } from '../../../server/jobs/job-runner.ts'
import { LocalQueue } from '../../../server/jobs/local-queue.ts'
import type { Storage } from '../../../server/storage/storage.ts'

export const RESULT = { width: 1, height: 1, bytes: 1, fileName: 'result.bmp' }

export type WorkerOptions = Partial<BossQueueOptions> & { rule?: Partial<JobRule> }

export const isPostgres = (place: string) => place.startsWith('postgres')

/** The real queue and runner of the store at `place`, a URL or a folder, around any work. */
export async function openWorker(place: string, storage: Storage, perform: PerformJob, given: WorkerOptions = {}) {
  const log = pino({ enabled: false })
  const rules = { save: { ...JOB_RULES.save, ...given.rule }, timelapse: { ...JOB_RULES.timelapse, ...given.rule } }
  const options = { slots: 4, rules, pollMilliseconds: 40, sweepMilliseconds: 60, ...given }
  const queue = isPostgres(place) ? await openBossQueue(place, storage, log, options) : new LocalQueue(storage, options)
  const runner = new JobRunner({ storage, rules, perform, log })
  return { queue, work: () => queue.work((job, closing) => runner.run(job, closing)) }
}
