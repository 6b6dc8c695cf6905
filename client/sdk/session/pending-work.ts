import type { Lifecycle } from '../lifecycle.ts'
import type { Outbox } from '../sync/outbox.ts'
import { abortable, atMost } from '../waiting.ts'
import type { RefusalReporter } from './refusal-reporter.ts'

/** Closing waits for as long as some work is stored in each such span. */
const LAST_SEND_MS = 2000
const LAST_ACTION_MS = 30_000

/** Waits for my work to be stored: the outbox, and the actions that have yet to become entries. */
export class PendingWork {
  private readonly actions = new Set<Promise<unknown>>()
  private readonly outbox: Outbox
  private readonly lifecycle: Lifecycle
  private readonly refusals: RefusalReporter

  constructor(outbox: Outbox, lifecycle: Lifecycle, refusals: RefusalReporter) {
    this.outbox = outbox
    this.lifecycle = lifecycle
    this.refusals = refusals
  }

  /** For an action that takes time to become an entry, so that `stored` and `drain` wait for it too. */
  track<Result>(action: Promise<Result>): Promise<Result> {
    this.actions.add(action)
    return action.finally(() => this.actions.delete(action))
  }

  async stored(signal?: AbortSignal): Promise<void> {
    const { lifecycle } = this
    if (!lifecycle.isReady) await lifecycle.until(() => lifecycle.isReady, signal)
    await this.refusals.guard(() => abortable(this.allStored(), signal))
  }

  /** For a save or the like, which need not fail for an earlier refusal that a listener has heard of. */
  beforeServerCall(signal?: AbortSignal): Promise<void> {
    return this.refusals.hasListener ? abortable(this.allStored(), signal) : this.stored(signal)
  }

  async entriesStored(): Promise<void> {
    const { lifecycle, outbox } = this
    // Before that, what an earlier session left unsent has not been read.
    if (!lifecycle.isReady) await lifecycle.until(() => lifecycle.isReady)
    if (outbox.size > 0) lifecycle.signal.throwIfAborted()
    return outbox.stored()
  }

  /** Before closing. Gives up once the server is away or has stopped storing. */
  async drain(isOffline: () => boolean): Promise<void> {
    const { actions, outbox } = this
    if (actions.size > 0) await atMost(isOffline() ? LAST_SEND_MS : LAST_ACTION_MS, Promise.allSettled(actions))
    for (let before = Number.POSITIVE_INFINITY; outbox.size > 0 && outbox.size < before && !isOffline(); ) {
      before = outbox.size
      await atMost(LAST_SEND_MS, this.entriesStored())
    }
  }

  private async allStored(): Promise<void> {
    if (this.actions.size === 0) return this.entriesStored()
    // The first wait begins now, or it would miss a refusal that comes while the actions run.
    await Promise.all([this.entriesStored(), Promise.all(this.actions).then(() => this.entriesStored())])
  }
}
