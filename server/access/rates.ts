import { LRUCache } from 'lru-cache'
import { CodoodleError } from '../../shared/errors.ts'

/** A token bucket that may go into debt, so a sender can be slowed instead of refused. */
export class Allowance {
  private readonly perMillisecond: number
  private readonly burst: number
  private balance: number
  private updatedAt = performance.now()

  constructor(perSecond: number, burstSeconds: number) {
    this.perMillisecond = perSecond / 1000
    this.burst = perSecond * burstSeconds
    this.balance = this.burst
  }

  /** Spends `amount` whatever the balance, and returns the milliseconds until the debt is paid. */
  spend(amount: number): number {
    const now = performance.now()
    this.balance = Math.min(this.burst, this.balance + (now - this.updatedAt) * this.perMillisecond) - amount
    this.updatedAt = now
    return Math.max(0, -this.balance / this.perMillisecond)
  }

  /** Spends one if there is one. */
  trySpend(): boolean {
    if (this.spend(1) === 0) return true
    this.balance++
    return false
  }
}

/** An allowance for each of the most recent senders. */
export function allowances(perSecond: number, burstSeconds: number): (sender: string) => Allowance {
  const recent = new LRUCache<string, Allowance>({
    max: 10_000,
    memoMethod: () => new Allowance(perSecond, burstSeconds),
  })
  return (sender) => recent.memo(sender)
}

/** Throws once a sender is past the limit. */
export function minuteLimit(name: string, perMinute: number): (sender: string) => void {
  const allowanceOf = allowances(perMinute / 60, 60)
  return (sender) => {
    if (allowanceOf(sender).trySpend()) return
    throw new CodoodleError('rate-limited', `Past the ${name} limit of ${perMinute}. Wait a moment and try again.`)
  }
}

/** How many seconds' worth of updates may come at once: room for a day's offline work. */
export const UPDATE_BURST_SECONDS = 10
