import { encodeBmp } from 'codoodle/shared'
import { pattern } from '../harness/pictures.ts'
import type { Server } from '../harness/servers.ts'
import { fillRoom, stateOf } from './history.ts'
import type { RoomScript } from './play.ts'
import { type Scribbling, scribbling } from './script.ts'

/** A base's size costs nothing while people draw, and a small one makes hundreds of rooms quick to create. */
export const SMALL_BASE = encodeBmp(pattern(160, 90))

/** Creates the rooms, with their history, and gives each a script of its own. */
export async function smallRooms(server: Server, rooms: number, load: Scribbling) {
  const { history = 0 } = load
  const scripts: RoomScript[] = []
  for (let seed = 0; seed < rooms; seed++) {
    const id = await server.createRoom(SMALL_BASE)
    if (history > 0) await fillRoom(server, id, history)
    scripts.push({ id, known: stateOf(history), parts: scribbling({ ...load, seed }) })
  }
  return scripts
}
