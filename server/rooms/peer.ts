import type { CodoodleError } from '../../shared/errors.ts'
import type { Identity } from '../access/tokens.ts'

/** A room's view of one socket. */
export interface Peer {
  readonly identity: Identity
  send(message: Uint8Array): void
  /** A sync update that continues the last. A peer that is still catching up gets its entries that way instead. */
  sendEntries(message: Uint8Array): void
  /** Dropped unless the peer asked for live ink and keeps up. */
  sendInk(message: Uint8Array): void
  /** The document has grown from `known` by more than one message should carry. */
  catchUp(known: Map<number, number>): void
  accessChanged(): void
  close(reason: CodoodleError): void
}
