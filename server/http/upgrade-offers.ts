import { IncomingMessage } from 'node:http'

export function asksForWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket'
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
