import * as encoding from 'lib0/encoding'
import { bytesMessage, MESSAGE } from '../../shared/protocol/messages.ts'
import type { Peer } from './peer.ts'

/** One Yjs client's awareness state, and whose it is. */
export interface Presence {
  readonly id: number
  /** As others hear it. */
  readonly clock: number
  /** The last that its client sent. It is below `clock` once the server has renewed the state. */
  readonly ownClock: number
  /** JSON. */
  readonly state: string
  readonly author: string
  /** Its socket, if that is on this node. */
  readonly peer?: Peer
}

/** The socket that must not hear this: a raised clock would make its client take it in place of a newer state. */
export function withheldFrom({ clock, ownClock, peer }: Presence): Peer | undefined {
  return clock > ownClock ? peer : undefined
}

export function presenceMessageFor(peer: Peer, presences: readonly Presence[]): Uint8Array {
  return presenceMessage(presences.filter((presence) => withheldFrom(presence) !== peer))
}

/** Each is encoded once, though it may go into a different message for each of many sockets. */
const encoded = new WeakMap<Presence, Uint8Array>()

export function presenceMessage(presences: readonly Presence[]): Uint8Array {
  const encoder = encoding.createEncoder()
  encoding.writeVarUint(encoder, presences.length)
  for (const presence of presences) {
    const bytes = encoded.get(presence) ?? encodePresence(presence)
    encoded.set(presence, bytes)
    encoding.writeUint8Array(encoder, bytes)
  }
  return bytesMessage(MESSAGE.awareness, encoding.toUint8Array(encoder))
}

function encodePresence({ id, clock, state }: Presence): Uint8Array {
  return encoding.encode((encoder) => {
    encoding.writeVarUint(encoder, id)
    encoding.writeVarUint(encoder, clock)
    encoding.writeVarString(encoder, state)
  })
}
