import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { messageOf } from '../../../shared/errors.ts'
import { WEBHOOK_RULE } from '../../jobs/job-rules.ts'
import { retryDelayMs } from '../../scheduling/policy.ts'
import type { Delivery, Outbox } from '../../storage/outbox.ts'
import { UnderWay } from '../../storage/under-way.ts'
import type { Payload } from './payload.ts'
import type { Receiver } from './receiver.ts'

const CALLS_AT_A_TIME = 16
const DELIVERIES_A_POLL = 200
const POLL_MS = 250
const NOT_YET_MS = 500
/** As a job's. The call of a node that died is made again after this long. */
const LEASE_MS = 6000
const RENEW_MS = 2000
const GRACE_MS = 1000

interface Dependencies {
  readonly storage: Outbox
  readonly receiver: Receiver
  readonly log: Logger
  payloadOf(delivery: Delivery): Promise<Payload>
  /** It has been delivered or given up, and `remove` takes it out of the outbox. */
  finish(delivery: Delivery, remove: () => Promise<void>): Promise<void>
}

/** Makes the calls that are due, one at a time for each room. Every node runs one, and leases keep them apart. */
export class Sender {
  private readonly dependencies: Dependencies
  private readonly busyRooms = new Set<string>()
  private readonly work = new UnderWay()
  private readonly timer = setInterval(() => this.poll(), POLL_MS)
  private state: 'idle' | 'polling' | 'closed' = 'idle'
  private storageIsDown = false

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
  }

  /** What is not delivered by then stays for another node, or the next start. */
  async close(): Promise<void> {
    this.state = 'closed'
    clearInterval(this.timer)
    const cutOff = setInterval(() => this.dependencies.receiver.close(), GRACE_MS)
    await this.work.settled()
    clearInterval(cutOff)
    this.dependencies.receiver.close()
  }

  private poll(): void {
    if (this.state !== 'idle' || this.busyRooms.size >= CALLS_AT_A_TIME) return
    this.state = 'polling'
    void this.work.add(this.startDue())
  }

  private async startDue(): Promise<void> {
    const due = await this.dependencies.storage.dueDeliveries(Date.now(), DELIVERIES_A_POLL).catch((error: unknown) => {
      this.noteOutage(error)
      return []
    })
    if (this.state === 'closed') return
    this.state = 'idle'
    for (const delivery of due) {
      if (this.busyRooms.size >= CALLS_AT_A_TIME || this.busyRooms.has(delivery.room)) continue
      this.busyRooms.add(delivery.room)
      void this.work.add(this.attempt(delivery).finally(() => this.busyRooms.delete(delivery.room))).then(
        () => this.poll(),
        (error: unknown) => this.noteOutage(error),
      )
    }
  }

  private async attempt(due: Delivery): Promise<void> {
    const { storage, finish, log } = this.dependencies
    let delivery = due
    const postpone = async (milliseconds: number, failures = due.failures): Promise<boolean> => {
      const dueAt = Date.now() + milliseconds
      const isMine = await storage.postponeDelivery(delivery, dueAt, failures)
      if (isMine) delivery = { ...delivery, dueAt }
      return isMine
    }
    if (!(await postpone(LEASE_MS))) return
    this.storageIsDown = false
    const outcome = await renewing(this.send(due), () => postpone(LEASE_MS))
    if (outcome === 'not-yet') return void (await postpone(NOT_YET_MS))
    if (outcome !== 'done') {
      if (this.state === 'closed') return void (await postpone(0))
      const failures = due.failures + 1
      const details = { room: due.room, id: due.id, type: due.event.type, failures, reason: outcome.problem }
      if (failures < WEBHOOK_RULE.maxFailures) {
        await postpone(retryDelayMs(WEBHOOK_RULE, due.failures), failures)
        return log.warn(details, 'webhook will be tried again')
      }
      log.error(details, 'webhook given up')
    }
    await finish(due, () => storage.deleteDelivery(due.id))
  }

  private async send(delivery: Delivery): Promise<'done' | 'not-yet' | { problem: string }> {
    const { receiver, payloadOf } = this.dependencies
    try {
      const data = await payloadOf(delivery)
      if (data === 'not-yet') return data
      const timestamp = new Date(delivery.createdAt).toISOString()
      if (data !== 'never')
        await receiver.post(delivery.id, JSON.stringify({ type: delivery.event.type, timestamp, data }))
      return 'done'
    } catch (error) {
      return { problem: messageOf(error) }
    }
  }

  private noteOutage(error: unknown): void {
    if (!this.storageIsDown) this.dependencies.log.warn({ err: error }, 'webhooks are waiting for the store')
    this.storageIsDown = true
  }
}

/** Renews a lease for as long as `work` takes. No renewal is under way once it resolves. */
async function renewing<Result>(work: Promise<Result>, renew: () => Promise<unknown>): Promise<Result> {
  const ended = new AbortController()
  const renewals = async (): Promise<void> => {
    while (await sleep(RENEW_MS, true, { signal: ended.signal }).catch(() => false)) await renew().catch(() => {})
  }
  const [result] = await Promise.all([work.finally(() => ended.abort()), renewals()])
  return result
}
