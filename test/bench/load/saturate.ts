import { SYNC } from '../../../shared/protocol/messages.ts'
import type { Server } from '../harness/servers.ts'
import { scribbling } from './script.ts'
import { SMALL_BASE } from './small-rooms.ts'
import { Wire } from './wire.ts'

/** The updatesPerSecond limit slows a socket that sends more. */
const MOST_A_SECOND = 500

/**
 * Commits a second, at the most. Each room has one drawer, who sends a stroke as soon as the last has come back, so
 * every stroke is a commit of its own. The rooms are dealt out among the servers.
 */
export async function saturate(servers: readonly Server[], rooms: number, seconds: number) {
  const [{ author, cues }] = scribbling({ drawers: 1, seconds, perSecond: MOST_A_SECOND })
  const wires: Wire[] = []
  for (let index = 0; index < rooms; index++) {
    const server = servers[index % servers.length]
    wires.push(await Wire.open(await server.address(await server.createRoom(SMALL_BASE), author)))
  }
  const frames = cues.map(({ message }) => wires[0].frame(message))
  for (const server of servers) await server.idle()

  const startedAt = performance.now()
  let commits = 0
  async function draw(wire: Wire) {
    for (const frame of frames) {
      if (performance.now() - startedAt > 1000 * seconds) break
      wire.write(frame)
      await wire.next(SYNC.update)
      commits++
    }
    wire.close()
  }
  await Promise.all(wires.map(draw))
  return (1000 * commits) / (performance.now() - startedAt)
}
