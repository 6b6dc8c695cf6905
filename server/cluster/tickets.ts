import { createHash } from 'node:crypto'
import PgBoss from 'pg-boss'
import type { Logger } from 'pino'
import { jobKey } from '../jobs/job-queue.ts'
import type { JobRules } from '../jobs/job-rules.ts'
import { Connections, lock } from '../storage/postgres/connections.ts'
import { reasonOf } from '../storage/service-url.ts'
import type { JobId, UnfinishedJob } from '../storage/storage.ts'

const SCHEMA = 'codoodle_queue'
/** The runner gives a job up, because it has to store the error. So pg-boss never does. */
const NO_RETRY_LIMIT = 2 ** 31 - 1

type Kind = UnfinishedJob['kind']

/** A job's row in pg-boss, in the queue that is named after its kind. */
export interface Ticket {
  readonly id: string
  readonly kind: Kind
  readonly job: JobId
}

/** All that is asked of pg-boss: to keep tickets in order, hand each to one process, delay retries, and expire leases. */
export class Tickets {
  private readonly connections: Connections
  private readonly boss: PgBoss
  private readonly rules: JobRules
  private readonly leaseSeconds: number

  constructor(url: string, rules: JobRules, leaseSeconds: number, log: Logger) {
    this.rules = rules
    this.leaseSeconds = leaseSeconds
    this.connections = new Connections(url, { purpose: 'queue', size: 3 })
    this.boss = new PgBoss({
      db: { executeSql: (sql, values) => this.connections.execute(sql, values) },
      schema: SCHEMA,
      schedule: false,
    })
    this.boss.on('error', (error) => log.warn({ reason: reasonOf(error) }, 'Could not tidy the job queue'))
  }

  open(): Promise<void> {
    return this.connections.transaction(async (query) => {
      await lock(query, 'queue schema')
      await this.boss.start()
      for (const kind of Object.keys(this.rules)) await this.boss.createQueue(kind)
    })
  }

  /** Leaves alone a job that has a ticket, whether that is waiting, taken or waiting for a retry. */
  async issue(jobs: readonly UnfinishedJob[]): Promise<void> {
    if (jobs.length === 0) return
    await this.boss.insert(
      jobs.map((job) => ({
        id: ticketIdOf(job),
        name: job.kind,
        data: { room: job.room, id: job.id },
        expireInSeconds: this.leaseSeconds,
        retryLimit: NO_RETRY_LIMIT,
        retryDelay: this.rules[job.kind].delaySeconds,
        retryBackoff: this.rules[job.kind].backOff,
      })),
    )
  }

  /** The oldest ticket that is due, under a lease. */
  async take(kind: Kind): Promise<Ticket | undefined> {
    const [row] = await this.boss.fetch<JobId>(kind)
    return row && { id: row.id, kind, job: row.data }
  }

  /** pg-boss 10 has no heartbeat. It expires a ticket by its start time, so this moves that. */
  async renew(tickets: readonly Ticket[]): Promise<void> {
    if (tickets.length === 0) return
    await this.connections.query(
      `UPDATE ${SCHEMA}.job SET started_on = now() WHERE id = ANY($1) AND state = 'active'`,
      tickets.map(({ id }) => id),
    )
  }

  /** Retries the tickets whose lease has run out, which pg-boss by itself does only every two minutes. */
  expire(): Promise<void> {
    return this.boss.expire()
  }

  retry({ kind, id }: Ticket): Promise<void> {
    return this.boss.fail(kind, id)
  }

  delete({ kind, id }: Ticket): Promise<void> {
    return this.boss.deleteJob(kind, id)
  }

  async close(): Promise<void> {
    await this.boss.stop({ graceful: false })
    await this.connections.close()
  }
}

/** The same UUID on every node. It starts with the job's time, since tickets issued together are taken in order of id. */
function ticketIdOf(job: UnfinishedJob): string {
  const time = Math.trunc(job.createdAt).toString(16).padStart(12, '0')
  return (time + createHash('sha256').update(jobKey(job)).digest('hex')).slice(0, 32)
}
