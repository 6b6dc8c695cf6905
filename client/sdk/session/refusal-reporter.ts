import type { CodoodleError } from '../../../shared/errors.ts'
import type { Refused, RoomEvents } from '../api/room.ts'
import type { Events } from '../events.ts'
import type { HeldWork } from '../sync/held-work.ts'
import type { Outbox } from '../sync/outbox.ts'

interface RefusalParts {
  readonly events: Pick<Events<RoomEvents>, 'emitOrKeep' | 'isHeard'>
  readonly outbox: Pick<Outbox, 'lastTicket'>
  readonly held: Pick<HeldWork, 'markReported'>
}

/** Sees to it that a refusal reaches the caller, even one that came before anybody could listen or wait. */
export class RefusalReporter {
  /** The latest refusal, with the highest outbox ticket of any. */
  private latest: { readonly error: CodoodleError; readonly ticket: number } | undefined
  /** The caller has heard of the refusals up to this ticket, so no later `stored()` rejects for them. */
  private reportedUpTo = Number.NEGATIVE_INFINITY
  private readonly parts: RefusalParts

  constructor(parts: RefusalParts) {
    this.parts = parts
  }

  get hasListener(): boolean {
    return this.parts.events.isHeard('refused')
  }

  /** `ticket` is the last one's. Those of an earlier session have none. */
  report(refused: readonly Refused[], ticket?: number): void {
    if (refused.length === 0) return
    const { events, held } = this.parts
    if (ticket === undefined) this.reportedUpTo = Number.NEGATIVE_INFINITY
    this.latest = { error: refused[0].error, ticket: Math.max(ticket ?? 0, this.latest?.ticket ?? 0) }
    const heard = (): void => {
      this.dismiss()
      held.markReported()
    }
    for (const each of refused) events.emitOrKeep('refused', each, heard)
  }

  /** As `wait`, but it also rejects, once, for a refusal that came while nobody was waiting or listening. */
  async guard(wait: () => Promise<void>): Promise<void> {
    const { lastTicket } = this.parts.outbox
    try {
      if (this.latest && this.latest.ticket > this.reportedUpTo) throw this.latest.error
      await wait()
    } catch (error) {
      if (this.latest && this.latest.error.code === (error as CodoodleError | undefined)?.code) {
        this.dismiss(lastTicket)
        this.parts.held.markReported()
      }
      throw error
    }
  }

  /** The caller knows of the refusals so far, and of any to come of the entries up to `ticket`. */
  dismiss(ticket = Number.NEGATIVE_INFINITY): void {
    this.reportedUpTo = Math.max(this.reportedUpTo, ticket, this.latest?.ticket ?? ticket)
  }
}
