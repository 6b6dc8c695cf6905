/** Serving through a host's HTTP server, which has routes and sockets of its own. */
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import type { Settings } from '../options.ts'
import { isUnder } from './sub-path.ts'
import { asksForWebSocket, declineUpgrade } from './upgrade-offers.ts'

interface Endpoint {
  upgrade(request: IncomingMessage, transport: Socket, head: Buffer): Promise<void>
}

interface Mounted {
  handle(request: IncomingMessage, response: ServerResponse): void
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean
}

const SOCKET_TAKEN =
  'Another listener for "upgrade" refused a socket of Codoodle\'s. Give your own WebSocketServer { noServer: true }, and pass it only its own paths.'

export function mount(app: FastifyInstance, endpoint: Endpoint, { subPath, log }: Settings): Mounted {
  function handle(request: IncomingMessage & { originalUrl?: string }, response: ServerResponse): void {
    // Express has cut the sub-path off. Cutting it off again would break one such as /rooms.
    if (subPath && request.originalUrl && isUnder(request.originalUrl, subPath)) request.url = request.originalUrl
    app.routing(request, response)
  }

  function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean {
    if (asksForWebSocket(request) && isUnder(request.url ?? '', `${subPath}/sync`)) {
      const takenEarlier = socket.writableEnded
      if (!takenEarlier) void endpoint.upgrade(request, socket as Socket, head)
      if (takenEarlier || !socket.writableEnded) process.nextTick(() => socket.writableEnded && log.error(SOCKET_TAKEN))
      return true
    }
    // Node gives an offer to these listeners alone, so if there is no other, nobody would ever answer it.
    const { server } = socket as { server?: Server }
    if (server?.listenerCount('upgrade') !== 1 || server.listeners('upgrade')[0] !== upgrade) return false
    declineUpgrade(server, request, socket, head)
    return true
  }

  return { handle, upgrade }
}
