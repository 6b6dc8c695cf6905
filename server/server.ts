import type { Socket } from 'node:net'
import { CodoodleError } from '../shared/errors.ts'
import { warnOfUnknownOptions } from '../shared/unknown-options.ts'
import { type Codoodle, openHandlers } from './codoodle.ts'
import { hostCalls } from './host-calls.ts'
import { listen } from './http/listen.ts'
import { nameNodeRefusals } from './http/node-refusals.ts'
import { WebSocketOnlyRequest } from './http/upgrade-offers.ts'
import { resolveOptions, SERVER_OPTIONS, type ServerOptions, type Settings } from './options.ts'
import { openServices, type Services } from './services.ts'

/** Codoodle on a port of its own. */
export interface Server extends Omit<Codoodle, 'handle' | 'upgrade'> {
  /** Where users reach it, with no slash at the end: `publicUrl`, or else the address that it listens on. */
  readonly url: string
  readonly port: number
}

/** Resolves once the server takes connections. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  warnOfUnknownOptions('startServer', options, SERVER_OPTIONS)
  return serve(await openServices(resolveOptions(options)))
}

/** @internal It closes the services when it closes, or fails to start. */
export async function serve(services: Services): Promise<Server> {
  const { settings } = services
  const http = { IncomingMessage: WebSocketOnlyRequest, requireHostHeader: false }
  const { app, endpoint, closing, on, close } = await openHandlers(services, http)
  nameNodeRefusals(app.server, services.report)
  app.server.on('upgrade', (request, transport, head) => void endpoint.upgrade(request, transport as Socket, head))

  const port = await listen(app, settings, closing).catch(async (error) => {
    await close()
    throw explainListening(error, settings)
  })
  const url = settings.publicUrl
    ? settings.publicUrl.origin + settings.subPath
    : `http://${hostInUrl(settings.host)}:${port}`
  return { url, port, ...hostCalls(services, url), on, close }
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
