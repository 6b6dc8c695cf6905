import { HEARTBEAT_MS } from '../../../shared/protocol/messages.ts'

const SILENCE_SECONDS = (2 * HEARTBEAT_MS) / 1000 + 2
const REPLY_SECONDS = 15
const PROBE_SECONDS = 2
const SLOWEST_BYTES_A_SECOND = 16_000

export interface WatchdogListener {
  /** Sends something that the server answers at once. */
  probe(): void
  stalled(problem: string): void
}

/**
 * Notices a link that has died without closing, in either direction. It counts ticks, not the time, so a page that was
 * busy, throttled or asleep does not blame the link before it has read what arrived meanwhile.
 */
export class Watchdog {
  private silence = 0
  private heardAt = Date.now()
  private untilReply = Number.POSITIVE_INFINITY
  private readonly timeoutScale: number
  private readonly listener: WatchdogListener
  private readonly timer = setInterval(() => this.tick(), 1000)

  /** `timeoutScale` multiplies every allowance. */
  constructor(timeoutScale: number, listener: WatchdogListener) {
    this.timeoutScale = timeoutScale
    this.listener = listener
  }

  hear(): void {
    this.silence = 0
    this.heardAt = Date.now()
  }

  expectReply(sentBytes = 0): void {
    this.untilReply = (REPLY_SECONDS + sentBytes / SLOWEST_BYTES_A_SECOND) * this.timeoutScale
  }

  hearReply(): void {
    this.untilReply = Number.POSITIVE_INFINITY
  }

  stop(): void {
    clearInterval(this.timer)
  }

  private tick(): void {
    const allowed = SILENCE_SECONDS * this.timeoutScale
    const lastChance = allowed - PROBE_SECONDS * this.timeoutScale
    if (++this.silence > allowed) this.listener.stalled('it has gone silent')
    else if (--this.untilReply < 0) this.listener.stalled('it does not answer')
    else if (this.silence < lastChance && Date.now() - this.heardAt > 1000 * allowed) {
      // Ticks were missed, as in a laptop's sleep, which a socket seldom survives. Whoever has just come back should
      // not look at stale peers for the whole allowance.
      this.silence = lastChance
      this.listener.probe()
    }
  }
}
