import type { Socket } from 'node:net'
import { CodoodleError } from '../shared/errors.ts'
import type { CreatedRoom } from '../shared/protocol/resources.ts'
import { warnOfUnknownOptions } from '../shared/unknown-options.ts'
import { type App, buildApp } from './http/app.ts'
import { listen } from './http/listen.ts'
import { nameNodeRefusals } from './http/node-refusals.ts'
import { WebSocketOnlyRequest } from './http/upgrade-offers.ts'
import { decodeDataUrl } from './http/uploads/data-url.ts'
import { resolveOptions, SERVER_OPTIONS, type ServerOptions, type Settings } from './options.ts'
import { createRoom, describeAsOwner, ROOM_OPTIONS, type RoomOptions } from './rooms/create-room.ts'
import { openServices, type Services } from './services.ts'
import { SyncEndpoint } from './sync/endpoint.ts'

/** How long requests and sockets get to finish when the server closes. */
const GRACE_MS = 5000

export interface Server {
  /** Where users reach it, with no slash at the end: `publicUrl`, or else the address that it listens on. */
  readonly url: string
  readonly port: number
  /** As `POST /rooms`, with no create key and no rate limit. */
  createRoom(options?: RoomOptions): Promise<CreatedRoom>
  /** An existing room's links, with a fresh token for its owner. Rejects with `room-not-found`. */
  describeRoom(id: string): Promise<CreatedRoom>
  /** Stores what has arrived, sends clients away to reconnect, and leaves no timer, socket or thread behind. */
  close(): Promise<void>
}

/** Resolves once the server takes connections. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  warnOfUnknownOptions('startServer', options, SERVER_OPTIONS)
  return serve(await openServices(resolveOptions(options)))
}

/** @internal It closes the services when it closes, or fails to start. */
export async function serve(services: Services): Promise<Server> {
  const { settings } = services
  const closing = new AbortController()
  const endpoint = new SyncEndpoint(services)
  const app = buildApp(services, closing.signal, { IncomingMessage: WebSocketOnlyRequest, requireHostHeader: false })
  nameNodeRefusals(app.server, services.report)
  app.server.on('upgrade', (request, transport, head) => void endpoint.upgrade(request, transport as Socket, head))

  const shutDown = async (): Promise<void> => {
    closing.abort()
    await drain(app, services, endpoint)
    await services.close()
  }
  let closed: Promise<void> | undefined
  const close = (): Promise<void> => {
    closed ??= shutDown()
    return closed
  }

  const port = await listen(app, settings, closing.signal).catch(async (error) => {
    await close()
    throw explainListening(error, settings)
  })
  const url = settings.publicUrl
    ? settings.publicUrl.origin + settings.subPath
    : `http://${hostInUrl(settings.host)}:${port}`
  return {
    url,
    port,
    async createRoom(room = {}): Promise<CreatedRoom> {
      warnOfUnknownOptions('createRoom', room, ROOM_OPTIONS)
      return createRoom(services, url, { ...room, image: await copyOfImage(room.image) })
    },
    describeRoom: (id) => describeAsOwner(services, url, id),
    close,
  }
}

/** Requests in flight finish first, because they need their rooms; the listener closes last, when its sockets have. */
async function drain(app: App, { rooms }: Services, endpoint: SyncEndpoint): Promise<void> {
  const stopped = app.close()
  await app.requestsFinished(GRACE_MS)
  await rooms.close()
  app.server.closeAllConnections()
  await endpoint.close(GRACE_MS / 5)
  await stopped
}

/** The caller keeps its own bytes: these are transferred to a worker. */
async function copyOfImage(image: RoomOptions['image']): Promise<Uint8Array | undefined> {
  if (typeof image !== 'string') return image && new Uint8Array(image)
  if (/^\s*data:/i.test(image)) return decodeDataUrl({ text: Buffer.from(image), escapes: 'none' })
  throw new CodoodleError('not-an-image', "The image must be a file's bytes or a data URL, not a path or other text.")
}

function hostInUrl(host: string): string {
  if (host === '0.0.0.0' || host === '::') return 'localhost'
  return host.includes(':') ? `[${host}]` : host
}

function explainListening(error: unknown, { host, port }: Settings): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException
  if (syscall !== 'listen' && syscall !== 'getaddrinfo') return error
  if (code === 'EADDRINUSE') {
    return new CodoodleError('port-in-use', `Port ${port} is in use. Stop what uses it, or choose another with --port.`)
  }
  return new CodoodleError(
    'cannot-listen',
    `Cannot listen on ${host}, port ${port} (${code}). Check --host and --port.`,
  )
}
