/** The pause before a commit, for each write beyond the first that the last commit had. */
const MILLISECONDS_A_WRITE = 2
const LONGEST_PAUSE_MS = 10

/**
 * Collects writes, so that they share a commit. A write that comes alone goes in the same turn of the event loop. Under
 * load commits are spaced a little, because each costs far more CPU than one more write in it does.
 */
export class Gathering<Write> {
  private readonly commit: (writes: Write[]) => void
  private waiting: Write[] = []
  private nextAt = 0

  constructor(commit: (writes: Write[]) => void) {
    this.commit = commit
  }

  add(write: Write): void {
    if (this.waiting.push(write) > 1) return
    const pause = this.nextAt - performance.now()
    if (pause >= 1) setTimeout(this.flush, pause)
    else setImmediate(this.flush)
  }

  private readonly flush = (): void => {
    const writes = this.waiting
    this.waiting = []
    this.nextAt = performance.now() + Math.min(LONGEST_PAUSE_MS, (writes.length - 1) * MILLISECONDS_A_WRITE)
    this.commit(writes)
  }
}
