import * as encoding from 'lib0/encoding'
import type { CodoodleError } from '../../shared/errors.ts'
import { bytesMessage, MESSAGE } from '../../shared/protocol/messages.ts'
import { Allowance } from '../access/rates.ts'
import { BroadcastTimer } from './pacing.ts'
import type { Peer } from './peer.ts'
import { Presences } from './presence.ts'
import { type Presence, presenceMessage, presenceMessageFor, withheldFrom } from './presence-message.ts'
import type { RelayMessage } from './relay-message.ts'

/** Live ink past this much in one broadcast is dropped. */
const INK_BYTES_A_BROADCAST = 64 * 1024
/** Past this, changes of presence wait, and only each person's latest goes out. */
const PRESENCE_BYTES_A_SECOND = 256 * 1024

/** A room's sockets on this node, and what passes between them without being stored: presence and live ink. */
export class Peers {
  readonly sockets = new Set<Peer>()
  readonly presences: Presences
  private readonly publish: (message: RelayMessage) => void
  private readonly timer = new BroadcastTimer(
    () => this.flush(),
    () => this.sockets.size,
  )
  private readonly changes = new Map<number, { presence: Presence; here: boolean }>()
  private readonly presenceBytes = new Allowance(PRESENCE_BYTES_A_SECOND, 2)
  private presencePause?: NodeJS.Timeout
  private inkFromHere = encoding.createEncoder()
  private readonly inkFromElsewhere: Uint8Array[] = []

  constructor(publish: (message: RelayMessage) => void, authorOfWriter: (writer: number) => string | undefined) {
    this.publish = publish
    this.presences = new Presences((presence, here) => {
      this.changes.set(presence.id, { presence, here })
      this.timer.request()
    }, authorOfWriter)
  }

  join(peer: Peer): void {
    this.sockets.add(peer)
    const present = this.presences.all()
    if (present.length > 0) peer.send(presenceMessage(present))
  }

  leave(peer: Peer): void {
    this.sockets.delete(peer)
    this.presences.leave(peer)
  }

  /** The server names the sender, so nobody can pass ink off as another's. */
  relayInk(sender: Peer, packet: Uint8Array): void {
    const id = this.presences.idOf(sender)
    if (id === undefined || encoding.length(this.inkFromHere) > INK_BYTES_A_BROADCAST) return
    encoding.writeVarUint(this.inkFromHere, id)
    encoding.writeVarUint8Array(this.inkFromHere, packet)
    this.timer.request()
  }

  receiveInk(batch: Uint8Array): void {
    this.inkFromElsewhere.push(batch)
    this.timer.request()
  }

  close(reason: CodoodleError): void {
    for (const peer of this.sockets) peer.close(reason)
    this.timer.cancel()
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
      this.publish({ kind: 'ink', batch })
      batches.push(batch)
    }
    if (batches.length === 0) return
    const message = bytesMessage(MESSAGE.ink, Buffer.concat(batches))
    for (const peer of this.sockets) peer.sendInk(message)
  }

  private flushPresence(): void {
    const changes = [...this.changes.values()]
    this.changes.clear()
    const all = changes.map(({ presence }) => presence)
    const message = presenceMessage(all)
    const excepted = new Set(all.map(withheldFrom))
    for (const peer of this.sockets) peer.send(excepted.has(peer) ? presenceMessageFor(peer, all) : message)
    const presences = changes.filter(({ here }) => here).map(({ presence }) => presence)
    if (presences.length > 0) this.publish({ kind: 'presence', presences })
    const debtMs = this.presenceBytes.spend(message.length)
    if (debtMs > 0) this.pausePresence(debtMs)
  }

  private pausePresence(milliseconds: number): void {
    clearTimeout(this.presencePause)
    this.presencePause = setTimeout(() => {
      this.presencePause = undefined
      this.timer.request()
    }, milliseconds)
  }
}
