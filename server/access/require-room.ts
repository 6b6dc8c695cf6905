import { describe } from '../../shared/document/kinds/fields.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { RoomRecord, Storage } from '../storage/storage.ts'
import { requireSameRoom } from './reused-ids.ts'
import type { Identity } from './tokens.ts'

export const ROOM_ID = /^[\w-]{1,64}$/

export function invalidRoomId(id: unknown): CodoodleError {
  const problem = `A room's id must be a string of 1 to 64 letters, digits, dashes and underscores, not ${describe(id)}.`
  return new CodoodleError('bad-request', problem)
}

export async function requireRoom(storage: Pick<Storage, 'room'>, id: string): Promise<RoomRecord> {
  // A host's ids are often numbers, and SQLite would take 9 for "9.0".
  if (typeof id !== 'string') throw invalidRoomId(id)
  const room = ROOM_ID.test(id) ? await storage.room(id) : undefined
  if (!room) throw new CodoodleError('room-not-found', 'There is no such room. It may have been deleted.')
  return room
}

/** The room that a token is for, and not a later one with the same id. */
export async function requireRoomOf(storage: Storage, identity: Identity): Promise<RoomRecord> {
  const room = await requireRoom(storage, identity.room)
  requireSameRoom(room, identity)
  return room
}
