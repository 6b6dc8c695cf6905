interface Waiter {
  readonly long: boolean
  readonly start: () => void
}

/** Hands out threads first come, first served, except that long tasks never hold more than half of them. */
export class Scheduler {
  private readonly threads: number
  private readonly queue = new Set<Waiter>()
  private running = 0
  private runningLong = 0

  constructor(threads: number) {
    this.threads = threads
  }

  /** Tasks queued or running. */
  get size(): number {
    return this.queue.size + this.running
  }

  async run<Result>(long: boolean, signal: AbortSignal, task: () => Promise<Result>): Promise<Result> {
    await this.wait(long, signal)
    try {
      return await task()
    } finally {
      this.running--
      if (long) this.runningLong--
      this.startNext()
    }
  }

  private wait(long: boolean, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted()
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.queue.delete(waiter)
        reject(signal.reason)
      }
      const start = (): void => {
        signal.removeEventListener('abort', leave)
        resolve()
      }
      const waiter = { long, start }
      signal.addEventListener('abort', leave, { once: true })
      this.queue.add(waiter)
      this.startNext()
    })
  }

  private startNext(): void {
    for (const waiter of this.queue) {
      if (this.running === this.threads) return
      if (waiter.long && (this.runningLong + 1) * 2 > this.threads) continue
      this.queue.delete(waiter)
      this.running++
      if (waiter.long) this.runningLong++
      waiter.start()
    }
  }
}
