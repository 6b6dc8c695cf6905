import { setImmediate as nextTurn } from 'node:timers/promises'

const ITEMS_A_TURN = 1000

/** Visits every item, letting the event loop run between slices, so that one big room does not stall the others. */
export async function forEachPaced<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let visited = 0
  for (const item of items) {
    visit(item)
    if (++visited % ITEMS_A_TURN === 0) await nextTurn()
  }
}

const MILLISECONDS_A_LISTENER = 0.2
const LONGEST_TICK_MS = 40

/**
 * Runs a broadcast soon after it is asked for. A broadcast costs a system call a listener however little it says, so
 * the least time between two grows with the audience: none for a few people, a tick that gathers many updates for a
 * crowd.
 */
export class Tick {
  private readonly run: () => void
  private readonly listeners: () => number
  private ranAt = Number.NEGATIVE_INFINITY
  private cancelPending?: () => void

  constructor(run: () => void, listeners: () => number) {
    this.run = run
    this.listeners = listeners
  }

  request(): void {
    if (this.cancelPending) return
    const gap = Math.min(LONGEST_TICK_MS, this.listeners() * MILLISECONDS_A_LISTENER)
    const wait = this.ranAt + gap - performance.now()
    if (wait >= 1) {
      const timer = setTimeout(this.fire, wait)
      this.cancelPending = () => clearTimeout(timer)
    } else {
      const immediate = setImmediate(this.fire)
      this.cancelPending = () => clearImmediate(immediate)
    }
  }

  cancel(): void {
    this.cancelPending?.()
    this.cancelPending = undefined
  }

  private readonly fire = (): void => {
    this.cancelPending = undefined
    this.ranAt = performance.now()
    this.run()
  }
}
