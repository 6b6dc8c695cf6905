import { HEARTBEAT_MS } from '../../../shared/protocol/messages.ts'

const SILENCE_SECONDS = (2 * HEARTBEAT_MS) / 1000 + 2
const REPLY_SECONDS = 15
const SLOWEST_BYTES_A_SECOND = 16_000

/**
 * Notices a link that has died without closing, in either direction. It counts ticks, not the time, so a page that was
 * busy or asleep does not blame the link before it has read what arrived meanwhile.
 */
export class Watchdog {
  private silence = 0
  private untilReply = Number.POSITIVE_INFINITY
  private readonly timeoutScale: number
  private readonly timer: ReturnType<typeof setInterval>

  /** `timeoutScale` multiplies every allowance. */
  constructor(timeoutScale: number, onStall: (problem: string) => void) {
    this.timeoutScale = timeoutScale
    this.timer = setInterval(() => {
      if (++this.silence > SILENCE_SECONDS * timeoutScale) onStall('it has gone silent')
      else if (--this.untilReply < 0) onStall('it does not answer')
    }, 1000)
  }

  hear(): void {
    this.silence = 0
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
}
