import type { StateVector } from '../../shared/document/update.ts'
import { requireNotErasing } from '../access/erasing.ts'
import { requireRoom } from '../access/require-room.ts'
import type { LogPart, RoomFeed } from '../render/room-source.ts'
import type { LogRecord, Storage } from '../storage/storage.ts'
import { joinLog } from './room-log.ts'
import type { Rooms } from './rooms.ts'

interface Dependencies {
  readonly storage: Storage
  readonly rooms: Rooms
}

/**
 * The room as it is now, or the entries of `pin`. The generation comes from storage each time, and before any entry is
 * read, so no node draws from what it kept of a room that has since been erased or deleted.
 */
export async function roomFeed({ storage, rooms }: Dependencies, room: string, pin?: StateVector): Promise<RoomFeed> {
  const record = await requireRoom(storage, room)
  requireNotErasing(record.access)
  const generation = [record.createdAt, record.predecessorDeletedAt, record.access.erasures].join('/')
  const entries = pin ? [...pin.values()].reduce((sum, count) => sum + count, 0) : record.entries

  const readAll = async (): Promise<LogPart> => {
    if (pin) return { update: (await rooms.pinnedSource(room, pin)).update, end: entries }
    const source = await rooms.source(room)
    return { update: source.update, end: source.entries }
  }
  const readFrom = async (start: number): Promise<LogPart> => {
    rooms.noteUse(room)
    const records: LogRecord[] = []
    let end = start
    while (end < entries) {
      const next = (await storage.readLog(room, end)).filter((later) => later.start < entries)
      if (next.length === 0) break
      records.push(...next)
      end = next[next.length - 1].end
    }
    return { update: await joinLog(records), end }
  }
  return {
    version: { room, generation, entries, pin },
    readLog: (known) => (known === 0 ? readAll() : readFrom(known - 1)),
    image: rooms.sourceOf(room, new Uint8Array()).image,
  }
}
