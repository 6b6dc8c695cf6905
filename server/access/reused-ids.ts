/** A token names its room by id, and a new room may have the id of a deleted one. The old room's tokens must not open it. */
import { setTimeout as sleep } from 'node:timers/promises'
import { CodoodleError } from '../../shared/errors.ts'
import type { RoomRecord } from '../storage/storage.ts'
import { invalidToken } from './jwt.ts'
import { type Identity, requireBegun } from './tokens.ts'

export function requireSameRoom(room: RoomRecord, { roomCreatedAt, issuedAt }: Identity): void {
  // The server's own tokens say which room they are for, so nodes whose clocks differ still agree.
  if (roomCreatedAt !== undefined) {
    if (roomCreatedAt === room.createdAt) return
    throw olderRoom()
  }
  if (room.predecessorDeletedAt === undefined) return
  if (issuedAt === undefined)
    throw invalidToken("This room has a deleted room's id, so a token for it needs an iat claim.")
  // Otherwise an iat in milliseconds would count as later than every deletion.
  requireBegun('iat', issuedAt)
  // Not compared with the room's creation, since a host may mint its tokens first.
  if (issuedAt <= room.predecessorDeletedAt) throw olderRoom()
}

/** An `iat` is in whole seconds. One from the second of the deletion is refused, so that second is waited out. */
export async function untilNewTokensDiffer({ predecessorDeletedAt }: RoomRecord): Promise<void> {
  if (predecessorDeletedAt === undefined) return
  const wait = (Math.floor(predecessorDeletedAt / 1000) + 1) * 1000 - Date.now()
  // A timer may fire a millisecond early, and the deletion may have been timed by another node's clock.
  if (wait > 0) await sleep(Math.min(wait, 1000) + 5)
}

function olderRoom(): CodoodleError {
  return new CodoodleError(
    'room-deleted',
    'The token is for a deleted room that had this id. Get one for the new room.',
  )
}
