import type { Logger } from 'pino'
import type { Storage } from '../storage/storage.ts'
import type { Rooms } from './rooms.ts'

const DAY_MS = 24 * 60 * 60 * 1000
const LONGEST_SWEEP_GAP_MS = 60 * 60 * 1000

/** Deletes rooms that nobody has opened for `days`. Returns the way to stop. */
export function expireIdleRooms(days: number, storage: Storage, rooms: Rooms, log: Logger): () => void {
  const sweep = async (): Promise<void> => {
    // Several sweeps fit into an expiry, so every node vouches for its open rooms in good time.
    await Promise.allSettled(rooms.ids().map((id) => storage.touchRoom(id)))
    for (const id of await storage.roomsIdleSince(Date.now() - days * DAY_MS)) {
      if (rooms.ids().includes(id)) continue
      await rooms.delete(id)
      log.info({ room: id }, 'room expired')
    }
  }
  const timer = setInterval(
    () => sweep().catch((error: unknown) => log.warn({ err: error }, 'could not expire idle rooms')),
    Math.min((days * DAY_MS) / 4, LONGEST_SWEEP_GAP_MS),
  )
  return () => clearInterval(timer)
}
