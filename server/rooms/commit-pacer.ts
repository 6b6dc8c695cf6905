/** Below this, commits take too little of a core to be worth delaying. */
const BUSY_ASKS_A_SECOND = 750
/** About how far back the rate is measured. */
const RATE_MS = 100
/** Rooms stop gathering once no other has asked for this long, so clients that wait for each commit are held up little. */
const QUIET_MS = 3
const LONGEST_WAIT_MS = 20
/** Beyond this, a bigger transaction saves little CPU for each room. */
const MOST_ROOMS = 48

/**
 * Starts the commits of a server's rooms together, so that they share a transaction and an fsync, which cost far more CPU
 * than one more room in them does. On a server that is not busy, each starts in the same turn of the event loop.
 */
export class CommitPacer {
  private waiting: (() => void)[] = []
  private firstAskedAt = 0
  private lastAskedAt = 0
  private asksASecond = 0
  /** One client that waits for each commit can ask often, and nobody would join it. */
  private wasShared = false
  private quietTimer: NodeJS.Timeout | undefined

  readonly schedule = (commit: () => void): void => {
    const now = performance.now()
    this.asksASecond = this.asksASecond * Math.exp((this.lastAskedAt - now) / RATE_MS) + 1000 / RATE_MS
    this.lastAskedAt = now
    const count = this.waiting.push(commit)
    if (count === 1) {
      this.firstAskedAt = now
      if (this.wasShared && this.asksASecond > BUSY_ASKS_A_SECOND) this.quietTimer = setTimeout(this.start, QUIET_MS)
      else setImmediate(this.start)
    } else if (count < MOST_ROOMS && now - this.firstAskedAt < LONGEST_WAIT_MS) {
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
    this.wasShared = commits.length > 1
    for (const commit of commits) commit()
  }
}
