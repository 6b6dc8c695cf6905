import { CodoodleError } from '../shared/errors.ts'
import { statusOf } from '../shared/protocol/error-codes.ts'
import { Members } from './access/members.ts'
import { randomId } from './access/secrets.ts'
import { Transfers } from './access/transfers.ts'
import { openBackend } from './backend.ts'
import { Announcer } from './events/announcer.ts'
import { eraseJob } from './jobs/erase-job.ts'
import { JOB_RULES } from './jobs/job-rules.ts'
import { JobRunner, type PerformJob } from './jobs/job-runner.ts'
import { Jobs } from './jobs/jobs.ts'
import { renderJob } from './jobs/render-job.ts'
import { Metrics } from './metrics.ts'
import type { Settings } from './options.ts'
import { Pyramids } from './pyramid/pyramids.ts'
import { Previews } from './render/previews.ts'
import { Renderer } from './render/renderer.ts'
import { CommitPacer } from './rooms/commit-pacer.ts'
import { expireIdleRooms } from './rooms/expiry.ts'
import { Rooms } from './rooms/rooms.ts'
import { expireUploads } from './rooms/uploads.ts'
import type { Storage } from './storage/storage.ts'

/** Everything behind the routes and sockets. */
export interface Services {
  readonly settings: Settings
  readonly storage: Storage
  readonly members: Members
  readonly rooms: Rooms
  readonly renderer: Renderer
  readonly previews: Previews
  readonly pyramids: Pyramids
  readonly jobs: Jobs
  readonly announcer: Announcer
  readonly metrics: Metrics
  readonly transfers: Transfers
  /** Counts and logs an error, and gives what a client may be told of it. */
  report(error: unknown): CodoodleError
  close(): Promise<void>
}

/** `adaptStorage` lets tests put faults between the server and a real store. */
export async function openServices(
  settings: Settings,
  adaptStorage = (storage: Storage): Storage => storage,
): Promise<Services> {
  const closers: (() => unknown)[] = []
  const close = async (): Promise<void> => {
    for (let closer = closers.pop(); closer; closer = closers.pop()) await closer()
  }
  try {
    return { ...(await assemble(settings, adaptStorage, closers)), close }
  } catch (error) {
    await close()
    throw error
  }
}

async function assemble(
  settings: Settings,
  adaptStorage: (storage: Storage) => Storage,
  closers: (() => unknown)[],
): Promise<Omit<Services, 'close'>> {
  const { limits, log, tokenSeconds, expireDays } = settings
  const { queue, relay, secret, ...backend } = await openBackend(settings, closers)
  const storage = adaptStorage(backend.storage)
  const metrics = new Metrics()
  const renderer = new Renderer({ limits })
  const previews = new Previews({ storage, renderer, log, source: (id) => rooms.source(id) })
  const pyramids = new Pyramids({ storage, renderer, limits, log })
  const settled = async (id: string): Promise<void> => {
    const record = await storage.room(id)
    if (record) previews.refresh(record)
  }
  const shared = settings.postgres !== undefined
  const roomDependencies = { storage, relay, shared, limits, metrics, log, settled, writerSalt: randomId(16) }
  const announcer = new Announcer(
    { storage, renderer, log, rooms: () => rooms, jobs: () => jobs },
    settings.webhookTarget,
  )
  const rooms: Rooms = new Rooms(
    { ...roomDependencies, pacer: new CommitPacer(), observer: announcer },
    settings.idleSeconds * 1000,
  )
  const members = new Members({ storage, secret, tokenSeconds, limits, accessChanged: (id) => rooms.accessChanged(id) })
  const jobs: Jobs = new Jobs({ storage, rooms, queue, limits, observer: announcer })
  closers.push(
    () => metrics.close(),
    () => pyramids.close(),
    () => renderer.close(),
    () => previews.close(),
    () => announcer.close(),
    () => rooms.close(),
  )
  closers.push(expireUploads(storage, log))
  if (expireDays) closers.push(expireIdleRooms(expireDays, storage, rooms, log))

  metrics.watch('codoodle_rooms', 'Rooms in memory.', () => rooms.ids().length)
  metrics.watch(
    'codoodle_jobs_queued',
    'Unfinished saves, timelapses and erasures.',
    async () => (await storage.unfinishedJobs()).length,
  )
  metrics.watch('codoodle_renders_queued', 'Tasks on, or waiting for, the worker threads.', () => renderer.waiting)
  if (announcer.webhooks)
    metrics.watch('codoodle_webhooks_queued', 'Calls still owed.', () => storage.countDeliveries())

  const report = (error: unknown): CodoodleError => {
    const named =
      error instanceof CodoodleError
        ? error
        : new CodoodleError('internal-error', 'The server failed. Its log says why.')
    if (named.code === 'shutting-down') return named
    metrics.refusals.inc({ code: named.code })
    if (statusOf(named.code) === 500 || named.code === 'storage-failed') log.error({ err: error }, named.code)
    else log.info({ code: named.code }, 'refused')
    return named
  }

  const perform: PerformJob = (job, context) =>
    job.task.kind === 'erasure'
      ? eraseJob({ storage, rooms, renderer }, job, job.task, context)
      : renderJob({ storage, rooms, renderer, limits }, job, job.task, context)
  const runner = new JobRunner({ storage, rules: JOB_RULES, perform, log })
  // Jobs stop before the rooms and threads that they use.
  closers.push(() => queue.close())
  if (settings.jobs !== false)
    await queue.work((job, closing) => runner.run(job, closing).finally(() => jobs.noteTry(job)))
  const transfers = new Transfers(limits.transferBytes)
  return {
    settings,
    storage,
    members,
    rooms,
    renderer,
    previews,
    pyramids,
    jobs,
    announcer,
    metrics,
    transfers,
    report,
  }
}
