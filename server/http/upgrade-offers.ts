import { IncomingMessage, type Server } from 'node:http'
import type { Duplex } from 'node:stream'
import { TLSSocket } from 'node:tls'

export function asksForWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket'
}

/** For a server whose `IncomingMessage` class is not ours: has it parse the request again, without the offer. */
export function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const { method, url, httpVersion, rawHeaders } = request
  const headers = rawHeaders.flatMap((name, at) =>
    at % 2 === 0 && name.toLowerCase() !== 'upgrade' ? [`${name}: ${rawHeaders[at + 1]}`] : [],
  )
  const lines = [`${method} ${url} HTTP/${httpVersion}`, ...headers, '', '']
  socket.unshift(Buffer.concat([Buffer.from(lines.join('\r\n'), 'latin1'), head]))
  server.emit(socket instanceof TLSSocket ? 'secureConnection' : 'connection', socket)
}

const OFFERED = Symbol('offered')

/**
 * A server's `IncomingMessage` class that declines every upgrade but WebSocket, such as the h2c that `curl --http2` and
 * Java's HttpClient offer. Once a server has an `upgrade` listener, Node hands it each request whose `upgrade` is true,
 * and stops parsing that socket. When it reads false, Node serves the request like any other, body and keep-alive too.
 * Node 22.21 and 24.9 have `shouldUpgradeCallback` for this; Node 20 does not.
 */
export class WebSocketOnlyRequest extends IncomingMessage {
  declare private [OFFERED]: boolean

  get upgrade(): boolean {
    return this[OFFERED] && (this.method === 'CONNECT' || asksForWebSocket(this))
  }

  set upgrade(offered: boolean) {
    this[OFFERED] = offered
  }
}
