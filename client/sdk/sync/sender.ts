import { uint32 } from 'lib0/random'
import * as Y from 'yjs'
import type { Entry } from '../../../shared/document/entry.ts'
import { createItem, type Item, writeUpdate } from '../../../shared/document/update.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Permissions, Refusal } from '../../../shared/protocol/messages.ts'
import { condemnsEntry, isOutOfStep } from '../failures.ts'
import type { Connection } from './connection.ts'
import type { Outbox } from './outbox.ts'
import type { Poster } from './poster.ts'
import type { Replica } from './replica.ts'

const BATCH_BYTES = 256 * 1024
/** More than a sync message and its update add around their items. */
const ENVELOPE_BYTES = 32

interface SenderParts {
  readonly outbox: Outbox
  readonly replica: Pick<Replica, 'mirror' | 'interim' | 'storedCount' | 'lowerClocks'>
  readonly connection: Pick<Connection, 'state' | 'link' | 'isDisconnected'>
  readonly poster: Poster
  permissions(): Permissions
  refuse(errors: ReadonlyMap<string, CodoodleError>): void
}

/**
 * Sends the outbox, one batch at a time. The mirror says what is stored; an acknowledgement only says "next". While a
 * preview shows, batches are posted instead. An entry has the same writer and offset either way, so the server passes
 * over one that comes both ways.
 */
export class Sender {
  private writer = uint32()
  private inFlight: readonly string[] | undefined
  private isSendDue = false
  private readonly parts: SenderParts

  constructor(parts: SenderParts) {
    this.parts = parts
  }

  /** In a microtask, so that entries made together go in one update. */
  sendSoon(): void {
    if (this.isSendDue) return
    this.isSendDue = true
    queueMicrotask(() => {
      this.isSendDue = false
      this.send()
    })
  }

  changeWriter(): void {
    this.writer = uint32()
  }

  acknowledge(): void {
    // Acknowledged but not stored: the server took them for repeats, so someone else writes under this id.
    if (this.inFlight?.some((key) => this.parts.outbox.get(key))) this.changeWriter()
    this.inFlight = undefined
  }

  /** The link is gone. Returns whether the refusals account for that, so that the rest is worth sending. */
  interrupt(refusals: readonly Refusal[]): boolean {
    this.parts.poster.reset()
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
    if (errors.size > 0) this.parts.refuse(errors)
    return errors.size > 0
  }

  private send(): void {
    const { outbox, replica, connection, permissions, refuse } = this.parts
    const { link, state } = connection
    if (replica.interim?.backdrop && state !== 'online' && !connection.isDisconnected) this.post()
    if (!link || state !== 'online' || this.inFlight || outbox.isEmpty) return
    const { messageBytes } = permissions().limits
    const maxBytes = messageBytes - ENVELOPE_BYTES
    const batch = this.nextBatch(Math.min(BATCH_BYTES, maxBytes))
    const clocksFit = batch.every(({ value }, index) => (value as Entry).clock <= replica.storedCount + index + 1)
    if (clocksFit && batch[0].bytes.length <= maxBytes) {
      this.inFlight = batch.map(({ key }) => key)
      link.sendUpdate(writeUpdate(batch))
      return
    }
    if (clocksFit) {
      // The server would drop the socket without naming the entry, and it would be sent again for ever.
      const [{ key, bytes }] = batch
      const message = `The entry has ${bytes.length} bytes; the server takes messages of ${messageBytes} at most.`
      refuse(new Map([[key, new CodoodleError('entry-too-large', message)]]))
    } else replica.lowerClocks()
    // From the top, because a listener that heard of that change may have closed the link.
    this.sendSoon()
  }

  private post(): void {
    const { outbox, poster, permissions } = this.parts
    if (!poster.isReady || outbox.size === 0) return
    // Half, since base64 makes it longer.
    const maxBytes = Math.min(BATCH_BYTES, permissions().limits.messageBytes / 2)
    poster.post(this.nextBatch(maxBytes, (key) => outbox.isConfirmed(key)))
  }

  private nextBatch(maxBytes: number, isLeftOut?: (key: string) => boolean): Item[] {
    let offset = Y.getState(this.parts.replica.mirror.store, this.writer) - 1
    const batch: Item[] = []
    let bytes = 0
    for (const { key, entry } of this.parts.outbox) {
      offset++
      if (isLeftOut?.(key)) continue
      const item = createItem(this.writer, offset, key, entry)
      bytes += item.bytes.length
      if (batch.length > 0 && bytes > maxBytes) break
      batch.push(item)
    }
    return batch
  }
}
