import { setImmediate as nextTick } from 'node:timers/promises'

const ITEMS_A_TICK = 1000
const BYTES_A_TICK = 1024 * 1024

/** What long work waits for between slices. It lets the event loop run once at least. */
export type Pause = () => Promise<void>

/** Visits every item, letting the event loop run between slices, so that one big room does not stall the others. */
export async function forEachPaced<T>(
  items: Iterable<T>,
  visit: (item: T) => void,
  pause: Pause = nextTick,
): Promise<void> {
  let visited = 0
  for (const item of items) {
    visit(item)
    if (++visited % ITEMS_A_TICK === 0) await pause()
  }
}

/**
 * The parts end to end, in a buffer that can be transferred to a worker. The event loop runs after each megabyte, and
 * the parts must not change meanwhile.
 */
export async function concatPaced(parts: readonly Uint8Array[]): Promise<Uint8Array> {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0))
  let at = 0
  for (const part of parts) {
    for (let from = 0; from < part.length; ) {
      const slice = part.subarray(from, from + BYTES_A_TICK - (at % BYTES_A_TICK))
      whole.set(slice, at)
      from += slice.length
      at += slice.length
      if (at % BYTES_A_TICK === 0) await nextTick()
    }
  }
  return whole
}

const MILLISECONDS_A_SOCKET = 0.165
const LONGEST_GAP_MS = 50

/**
 * Runs a broadcast soon after it is asked for. A broadcast costs a system call a peer however little it says, so
 * the least time between two grows with the number of sockets: none for a few people, a pause that gathers many updates for a
 * crowd.
 */
export class BroadcastTimer {
  private readonly run: () => void
  private readonly sockets: () => number
  private readonly schedule: (fire: () => void) => void
  private ranAt = Number.NEGATIVE_INFINITY
  private isRequested = false
  private gapTimer: NodeJS.Timeout | undefined

  /** `schedule` chooses the moment, once the gap has passed. */
  constructor(run: () => void, sockets: () => number, schedule: (fire: () => void) => void = setImmediate) {
    this.run = run
    this.sockets = sockets
    this.schedule = schedule
  }

  request(): void {
    if (this.isRequested) return
    this.isRequested = true
    const gap = Math.min(LONGEST_GAP_MS, this.sockets() * MILLISECONDS_A_SOCKET)
    const wait = this.ranAt + gap - performance.now()
    if (wait >= 1) this.gapTimer = setTimeout(this.schedule, wait, this.fire)
    else this.schedule(this.fire)
  }

  cancel(): void {
    clearTimeout(this.gapTimer)
    this.isRequested = false
  }

  private readonly fire = (): void => {
    if (!this.isRequested) return
    this.cancel()
    this.ranAt = performance.now()
    this.run()
  }
}
