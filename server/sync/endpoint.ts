import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { type ServerOptions, WebSocket, WebSocketServer } from 'ws'
import { CodoodleError } from '../../shared/errors.ts'
import { closeCodeOf, writeCloseReason } from '../../shared/protocol/error-codes.ts'
import { OPT_IN_PARAMETER } from '../../shared/protocol/messages.ts'
import type { Role } from '../../shared/protocol/resources.ts'
import { addressOf } from '../access/addresses.ts'
import { checkOrigin } from '../access/origins.ts'
import { minuteLimit } from '../access/rates.ts'
import { refuseOnSocket } from '../http/node-refusals.ts'
import { withoutSubPath } from '../http/sub-path.ts'
import { shuttingDown } from '../rooms/rooms.ts'
import type { Services } from '../services.ts'
import { ClientSocket, type ClientSocketOptions } from './client-socket.ts'
import { makeSpace } from './crowding.ts'
import { Framer } from './framer.ts'
import { readProtocolVersion } from './protocol-version.ts'

const CLOSE_TIMEOUT_MS = 5000
const MESSAGE_TOO_BIG = 1009

/** `/sync/:room`: turns upgrade requests into client sockets. */
export class SyncEndpoint {
  private readonly services: Services
  private readonly closing: AbortSignal
  private readonly sockets: WebSocketServer
  private readonly clients = new Set<ClientSocket>()
  private readonly framer = new Framer()
  private readonly limitJoins: (address: string) => void

  constructor(services: Services, closing: AbortSignal) {
    const { limits } = services.settings
    this.services = services
    this.closing = closing
    this.limitJoins = minuteLimit('joinsPerMinute', limits.joinsPerMinute)
    this.sockets = new WebSocketServer({
      noServer: true,
      perMessageDeflate: false,
      maxPayload: limits.messageBytes,
      closeTimeout: CLOSE_TIMEOUT_MS,
      WebSocket: namingItsLimit(limits.messageBytes),
    } as ServerOptions)
    this.sockets.on('wsClientError', ({ message }, transport) => {
      const error = new CodoodleError('bad-request', `${message}. Connect with a WebSocket library.`)
      refuseOnSocket(transport, services.report(error), ['Sec-WebSocket-Version: 13, 8'])
    })
    services.metrics.watch('codoodle_sockets', 'Open sockets.', () => this.clients.size)
  }

  /** The room is loaded before the handshake is answered, so no message can arrive too early. */
  async upgrade(request: IncomingMessage, transport: Socket, head: Buffer): Promise<void> {
    transport.on('error', ignoreError)
    const { settings, report } = this.services
    let target: Target
    try {
      checkOrigin(request.headers, settings)
      target = targetOf(withoutSubPath(request.url ?? '', settings.subPath))
    } catch (error) {
      refuseOnSocket(transport, report(error))
      return
    }
    const accept = (opened: (socket: WebSocket) => void): void =>
      this.sockets.handleUpgrade(request, transport, head, (socket) => opened(socket.on('error', ignoreError)))
    try {
      await this.connect(request, transport, target, accept)
    } catch (error) {
      // Told by a close code, not a status: browsers hide the status, and y-websocket would retry it for ever.
      const { code, message } = report(error)
      accept((socket) => socket.close(closeCodeOf(code), writeCloseReason(code, message)))
    }
  }

  /** Call it once the rooms have closed their sockets. */
  async close(graceMs: number): Promise<void> {
    const timer = setTimeout(() => {
      for (const socket of this.sockets.clients) socket.terminate()
    }, graceMs)
    await new Promise((resolve) => this.sockets.close(resolve))
    clearTimeout(timer)
  }

  private async connect(
    request: IncomingMessage,
    transport: Socket,
    { id, token, version }: Target,
    accept: (opened: (socket: WebSocket) => void) => void,
  ): Promise<void> {
    const { settings, members, rooms } = this.services
    const { limits } = settings
    if (this.closing.aborted) throw shuttingDown()
    this.limitJoins(addressOf(request, settings.proxies))
    const caller = await members.authenticate(id, token, 'viewer')
    const identity = { ...caller.identity, name: (await members.enrol(caller.identity)).name }
    const { room, release } = await rooms.acquire(caller.room)
    let accepted = false
    try {
      makeSpace(room.peers.sockets, identity.author, limits.roomConnections)
      accept((socket) => {
        this.attach({ socket, transport, room, identity, version }, caller.role, release)
        accepted = true
      })
    } finally {
      if (!accepted) release()
    }
  }

  /** Apart from `connect`, whose closures would keep the request and its token in memory while the socket is open. */
  private attach(connection: Connection, role: Role, release: () => void): void {
    const { settings, transfers, announcer, report } = this.services
    const { socket, room, identity } = connection
    const transfer = transfers.begin(room.id)
    // With the spread first, V8 would give each socket's options a hidden class of their own, and every read would be slow.
    const client = new ClientSocket({ transfer, framer: this.framer, limits: settings.limits, report, ...connection })
    this.clients.add(client)
    const announceLeave = announcer.joined(room.id, identity, role)
    socket.on('close', () => {
      announceLeave()
      this.clients.delete(client)
      release()
    })
  }
}

type Connection = Pick<ClientSocketOptions, 'socket' | 'transport' | 'room' | 'identity' | 'version'>

interface Target {
  readonly id: string
  readonly token?: string
  readonly version: number
}

/** An error event with no listener would end the process. */
function ignoreError(): void {}

function targetOf(url: string): Target {
  const [, id, query] = /^\/sync\/([^/?]+)(?:\?(.*))?$/.exec(url) ?? []
  if (!id) throw new CodoodleError('not-found', 'Sockets connect to /sync/<room>?token=<token>.')
  const parameters = new URLSearchParams(query)
  return {
    id,
    token: parameters.get('token') ?? undefined,
    version: readProtocolVersion(parameters.get(OPT_IN_PARAMETER)),
  }
}

/** `ws` answers an oversized message with a bare 1009, after which y-websocket would send it again for ever. */
function namingItsLimit(messageBytes: number): typeof WebSocket {
  const reason = writeCloseReason('body-too-large', `The message is past the messageBytes limit of ${messageBytes}.`)
  return class extends WebSocket {
    override close(code?: number, data?: string | Buffer): void {
      if (code === MESSAGE_TOO_BIG) super.close(closeCodeOf('body-too-large'), reason)
      else super.close(code, data)
    }
  } as typeof WebSocket
}
