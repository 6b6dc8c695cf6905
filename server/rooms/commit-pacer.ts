/** Rooms stop gathering once no other has asked for this long, so clients that wait for each commit are held up little. */
const QUIET_MS = 3
const LONGEST_WAIT_MS = 20
/** Beyond this, a bigger transaction saves little CPU for each room. */
const MOST_ROOMS = 48

/**
 * Starts the commits of a server's rooms together, so that they share a transaction and an fsync, which cost far more CPU
 * than one more room in them does. While rooms ask one at a time, each starts in the same turn of the event loop.
 */
export class CommitPacer {
  private waiting: (() => void)[] = []
  private firstAskedAt = 0
  /** Until then, others are likely to follow the next room that asks. */
  private busyUntil = 0
  private quietTimer: NodeJS.Timeout | undefined

  readonly schedule = (commit: () => void): void => {
    const count = this.waiting.push(commit)
    if (count === 1) {
      this.firstAskedAt = performance.now()
      if (this.firstAskedAt < this.busyUntil) this.quietTimer = setTimeout(this.start, QUIET_MS)
      else setImmediate(this.start)
    } else if (count < MOST_ROOMS && performance.now() - this.firstAskedAt < LONGEST_WAIT_MS) {
      this.quietTimer?.refresh()
    } else if (this.quietTimer) {
      clearTimeout(this.quietTimer)
      this.quietTimer = undefined
      setImmediate(this.start)
    }
  }

  private readonly start = (): void => {
    const commits = this.waiting
    this.waiting = []
    this.quietTimer = undefined
    for (const commit of commits) commit()
    this.busyUntil = commits.length > 1 ? performance.now() + QUIET_MS : 0
  }
}
