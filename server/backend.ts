import type { JobQueue } from './jobs/job-queue.ts'
import { JOB_RULES } from './jobs/job-rules.ts'
import { LocalQueue } from './jobs/local-queue.ts'
import type { Settings } from './options.ts'
import { defaultThreads } from './render/libuv-pool.ts'
import type { Relay } from './rooms/relay.ts'
import { openBucket } from './storage/s3/open.ts'
import type { Storage } from './storage/storage.ts'

/** What differs between one process on SQLite and a node of a cluster. */
export interface Backend {
  readonly storage: Storage
  readonly queue: JobQueue
  readonly relay?: Relay
  readonly secret: string
}

/** Each kind's libraries load only when it is asked for. What is opened is added to `closers`, so a failure undoes it. */
export async function openBackend(settings: Settings, closers: (() => unknown)[]): Promise<Backend> {
  const keep = <T extends { close(): unknown }>(opened: T): T => {
    closers.push(() => opened.close())
    return opened
  }
  const queueOptions = { slots: defaultThreads(), rules: JOB_RULES }
  const { postgres, redis, secret, data, log } = settings
  const bucket = await openBucket(settings)
  if (postgres && secret) {
    const storage = keep(await (await import('./storage/postgres/open.ts')).openPostgresStorage(postgres, { bucket }))
    const relay = redis ? keep(await (await import('./cluster/redis-relay.ts')).openRedisRelay(redis, log)) : undefined
    const queue = keep(
      await (await import('./cluster/boss-queue.ts')).openBossQueue(postgres, storage, log, queueOptions),
    )
    return { storage, relay, queue, secret }
  }
  const storage = keep(await (await import('./storage/sqlite/open.ts')).openSqliteStorage(data, { bucket }))
  const queue = keep(new LocalQueue(storage, queueOptions))
  return { storage, queue, secret: secret ?? (await (await import('./storage/sqlite/secret.ts')).loadSecret(data)) }
}
