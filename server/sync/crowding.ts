import { CodoodleError } from '../../shared/errors.ts'
import type { Peer } from '../rooms/peer.ts'

/**
 * Throws unless `author` may open another socket. While the room has space one author may have any number, as screens
 * that share a token do. In a full room whoever has the most gives one up, so that nobody can keep the others out.
 */
export function makeSpace(sockets: ReadonlySet<Peer>, author: string, roomConnections: number): void {
  if (sockets.size < roomConnections) return
  const counts = new Map<string, number>()
  let most = 0
  let surplus: Peer | undefined
  for (const socket of sockets) {
    const count = (counts.get(socket.identity.author) ?? 0) + 1
    counts.set(socket.identity.author, count)
    if (count >= most) [most, surplus] = [count, socket]
  }
  const crowded = new CodoodleError('room-crowded', `The room is at the roomConnections limit of ${roomConnections}.`)
  // With a difference of one, the two would close each other's sockets for ever.
  if (!surplus || most <= (counts.get(author) ?? 0) + 1) throw crowded
  surplus.close(crowded)
}
