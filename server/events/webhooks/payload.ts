/** A webhook's `data`. It is read from the room at each try, so what has been erased meanwhile is not sent. */
import type { PlainEntry } from '../../../shared/document/plain/plain-entry.ts'
import { requireNotErasedSince } from '../../access/erasing.ts'
import { requireRoom } from '../../access/require-room.ts'
import { describeJob } from '../../jobs/describe-job.ts'
import type { Room } from '../../rooms/room.ts'
import type { Rooms } from '../../rooms/rooms.ts'
import { codeOf } from '../../storage/failures.ts'
import type { Delivery } from '../../storage/outbox.ts'
import type { Storage } from '../../storage/storage.ts'
import type { CodoodleEvents } from '../events.ts'

/** A save or a deletion is stored after its delivery. One that has not followed by then never will. */
const WRITE_AHEAD_MS = 2 * 60_000

export type Payload = CodoodleEvents[keyof CodoodleEvents] | 'not-yet' | 'never'

export interface PayloadSources {
  readonly storage: Storage
  rooms(): Rooms
  describe(room: Room, keys: readonly string[]): Promise<PlainEntry[]>
}

export async function payloadOf(sources: PayloadSources, { room, event, createdAt }: Delivery): Promise<Payload> {
  const { storage } = sources
  const unconfirmed = Date.now() < createdAt + WRITE_AHEAD_MS ? 'not-yet' : 'never'
  switch (event.type) {
    case 'entries':
      return entriesOf(sources, room, event.keys)
    case 'save': {
      const job = await storage.job({ room, id: event.job })
      if (!job) return unconfirmed
      if (job.status === 'done') return { room, save: describeJob(job) }
      return job.status === 'failed' ? 'never' : 'not-yet'
    }
    case 'delete':
      return (await storage.room(room))?.createdAt === event.roomCreatedAt ? unconfirmed : { room }
    case 'join':
    case 'leave': {
      const { author, role, connection } = event
      if ((await storage.room(room))?.access.erasing !== undefined) return 'not-yet'
      return { room, name: (await storage.member(room, author))?.name, author, role, connection }
    }
  }
}

async function entriesOf(sources: PayloadSources, room: string, keys: readonly string[]): Promise<Payload> {
  const { storage, rooms, describe } = sources
  try {
    const before = await requireRoom(storage, room)
    const entries = await rooms().use(before, (loaded) => describe(loaded, keys))
    requireNotErasedSince(before.access, (await requireRoom(storage, room)).access)
    return entries.length > 0 ? { room, entries } : 'never'
  } catch (error) {
    const code = codeOf(error)
    if (code === 'room-erasing' || code === 'shutting-down') return 'not-yet'
    if (code === 'room-not-found' || code === 'room-deleted') return 'never'
    throw error
  }
}
