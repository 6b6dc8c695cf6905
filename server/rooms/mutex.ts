/** Runs work one at a time, in order. Every stroke takes one, and `p-limit` makes five promises where this makes one. */
export class Mutex {
  isHeld = false
  private readonly waiting: (() => void)[] = []

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.isHeld) await new Promise<void>((resolve) => this.waiting.push(resolve))
    this.isHeld = true
    try {
      return await work()
    } finally {
      const next = this.waiting.shift()
      if (next) next()
      else this.isHeld = false
    }
  }
}
