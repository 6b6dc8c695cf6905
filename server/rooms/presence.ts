import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { LRUCache } from 'lru-cache'
import { CodoodleError } from '../../shared/errors.ts'
import { bytesMessage, MESSAGE } from '../../shared/protocol/messages.ts'
import type { Role } from '../../shared/protocol/resources.ts'
import type { Peer } from './peer.ts'

const MAX_STATE_LENGTH = 4096
/** Clients renew their state every 15 seconds, and themselves forget one after 30. */
const STALE_MS = 30_000
const GONE = 'null'

/** One Yjs client's awareness state, and whose it is. */
export interface Presence {
  readonly id: number
  readonly clock: number
  /** JSON. */
  readonly state: string
  readonly author: string
}

/** Who is in a room. A Yjs client id belongs to the author who first announced it, and a socket announces one. */
export class Presences {
  private readonly present = new Map<number, Presence & { readonly heardAt: number; readonly peer?: Peer }>()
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
      if (id + clock >= Number.MAX_SAFE_INTEGER || Number.isNaN(id + clock)) throw new Error('a number is too large')
      const known = this.known(id)
      if ((known?.author ?? this.authorOfWriter(id) ?? author) !== author) continue
      const state = verifiedState(json, author, role)
      if (!known || clock > known.clock) this.set({ id, clock, state, author }, peer)
      else if (state === GONE && this.present.get(id)?.peer === peer) this.leave(peer)
      // Others ignore a clock that they have seen. A client that hears of its own removal announces a later one.
      else if (known.state === GONE && state !== GONE) peer.send(presenceMessage([known]))
    }
  }

  leave(peer: Peer): void {
    const id = this.ids.get(peer)
    const presence = id === undefined ? undefined : this.present.get(id)
    this.ids.delete(peer)
    if (presence?.peer === peer) this.remove(presence, true)
  }

  receiveFromOtherNode(presence: Presence): void {
    const known = this.known(presence.id)
    if (known && known.author !== presence.author) return
    const departs = presence.state === GONE && presence.clock === known?.clock && this.present.has(presence.id)
    if (!known || presence.clock > known.clock || departs) this.set(presence)
  }

  /** A node that crashed never announces that its peers have left. */
  forgetStale(): void {
    for (const presence of this.present.values()) {
      if (!presence.peer && performance.now() - presence.heardAt > STALE_MS) this.remove(presence, false)
    }
  }

  private known(id: number): Presence | undefined {
    return this.present.get(id) ?? this.departed.peek(id)
  }

  private set(presence: Presence, peer?: Peer): void {
    if (peer) this.ids.set(peer, presence.id)
    if (presence.state === GONE) {
      this.remove(presence, peer !== undefined)
      return
    }
    this.departed.delete(presence.id)
    this.present.set(presence.id, { ...presence, heardAt: performance.now(), peer })
    this.changed(presence, peer !== undefined)
  }

  private remove({ id, clock, author }: Presence, here: boolean): void {
    const gone = { id, clock, author, state: GONE }
    this.present.delete(id)
    this.departed.set(id, gone)
    this.changed(gone, here)
  }
}

export function presenceMessage(presences: readonly Presence[]): Uint8Array {
  const encoder = encoding.createEncoder()
  encoding.writeVarUint(encoder, presences.length)
  for (const { id, clock, state } of presences) {
    encoding.writeVarUint(encoder, id)
    encoding.writeVarUint(encoder, clock)
    encoding.writeVarString(encoder, state)
  }
  return bytesMessage(MESSAGE.awareness, encoding.toUint8Array(encoder))
}

/** A state may say anything, but what it says of `author` and `role` is true. */
function verifiedState(json: Uint8Array, author: string, role: Role): string {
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
  return JSON.stringify('role' in state ? { ...state, role } : state)
}
