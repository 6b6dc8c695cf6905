import { setImmediate as nextTick } from 'node:timers/promises'
import { SYNC, syncMessage } from '../../shared/protocol/messages.ts'
import { PART_BYTES } from '../rooms/room.ts'
import type { RoomDocument } from '../rooms/room-document.ts'

/** Resolves once the message has left the process, with false if the socket has closed. */
type Deliver = (message: Uint8Array) => Promise<boolean>

/**
 * Brings one client up to date in parts, each sent when the last has left. Joining a big room thus holds one part in
 * memory and never stalls the event loop, the server's or the client's.
 */
export class CatchUpSender {
  private readonly document: RoomDocument
  private readonly deliver: Deliver
  private known?: Map<number, number>
  private owesStep2 = false
  private readonly whenCaughtUp: (() => void)[] = []

  constructor(document: RoomDocument, deliver: Deliver) {
    this.document = document
    this.deliver = deliver
  }

  get behind(): boolean {
    return this.known !== undefined
  }

  /** Answers a step 1. The step 2 comes last, because clients take it to mean that they have everything. */
  sync(known: Map<number, number>): void {
    this.owesStep2 = true
    this.catchUp(known)
  }

  catchUp(known: Map<number, number>): void {
    if (!this.known) {
      this.known = known
      void this.run(known)
      return
    }
    for (const [writer, count] of this.known) this.known.set(writer, Math.min(count, known.get(writer) ?? 0))
  }

  /** Runs `next` once every entry that the room has now has been sent. */
  afterEntries(next: () => void): void {
    if (this.behind) this.whenCaughtUp.push(next)
    else next()
  }

  private async run(known: Map<number, number>): Promise<void> {
    for (;;) {
      const { update, last } = this.document.nextPart(known, PART_BYTES)
      const delivered = this.deliver(syncMessage(last && this.owesStep2 ? SYNC.step2 : SYNC.update, update))
      if (last) break
      if (!(await delivered)) return
      await nextTick()
    }
    this.known = undefined
    this.owesStep2 = false
    for (const next of this.whenCaughtUp.splice(0)) next()
  }
}
