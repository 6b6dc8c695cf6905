import * as decoding from 'lib0/decoding'
import { LRUCache } from 'lru-cache'
import { CodoodleError } from '../../shared/errors.ts'
import type { Role } from '../../shared/protocol/resources.ts'
import type { Peer } from './peer.ts'
import { type Presence, presenceMessage } from './presence-message.ts'

const MAX_STATE_LENGTH = 4096
/** y-protocols renews a state within 18 seconds, where timers run, and drops another's after 30. */
const RENEW_MS = 19_000
const STALE_MS = 30_000
/** How far above a client's own clock the server counts for it, so that its updates can be told from echoes of ours. */
const CLOCK_JUMP = 1000
/** Leaves room to raise a clock without passing the largest number that clients can read. */
const HIGHEST_CLOCK = 2 ** 52
const GONE = 'null'

/**
 * Who is in a room. A Yjs client id belongs to the author who first announced it, and a socket announces one.
 *
 * A presence lasts as long as its socket. A background tab's timers run once a minute, which is too seldom to renew its
 * state, so the server does that. Clients take only a state with a higher clock, so the server has to raise it.
 */
export class Presences {
  private readonly present = new Map<number, Presence & { readonly sentAt: number }>()
  /** Remembered, so that a late echo does not bring someone back and nobody else takes their id while they are away. */
  private readonly departed = new LRUCache<number, Presence>({ maxSize: 10_000, sizeCalculation: () => 1 })
  private readonly ids = new Map<Peer, number>()
  private readonly changed: (presence: Presence, here: boolean) => void
  private readonly authorOfWriter: (id: number) => string | undefined

  constructor(changed: Presences['changed'], authorOfWriter: Presences['authorOfWriter']) {
    this.changed = changed
    this.authorOfWriter = authorOfWriter
  }

  idOf(peer: Peer): number | undefined {
    return this.ids.get(peer)
  }

  authorOf(id: number): string | undefined {
    return this.known(id)?.author
  }

  all(): Presence[] {
    return [...this.present.values()]
  }

  onThisNode(): Presence[] {
    return [...this.present.values()].filter(({ peer }) => peer)
  }

  /** Takes the peer's own state from an awareness update. The rest are y-websocket's echoes of everyone else's. */
  announce(peer: Peer, role: Role, update: Uint8Array): void {
    const { author } = peer.identity
    const decoder = decoding.createDecoder(update)
    for (let count = decoding.readVarUint(decoder); count > 0; count--) {
      const id = decoding.readVarUint(decoder)
      const clock = decoding.readVarUint(decoder)
      const json = decoding.readVarUint8Array(decoder)
      if ((this.ids.get(peer) ?? id) !== id) continue
      if (!(id + clock < Number.MAX_SAFE_INTEGER && clock < HIGHEST_CLOCK)) throw new Error('a number is too large')
      const known = this.known(id)
      if ((known?.author ?? this.authorOfWriter(id) ?? author) !== author) continue
      const announced = { id, clock, ownClock: clock, state: verifiedState(json, peer.identity, role), author, peer }
      if (!known || clock > known.clock) this.set(announced)
      else this.announceBelowClock(announced, known)
    }
  }

  /** Renews the state of a socket that is alive, if its client has not done so lately. */
  renew(peer: Peer): void {
    const presence = this.presenceOf(peer)
    if (presence && performance.now() - presence.sentAt >= RENEW_MS) this.set(raised(presence, presence))
  }

  /** For nodes that have not heard from this one, and may have dropped its people. */
  renewAll(): void {
    for (const presence of this.onThisNode()) this.set(raised(presence, presence))
  }

  leave(peer: Peer): void {
    const presence = this.presenceOf(peer)
    this.ids.delete(peer)
    if (presence) this.remove(presence, true)
  }

  /** A node of an earlier release sends no `ownClock`. */
  receiveFromOtherNode(presence: Presence): void {
    const known = this.known(presence.id)
    if (known && known.author !== presence.author) return
    const departs = presence.state === GONE && presence.clock === known?.clock && this.present.has(presence.id)
    if (!known || presence.clock > known.clock || departs)
      this.set({ ...presence, ownClock: presence.ownClock ?? presence.clock })
  }

  /** A node that crashed never announces that its peers have left. */
  forgetStale(): void {
    for (const presence of this.present.values()) {
      if (!presence.peer && performance.now() - presence.sentAt > STALE_MS) this.remove(presence, false)
    }
  }

  /** An update that others would ignore as it is, since they have seen its clock or a higher one. */
  private announceBelowClock(announced: Presence & { readonly peer: Peer }, known: Presence): void {
    const { id, clock, state, peer } = announced
    const held = this.presenceOf(peer)
    const isNew = clock > known.ownClock
    // Otherwise it is one of ours, which a client can pick up from another tab and send back.
    const isOwnCount = isNew && clock - known.ownClock < CLOCK_JUMP / 2
    if (state === GONE) {
      if (held) this.leave(peer)
    } else if (held && isNew) {
      const isChange = state !== known.state && (isOwnCount || clock === known.clock)
      if (isChange) this.set(raised(announced, known))
      else this.present.set(id, { ...held, ownClock: clock })
    } else if (isOwnCount) {
      this.set(raised(announced, known))
      // It has reconnected, and on joining was sent its old state with a clock that made it take that for its own.
      if (known.state !== GONE) peer.send(presenceMessage([raised(announced, known)]))
    } else if (known.state === GONE) {
      // A client that hears of its own removal announces itself with a later clock.
      peer.send(presenceMessage([known]))
    }
  }

  private known(id: number): Presence | undefined {
    return this.present.get(id) ?? this.departed.peek(id)
  }

  private presenceOf(peer: Peer): (Presence & { readonly sentAt: number }) | undefined {
    const presence = this.present.get(this.ids.get(peer) ?? -1)
    return presence?.peer === peer ? presence : undefined
  }

  private set(presence: Presence): void {
    const { id, peer } = presence
    if (peer) this.ids.set(peer, id)
    if (presence.state === GONE) {
      this.remove(presence, peer !== undefined)
      return
    }
    this.departed.delete(id)
    this.present.set(id, { ...presence, sentAt: performance.now() })
    this.changed(presence, peer !== undefined)
  }

  private remove({ id, clock, ownClock, author }: Presence, here: boolean): void {
    const gone = { id, clock, ownClock, author, state: GONE }
    this.present.delete(id)
    this.departed.set(id, gone)
    this.changed(gone, here)
  }
}

function raised(presence: Presence, after: Presence): Presence {
  return { ...presence, clock: Math.max(after.clock + 1, presence.ownClock + CLOCK_JUMP) }
}

/** A state may say anything, but what it says of `author`, `role` and a fixed `name` is true. */
function verifiedState(json: Uint8Array, { author, name, fixedName }: Peer['identity'], role: Role): string {
  if (json.length > MAX_STATE_LENGTH) {
    throw new CodoodleError(
      'body-too-large',
      `An awareness state may be ${MAX_STATE_LENGTH} bytes, not ${json.length}.`,
    )
  }
  const state: unknown = JSON.parse(new TextDecoder().decode(json))
  if (typeof state !== 'object' || state === null) return JSON.stringify(state)
  if ('author' in state && state.author !== author) {
    throw new CodoodleError('forged-presence', `The awareness state must name your own author, "${author}".`)
  }
  if (!fixedName && !('role' in state)) return JSON.stringify(state)
  return JSON.stringify({ ...state, ...('role' in state && { role }), ...(fixedName && { name }) })
}
