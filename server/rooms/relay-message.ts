import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import type { LogRecord } from '../storage/storage.ts'
import type { Presence } from './presence-message.ts'

/** What one node tells the others about a room. A node ignores a kind that it does not know. */
export type RelayMessage =
  | { readonly kind: 'committed'; readonly record: LogRecord }
  /** Something has changed in storage: the access, the room's existence, or the log by more than fits here. */
  | { readonly kind: 'changed' }
  | { readonly kind: 'presence'; readonly presences: readonly Presence[] }
  /** `afterBreak`: the sender has been cut off, and may have dropped the others' people. */
  | { readonly kind: 'who-is-there'; readonly afterBreak?: boolean }
  | { readonly kind: 'ink'; readonly batch: Uint8Array }

export function writeRelayMessage(message: RelayMessage): Uint8Array {
  const encoder = encoding.createEncoder()
  const plain =
    message.kind === 'presence'
      ? {
          ...message,
          presences: message.presences.map(({ id, clock, ownClock, state, author }) => ({
            id,
            clock,
            ownClock,
            state,
            author,
          })),
        }
      : message
  encoding.writeAny(encoder, plain as Parameters<typeof encoding.writeAny>[1])
  return encoding.toUint8Array(encoder)
}

export function readRelayMessage(message: Uint8Array): RelayMessage {
  return decoding.readAny(decoding.createDecoder(message)) as RelayMessage
}
