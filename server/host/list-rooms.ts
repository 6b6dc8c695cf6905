import { describe } from '../../shared/document/kinds/fields.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { ListedRoom, RoomPage, RoomQuery } from '../../shared/protocol/resources.ts'
import { codeOf } from '../storage/failures.ts'
import type { RoomCursor, RoomRecord, Storage } from '../storage/storage.ts'
import { checkWholeNumber } from './whole-number.ts'

/** @internal */
export const DEFAULT_PAGE_ROOMS = 100
/** @internal */
export const MOST_PAGE_ROOMS = 1000

/** @internal Oldest first, so rooms that are created or deleted meanwhile never make a page skip or repeat one. */
export async function listRooms(storage: Storage, { after, limit = DEFAULT_PAGE_ROOMS }: RoomQuery): Promise<RoomPage> {
  checkWholeNumber('limit', limit, MOST_PAGE_ROOMS)
  const found = await storage.roomsAfter(after === undefined ? { createdAt: -1, id: '' } : readCursor(after), limit + 1)
  const rooms: ListedRoom[] = []
  for (const { id } of found.slice(0, limit)) {
    const record = await storage.room(id).catch((error) => {
      if (codeOf(error) !== 'room-damaged') throw error
    })
    if (record) rooms.push(listedRoom(record))
  }
  return { rooms, ...(found.length > limit && { next: writeCursor(found[limit - 1]) }) }
}

/** @internal */
export function listedRoom({ id, access, entries, storedBytes, createdAt }: RoomRecord): ListedRoom {
  const { title, meta, locked } = access
  const described = { ...(title !== undefined && { title }), ...(meta !== undefined && { meta }) }
  return { id, ...described, entries, locked, storedBytes, createdAt: new Date(createdAt).toISOString() }
}

function writeCursor({ createdAt, id }: RoomCursor): string {
  return Buffer.from(`${createdAt}.${id}`).toString('base64url')
}

function readCursor(cursor: string): RoomCursor {
  const [, time, id] = /^(\d{1,15})\.([\w-]{1,64})$/.exec(Buffer.from(String(cursor), 'base64url').toString()) ?? []
  if (id) return { createdAt: Number(time), id }
  throw new CodoodleError('bad-cursor', `${describe(cursor)} is no cursor. Give the last page's next as after.`)
}
