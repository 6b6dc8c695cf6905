import type { ServerOptions as HttpOptions, IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { warnOfUnknownOptions } from '../shared/unknown-options.ts'
import type { CodoodleEvents } from './events/events.ts'
import { type HostCalls, hostCalls } from './host-calls.ts'
import { type App, buildApp } from './http/app.ts'
import { mount } from './http/mount.ts'
import { CODOODLE_OPTIONS, type CodoodleOptions, resolveMountedOptions } from './options.ts'
import { openServices, type Services } from './services.ts'
import { SyncEndpoint } from './sync/endpoint.ts'

/** How long requests and sockets get to finish when the server closes. */
const GRACE_MS = 5000

/** Codoodle inside an HTTP server of yours. */
export interface Codoodle extends HostCalls {
  /** `publicUrl` with no slash at its end, or empty. */
  readonly url: string
  /** Answers a request whose body nobody has read. Its path may have the sub-path or not. */
  readonly handle: (request: IncomingMessage, response: ServerResponse) => void
  /** For the server's `upgrade` event. False if it left the socket alone, as it does with those of other paths. */
  readonly upgrade: (request: IncomingMessage, socket: Duplex, head: Buffer) => boolean
  /**
   * Tells of what this node has done, so a cluster has each event once. Nothing waits for a listener, and its errors are
   * logged. Returns the way to stop listening.
   */
  on<Type extends keyof CodoodleEvents>(type: Type, listener: (event: CodoodleEvents[Type]) => unknown): () => void
  /** Stores what has arrived, sends clients away to reconnect, and leaves no timer, socket or thread behind. */
  close(): Promise<void>
}

/** Opens the store and listens on nothing. */
export async function createCodoodle(options: CodoodleOptions = {}): Promise<Codoodle> {
  warnOfUnknownOptions('createCodoodle', options, CODOODLE_OPTIONS)
  const services = await openServices(resolveMountedOptions(options))
  const { app, endpoint, on, close } = await openHandlers(services)
  const { publicUrl, subPath } = services.settings
  const url = (publicUrl?.origin ?? '') + subPath
  return { url, ...mount(app, endpoint, services.settings), ...hostCalls(services, url, true), on, close }
}

/** @internal The routes and sockets, which no port leads to yet. */
export interface Handlers extends Pick<Codoodle, 'on' | 'close'> {
  readonly app: App
  readonly endpoint: SyncEndpoint
  readonly closing: AbortSignal
}

/** @internal It closes the services when it closes, or fails to open. */
export async function openHandlers(services: Services, http: HttpOptions = {}): Promise<Handlers> {
  const closing = new AbortController()
  const endpoint = new SyncEndpoint(services, closing.signal)
  const app = buildApp(services, closing.signal, http)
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
  try {
    await app.ready()
  } catch (error) {
    await close()
    throw error
  }
  const on: Codoodle['on'] = (type, listener) => services.announcer.listeners.on(type, listener)
  return { app, endpoint, closing: closing.signal, on, close }
}

/** Requests in flight finish first, because they need their rooms; the listener closes last, when its sockets have. */
async function drain(app: App, { rooms }: Services, endpoint: SyncEndpoint): Promise<void> {
  const stopped = app.close()
  await app.requestsFinished(GRACE_MS)
  await rooms.close()
  app.dropRequests()
  app.server.closeAllConnections()
  await endpoint.close(GRACE_MS / 5)
  await stopped
}
