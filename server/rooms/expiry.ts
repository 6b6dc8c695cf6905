import type { Logger } from 'pino'
import type { Storage } from '../storage/storage.ts'
import type { Rooms } from './rooms.ts'

const DAY_MS = 24 * 60 * 60 * 1000
const LONGEST_SWEEP_GAP_MS = 60 * 60 * 1000
/** Time for clients to return after an outage, yet short enough for a server that seldom stays up. */
const FIRST_SWEEP_MS = 2 * 60 * 1000

/** Deletes rooms that nobody has opened for `days`. Returns the way to stop. */
export function expireIdleRooms(days: number, storage: Storage, rooms: Rooms, log: Logger): () => void {
  let stopped = false
  const sweep = async (): Promise<void> => {
    // Several sweeps fit into an expiry, so every node touches its open rooms in good time.
    await Promise.allSettled(rooms.ids().map((id) => storage.touchRoom(id)))
    const cutoff = Math.floor(Date.now() - days * DAY_MS)
    for (const id of await storage.roomsIdleSince(cutoff)) {
      if (stopped) return
      if (rooms.ids().includes(id)) continue
      if (await rooms.deleteIfIdle(id, cutoff)) log.info({ room: id }, 'room expired')
    }
  }
  const run = (): Promise<void> =>
    sweep().catch((error: unknown) => log.warn({ err: error }, 'could not expire idle rooms'))
  const timers = [
    setTimeout(run, FIRST_SWEEP_MS),
    setInterval(run, Math.min((days * DAY_MS) / 4, LONGEST_SWEEP_GAP_MS)),
  ]
  return () => {
    stopped = true
    for (const timer of timers) clearTimeout(timer)
  }
}
