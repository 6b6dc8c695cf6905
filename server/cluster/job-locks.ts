import { crc32 } from 'node:zlib'
import { Connections } from '../storage/postgres/connections.ts'
import type { JobId } from '../storage/storage.ts'

/** The first half of every lock's key: "cdjb". */
const LOCK_CLASS = 0x63646a62
const TRY_LOCK = `SELECT 1 WHERE pg_try_advisory_lock(${LOCK_CLASS}, $1)`

/**
 * Says which jobs are running, on any node. Each is an advisory lock on one connection, so it lasts as long as the job
 * takes and ends the moment that the process dies.
 */
export class JobLocks {
  private readonly connection: Connections
  private readonly held = new Set<number>()

  constructor(url: string) {
    this.connection = new Connections(url, {
      purpose: 'job locks',
      size: 1,
      // A restart of PostgreSQL drops the locks, while their jobs run on.
      onConnect: async (query) => {
        for (const key of this.held) await query(TRY_LOCK, key)
      },
    })
  }

  /** False if the job is running already. */
  async take(job: JobId): Promise<boolean> {
    const key = keyOf(job)
    if (this.held.has(key) || (await this.connection.query(TRY_LOCK, key)).length === 0) return false
    this.held.add(key)
    return true
  }

  /** If this fails, the connection is gone and the lock with it. */
  async release(job: JobId): Promise<void> {
    this.held.delete(keyOf(job))
    await this.connection.query(`SELECT pg_advisory_unlock(${LOCK_CLASS}, $1)`, keyOf(job))
  }

  async notRunning(jobs: readonly JobId[]): Promise<JobId[]> {
    const locks = await this.connection.query<{ key: number }>(
      `SELECT objid::integer AS key FROM pg_locks JOIN pg_database ON pg_database.oid = database
       WHERE locktype = 'advisory' AND classid = ${LOCK_CLASS} AND objsubid = 2 AND datname = current_database()`,
    )
    const running = new Set(locks.map((lock) => lock.key))
    return jobs.filter((job) => !running.has(keyOf(job)))
  }

  close(): Promise<void> {
    return this.connection.close()
  }
}

/** Two jobs that share a key merely run one after the other. */
function keyOf({ room, id }: JobId): number {
  return crc32(`${room}/${id}`) >>> 1
}
