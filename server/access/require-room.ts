import { CodoodleError } from '../../shared/errors.ts'
import type { RoomRecord, Storage } from '../storage/storage.ts'

export const ROOM_ID = /^[\w-]{1,64}$/

export async function requireRoom(storage: Storage, id: string): Promise<RoomRecord> {
  const room = ROOM_ID.test(id) ? await storage.room(id) : undefined
  if (!room) throw new CodoodleError('room-not-found', 'There is no such room. It may have been deleted.')
  return room
}
