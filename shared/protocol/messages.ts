/** The socket's messages: y-websocket's own, and ours for clients that opt in with `?codoodle=1`. */
import * as encoding from 'lib0/encoding'
import { encodeBytes } from '../encode-bytes.ts'
import type { EntryLimits } from '../limits.ts'
import type { Role } from './resources.ts'

export const OPT_IN_PARAMETER = 'codoodle'
export const PROTOCOL_VERSION = '2'

/** The varint that starts a message. */
export const MESSAGE = {
  sync: 0,
  awareness: 1,
  queryAwareness: 3,
  /** From the server, first and whenever it changes: `Permissions` as a JSON string. */
  permissions: 100,
  /** From the server, one for each of the client's updates, once committed: the state vector of that update's writers. */
  acknowledgement: 101,
  /** From the server, in place of an acknowledgement and just before it closes the socket: `Refusal[]` as JSON. */
  refusal: 102,
  /** Both ways; see `ink.ts`. */
  ink: 103,
} as const

/** The varint that follows `MESSAGE.sync`. */
export const SYNC = { step1: 0, step2: 1, update: 2 } as const

/** The server sends something at least this often, so a longer silence means a dead link. */
export const HEARTBEAT_MS = 5000

/** Who the server takes this client for. */
export interface Permissions {
  readonly author: string
  /** The member's stored name when the socket opened. */
  readonly name?: string
  /** The token fixes that name. */
  readonly fixedName?: boolean
  readonly role: Role
  readonly locked: boolean
  /** The room's, if it has one. */
  readonly title?: string
  readonly limits: EntryLimits
  /** How many erasures the room has had, if any. Entries that were synced before the last must be synced afresh. */
  readonly erasures?: number
  /** The server's `PROTOCOL_VERSION`. A server that does not say has version 1. */
  readonly protocol?: number
  /** The server's clock when it sent this, in milliseconds since 1970. Tokens expire by it. */
  readonly time?: number
}

/** An update is taken or refused whole. Every entry at fault is listed; with no `key`, the fault is the update's. */
export interface Refusal {
  readonly key?: string
  readonly code: string
  readonly message: string
}

export function syncMessage(step: (typeof SYNC)[keyof typeof SYNC], payload: Uint8Array): Uint8Array {
  return frame([MESSAGE.sync, step], payload)
}

export function bytesMessage(type: number, payload: Uint8Array): Uint8Array {
  return frame([type], payload)
}

export function jsonMessage(type: number, value: unknown): Uint8Array {
  const encoder = encoding.createEncoder()
  encoding.writeVarUint(encoder, type)
  encoding.writeVarString(encoder, JSON.stringify(value))
  return encoding.toUint8Array(encoder)
}

function frame(types: number[], payload: Uint8Array): Uint8Array {
  return encodeBytes((encoder) => {
    for (const type of types) encoding.writeVarUint(encoder, type)
    encoding.writeVarUint8Array(encoder, payload)
  })
}
