import { requireNotErasing } from '../access/erasing.ts'
import { requireRoomOf } from '../access/require-room.ts'
import { requireRole } from '../access/roles.ts'
import { randomId } from '../access/secrets.ts'
import type { Identity } from '../access/tokens.ts'
import type { Rooms } from '../rooms/rooms.ts'
import type { ErasureTask, JobRecord, Storage } from '../storage/storage.ts'
import type { JobQueue } from './job-queue.ts'

interface Dependencies {
  readonly storage: Storage
  readonly rooms: Rooms
  readonly queue: JobQueue
}

/** Stores the job and closes the room in one write. No limit applies: a full room must be able to lose a secret too. */
export async function startErasure(
  { storage, rooms, queue }: Dependencies,
  owner: Identity,
  task: ErasureTask,
): Promise<JobRecord> {
  for (;;) {
    const { id: room, access, accessVersion, entries } = await requireRoomOf(storage, owner)
    requireRole(access, owner, 'owner')
    requireNotErasing(access)
    const [id, createdAt, pin] = [randomId(12), Date.now(), new Uint8Array(1)]
    const job = {
      room,
      id,
      task,
      author: owner.author,
      createdAt,
      entries,
      pin,
      status: 'queued',
      progress: 0,
    } as const
    if (!(await storage.setAccess(room, accessVersion, { ...access, erasing: id }, undefined, job))) continue
    await queue.add({ room, id, kind: task.kind, createdAt, retrying: false })
    await rooms.accessChanged(room)
    return job
  }
}
