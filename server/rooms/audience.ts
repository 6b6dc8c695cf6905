import * as encoding from 'lib0/encoding'
import type { CodoodleError } from '../../shared/errors.ts'
import { bytesMessage, MESSAGE } from '../../shared/protocol/messages.ts'
import { Allowance } from '../access/rates.ts'
import type { Listener } from './listener.ts'
import type { News } from './news.ts'
import { Tick } from './pacing.ts'
import { type Presence, Presences, presenceMessage } from './presence.ts'

/** Live ink past this much in one tick is dropped. */
const INK_BYTES_A_TICK = 64 * 1024
/** Past this, changes of presence wait, and only each person's latest goes out. */
const PRESENCE_BYTES_A_SECOND = 256 * 1024

/** A room's sockets on this node, and what passes between them without being stored: presence and live ink. */
export class Audience {
  readonly listeners = new Set<Listener>()
  readonly presences: Presences
  private readonly tellOtherNodes: (news: News) => void
  private readonly tick = new Tick(
    () => this.flush(),
    () => this.listeners.size,
  )
  private readonly changes = new Map<number, { presence: Presence; here: boolean }>()
  private readonly presenceBytes = new Allowance(PRESENCE_BYTES_A_SECOND, 2)
  private presencePause?: NodeJS.Timeout
  private inkFromHere = encoding.createEncoder()
  private readonly inkFromElsewhere: Uint8Array[] = []

  constructor(tellOtherNodes: (news: News) => void, authorOfWriter: (writer: number) => string | undefined) {
    this.tellOtherNodes = tellOtherNodes
    this.presences = new Presences((presence, here) => {
      this.changes.set(presence.id, { presence, here })
      this.tick.request()
    }, authorOfWriter)
  }

  join(listener: Listener): void {
    this.listeners.add(listener)
    const present = this.presences.all()
    if (present.length > 0) listener.send(presenceMessage(present))
  }

  leave(listener: Listener): void {
    this.listeners.delete(listener)
    this.presences.leave(listener)
  }

  /** The server names the sender, so nobody can pass ink off as another's. */
  relayInk(sender: Listener, packet: Uint8Array): void {
    const id = this.presences.idOf(sender)
    if (id === undefined || encoding.length(this.inkFromHere) > INK_BYTES_A_TICK) return
    encoding.writeVarUint(this.inkFromHere, id)
    encoding.writeVarUint8Array(this.inkFromHere, packet)
    this.tick.request()
  }

  hearInk(batch: Uint8Array): void {
    this.inkFromElsewhere.push(batch)
    this.tick.request()
  }

  close(reason: CodoodleError): void {
    for (const listener of this.listeners) listener.close(reason)
    this.tick.cancel()
    if (this.changes.size > 0) this.flushPresence()
    clearTimeout(this.presencePause)
    this.flush()
  }

  /** Presence goes first: clients ignore ink from someone whom they have not met. */
  private flush(): void {
    if (this.changes.size > 0 && !this.presencePause) this.flushPresence()
    const batches = this.inkFromElsewhere.splice(0)
    if (encoding.hasContent(this.inkFromHere)) {
      const batch = encoding.toUint8Array(this.inkFromHere)
      this.inkFromHere = encoding.createEncoder()
      this.tellOtherNodes({ kind: 'ink', batch })
      batches.push(batch)
    }
    if (batches.length === 0) return
    const message = bytesMessage(MESSAGE.ink, Buffer.concat(batches))
    for (const listener of this.listeners) listener.sendInk(message)
  }

  private flushPresence(): void {
    const changes = [...this.changes.values()]
    this.changes.clear()
    const message = presenceMessage(changes.map(({ presence }) => presence))
    for (const listener of this.listeners) listener.send(message)
    const presences = changes.filter(({ here }) => here).map(({ presence }) => presence)
    if (presences.length > 0) this.tellOtherNodes({ kind: 'presence', presences })
    const debtMs = this.presenceBytes.spend(message.length)
    if (debtMs > 0) this.pausePresence(debtMs)
  }

  private pausePresence(milliseconds: number): void {
    clearTimeout(this.presencePause)
    this.presencePause = setTimeout(() => {
      this.presencePause = undefined
      this.tick.request()
    }, milliseconds)
  }
}
