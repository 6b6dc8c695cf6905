import { setMaxListeners } from 'node:events'
import type { Logger } from 'pino'
import type { JobQueue, QueueOptions, RunJob } from '../jobs/job-queue.ts'
import { hasSlot, PRIORITIES, roomShare, shareKey } from '../scheduling/policy.ts'
import { checkServiceUrl, reasonOf, unreachable } from '../storage/service-url.ts'
import type { Storage, UnfinishedJob } from '../storage/storage.ts'
import { UnderWay } from '../storage/under-way.ts'
import { coalesce } from './coalesce.ts'
import { type Ticket, Tickets } from './tickets.ts'

const DEFAULT_TIMING = {
  /** How often to look for tickets that other nodes issued. */
  pollMilliseconds: 250,
  /** How often to renew and expire leases, and to look for jobs that have no ticket. */
  sweepMilliseconds: 1000,
  /** A job whose process has been silent for this long is run again. */
  leaseSeconds: 6,
}

export type BossQueueOptions = QueueOptions & Partial<typeof DEFAULT_TIMING>

type Jobs = Pick<Storage, 'unfinishedJobs'>

/**
 * The queue of a cluster. pg-boss cannot limit a room's share, so only the jobs within that share get a ticket. Nor can
 * it limit a priority's slots, so each kind has a queue, which a node reads only while it has a slot for that kind.
 */
export async function openBossQueue(
  url: string,
  storage: Jobs,
  log: Logger,
  given: BossQueueOptions,
): Promise<JobQueue> {
  const address = checkServiceUrl('PostgreSQL', url)
  const options = { ...DEFAULT_TIMING, ...given }
  const tickets = new Tickets(url, options.rules, options.leaseSeconds, log)
  try {
    await tickets.open()
  } catch (error) {
    await tickets.close()
    throw unreachable('PostgreSQL', address, error)
  }
  return new BossQueue({ tickets, storage, log, ...options })
}

interface Parts extends Required<BossQueueOptions> {
  readonly tickets: Tickets
  readonly storage: Jobs
  readonly log: Logger
}

class BossQueue implements JobQueue {
  private readonly parts: Parts
  /** The one that has gone longest without a start comes first. */
  private readonly kinds: Set<Ticket['kind']>
  private readonly running = new Map<string, Ticket>()
  private readonly underWay = new UnderWay()
  private readonly timers: NodeJS.Timeout[] = []
  private readonly closing = new AbortController()
  private run?: RunJob
  private failing = false
  private closed?: Promise<void>

  constructor(parts: Parts) {
    this.parts = parts
    this.kinds = new Set(Object.keys(parts.rules) as Ticket['kind'][])
    setMaxListeners(0, this.closing.signal)
  }

  async work(run: RunJob): Promise<void> {
    if (this.closed) return
    this.run = run
    this.timers.push(
      setInterval(this.fillSlots, this.parts.pollMilliseconds),
      setInterval(this.keepLeases, this.parts.sweepMilliseconds),
      setInterval(this.issueTickets, this.parts.sweepMilliseconds),
    )
    await this.add()
  }

  async add(): Promise<void> {
    await this.issueTickets()
    void this.fillSlots()
  }

  close(): Promise<void> {
    for (const timer of this.timers) clearInterval(timer)
    this.closing.abort()
    this.closed ??= this.underWay.settled().then(() => this.parts.tickets.close())
    return this.closed
  }

  private readonly issueTickets = this.chore(async () => {
    await this.parts.tickets.issue(this.withinShares(await this.parts.storage.unfinishedJobs()))
    this.failing = false
  })

  private readonly keepLeases = this.chore(async () => {
    await this.parts.tickets.renew([...this.running.values()])
    await this.parts.tickets.expire()
  })

  private readonly fillSlots = this.chore(async () => {
    while (this.run && !this.closed) {
      const ticket = await this.takeTicket()
      if (!ticket) return
      // After an outage, this node can be handed the expired ticket of a job that it is still running.
      if (!this.running.has(ticket.id)) void this.underWay.add(this.runJob(ticket, this.run))
    }
  })

  /** A job that waits for a retry leaves its share to the room's others. */
  private withinShares(jobs: readonly UnfinishedJob[]): UnfinishedJob[] {
    const { rules, slots } = this.parts
    const counts = new Map<string, number>()
    return jobs.filter(({ room, kind, retrying }) => {
      if (!this.kinds.has(kind)) return false
      if (retrying) return true
      const key = shareKey(room, rules[kind].priority)
      const ahead = counts.get(key) ?? 0
      counts.set(key, ahead + 1)
      return ahead < roomShare(rules[kind].priority, slots)
    })
  }

  private async takeTicket(): Promise<Ticket | undefined> {
    const { rules, slots, tickets } = this.parts
    const running = [...this.running.values()].map(({ kind }) => rules[kind].priority)
    for (const priority of PRIORITIES.filter((priority) => hasSlot(priority, running, slots))) {
      for (const kind of [...this.kinds].filter((kind) => rules[kind].priority === priority)) {
        const ticket = await tickets.take(kind)
        if (!ticket) continue
        this.kinds.delete(kind)
        this.kinds.add(kind)
        return ticket
      }
    }
    return undefined
  }

  private async runJob(ticket: Ticket, run: RunJob): Promise<void> {
    const { tickets } = this.parts
    this.running.set(ticket.id, ticket)
    // A job that is stopped by a shutdown gets a new ticket from another node, with no delay.
    const retry = await run(ticket.job, this.closing.signal).then(
      () => false,
      () => !this.closing.signal.aborted,
    )
    await (retry ? tickets.retry(ticket) : tickets.delete(ticket)).catch((error) => this.warn(error))
    await this.issueTickets()
    this.running.delete(ticket.id)
    void this.fillSlots()
  }

  /** Whatever a failed chore leaves undone, a later sweep makes good. */
  private chore(action: () => Promise<void>): () => Promise<void> {
    return coalesce(async () => {
      if (!this.closed) await this.underWay.add(action()).catch((error) => this.warn(error))
    })
  }

  /** An outage is logged once. */
  private warn(error: unknown): void {
    if (!this.failing) this.parts.log.warn({ reason: reasonOf(error) }, 'The job queue failed and keeps trying')
    this.failing = true
  }
}
