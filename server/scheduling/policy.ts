/**
 * Who runs next, and when failed work runs again. The worker threads and both job queues follow these rules. A slot is
 * the capacity to run one task.
 */

/** Highest first: a free slot goes to the highest priority that waits and may take it. */
export const PRIORITIES = ['high', 'normal', 'low'] as const

export type Priority = (typeof PRIORITIES)[number]

/** Work of low priority can take minutes, so it leaves half the slots to the rest. */
function slotsFor(priority: Priority, slots: number): number {
  return priority === 'low' ? Math.max(1, Math.floor(slots / 2)) : slots
}

/** Whether a task may start beside those that are `running`. */
export function hasSlot(priority: Priority, running: readonly Priority[], slots: number): boolean {
  return running.length < slots && running.filter((other) => other === priority).length < slotsFor(priority, slots)
}

/**
 * How many tasks of one room and priority may be running or in the queue: too few to take every slot. The room's other
 * tasks join the back of the queue as those end, so busy rooms alternate.
 */
export function roomShare(priority: Priority, slots: number): number {
  return Math.max(1, slotsFor(priority, slots) - 1)
}

/** Tasks with the same key count against the same share. */
export function shareKey(room: string | undefined, priority: Priority): string {
  return `${priority}/${room ?? ''}`
}

export interface RetryRule {
  /** The wait after the first failure. pg-boss takes whole seconds only. */
  readonly delaySeconds: number
  /** Whether the wait doubles with each failure. */
  readonly backOff: boolean
  /** The job is given up after this many tries that ended in a passing fault. `Infinity` for never. */
  readonly maxFailures: number
  /** The job is given up after this many tries in which its thread or process died. `Infinity` for never. */
  readonly maxCrashes: number
}

/** As in pg-boss, which applies the rule in a cluster. */
const MOST_DOUBLINGS = 15

/** The wait after `retries` earlier ones. Failures that storage was too broken to record cannot stretch it without end. */
export function retryDelayMs({ delaySeconds, backOff, maxFailures }: RetryRule, retries: number): number {
  const doublings = backOff ? Math.max(0, Math.min(retries, maxFailures - 2, MOST_DOUBLINGS)) : 0
  return 1000 * delaySeconds * 2 ** doublings
}
