import { uint32 } from 'lib0/random'
import * as Y from 'yjs'
import { createItem, type Item, writeUpdate } from '../../../shared/document/update.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { EntryLimits } from '../../../shared/limits.ts'
import type { Refusal } from '../../../shared/protocol/messages.ts'
import { condemnsEntry, isOutOfStep } from '../failures.ts'
import type { Link } from './link.ts'
import type { Outbox } from './outbox.ts'
import type { Replica } from './replica.ts'

const BATCH_BYTES = 256 * 1024
/** More than a sync message and its update add around their items. */
const ENVELOPE_BYTES = 32

/** Sends the outbox, one batch at a time. The mirror says what is stored; an acknowledgement only says "next". */
export class Sender {
  private writer = uint32()
  private inFlight: readonly string[] | undefined
  private readonly outbox: Outbox
  private readonly replica: Replica
  private readonly refuse: (errors: ReadonlyMap<string, CodoodleError>) => void

  constructor(outbox: Outbox, replica: Replica, refuse: (errors: ReadonlyMap<string, CodoodleError>) => void) {
    this.outbox = outbox
    this.replica = replica
    this.refuse = refuse
  }

  send(link: Link, { messageBytes }: EntryLimits): void {
    if (this.inFlight || this.outbox.size === 0) return
    const room = messageBytes - ENVELOPE_BYTES
    const batch = this.nextBatch(Math.min(BATCH_BYTES, room))
    if (!batch) {
      // Its listeners may close the link. The change that it makes asks for another send.
      this.replica.lowerClocks()
      return
    }
    const [{ key, bytes }] = batch
    if (bytes.length > room) {
      // The server would drop the socket without naming the entry, and it would be sent again for ever.
      const message = `The entry has ${bytes.length} bytes; the server takes messages of ${messageBytes} at most.`
      this.refuse(new Map([[key, new CodoodleError('entry-too-large', message)]]))
      return
    }
    this.inFlight = batch.map((item) => item.key)
    link.sendUpdate(writeUpdate(batch))
  }

  changeWriter(): void {
    this.writer = uint32()
  }

  acknowledge(): void {
    // Acknowledged but not stored: the server took them for repeats, so someone else writes under this id.
    if (this.inFlight?.some((key) => this.outbox.get(key))) this.changeWriter()
    this.inFlight = undefined
  }

  /** The link is gone. Returns whether the refusals account for that, so that the rest is worth sending. */
  interrupt(refusals: readonly Refusal[]): boolean {
    const batch = this.inFlight
    if (!batch) return false
    this.inFlight = undefined
    // The batch may yet be committed, and then these offsets are taken.
    this.changeWriter()
    // Other faults may only follow from that one. Those that are real will be named again.
    if (refusals.some(({ code }) => isOutOfStep(code))) return true
    const errors = new Map<string, CodoodleError>()
    for (const { key, code, message } of refusals) {
      if (!condemnsEntry(code)) continue
      for (const refused of key === undefined ? batch : [key]) errors.set(refused, new CodoodleError(code, message))
    }
    if (errors.size > 0) this.refuse(errors)
    return errors.size > 0
  }

  /** `undefined` if a clock in it is above what the room's count would be. */
  private nextBatch(maxBytes: number): Item[] | undefined {
    const { mirror, storedCount } = this.replica
    const offset = Y.getState(mirror.store, this.writer)
    const batch: Item[] = []
    let bytes = 0
    for (const { key, entry } of this.outbox) {
      if (entry.clock > storedCount + batch.length + 1) return undefined
      const item = createItem(this.writer, offset + batch.length, key, entry)
      bytes += item.bytes.length
      if (batch.length > 0 && bytes > maxBytes) break
      batch.push(item)
    }
    return batch
  }
}
