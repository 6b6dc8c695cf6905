import { CodoodleError } from '../../shared/errors.ts'
import type { RoomRecord, Storage } from '../storage/storage.ts'
import { requireSameRoom } from './reused-ids.ts'
import type { Identity } from './tokens.ts'

export const ROOM_ID = /^[\w-]{1,64}$/

export async function requireRoom(storage: Pick<Storage, 'room'>, id: string): Promise<RoomRecord> {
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
