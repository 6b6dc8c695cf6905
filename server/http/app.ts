import { EventEmitter, once } from 'node:events'
import type { ServerOptions, ServerResponse } from 'node:http'
import cors from '@fastify/cors'
import swagger from '@fastify/swagger'
import Fastify, { type FastifyBaseLogger, type FastifyInstance, type FastifyReply, LogController } from 'fastify'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import { CodoodleError } from '../../shared/errors.ts'
import { checkOrigin } from '../access/origins.ts'
import { shuttingDown } from '../rooms/rooms.ts'
import type { Services } from '../services.ts'
import { adminRoutes } from './admin-routes.ts'
import { archiveRoutes } from './archive-routes.ts'
import { takeBodies } from './bodies.ts'
import { editorRoutes } from './editor-routes.ts'
import { entryRoutes } from './entry-routes.ts'
import { sendError } from './errors.ts'
import { exportRoutes } from './export-routes.ts'
import { Guards } from './guards.ts'
import { imageRoutes } from './image-routes.ts'
import { jobRoutes } from './job-routes.ts'
import { memberRoutes } from './member-routes.ts'
import { requireHost } from './node-refusals.ts'
import { OPENAPI_OPTIONS } from './openapi.ts'
import { operatorRoutes } from './operator-routes.ts'
import { redactionRoutes } from './redaction-routes.ts'
import { roomRoutes } from './room-routes.ts'
import type { RouteContext } from './routes.ts'
import { withoutSubPath } from './sub-path.ts'
import { uploadRoutes } from './upload-routes.ts'

/** Long enough for the largest image over a slow line. */
const REQUEST_TIMEOUT_MS = 30 * 60_000
/** Longer than any render, during which a connection is silent. */
const SILENCE_TIMEOUT_MS = 6 * 60_000
const NOT_A_SOCKET =
  "This path takes only WebSockets. A proxy must pass upgrades on, and a host must call httpServer.on('upgrade', codoodle.upgrade) and have its sub-path in publicUrl."

interface OpenRequests {
  requestsFinished(timeoutMs: number): Promise<void>
  /** Cuts off those that have not finished. */
  dropRequests(): void
}

export interface App extends FastifyInstance, OpenRequests {}

export function buildApp(services: Services, closing: AbortSignal, http: ServerOptions): App {
  const { settings } = services
  const app = Fastify({
    loggerInstance: settings.log as FastifyBaseLogger,
    // Fastify's own lines hold the query string, where a token may be.
    logController: new LogController({ disableRequestLogging: true }),
    http,
    return503OnClosing: false,
    requestTimeout: REQUEST_TIMEOUT_MS,
    connectionTimeout: SILENCE_TIMEOUT_MS,
    routerOptions: { maxParamLength: 1200 },
    schemaController: { compilersFactory: { buildValidator: noDefaultCompiler, buildSerializer: noDefaultCompiler } },
    rewriteUrl: (request) => withoutSubPath(request.url ?? '/', settings.subPath),
    frameworkErrors: (error, _request, reply) => sendError(services, error, reply as FastifyReply),
  })
  app.setValidatorCompiler(validatorCompiler)
  app.setSerializerCompiler(serializerCompiler)
  app.setErrorHandler((error, _request, reply) => sendError(services, error, reply))
  app.setNotFoundHandler(({ method, url }) => {
    if (url.startsWith('/sync/')) throw new CodoodleError('not-found', NOT_A_SOCKET)
    throw new CodoodleError('not-found', `There is no route ${method} ${url.split('?')[0]}. See /openapi.json.`)
  })

  const openRequests = trackRequests(app)
  app.addHook('onRequest', async (request, reply) => {
    reply.headers({
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      'cache-control': 'no-store',
    })
    requireHost(request.raw)
    checkOrigin(request.headers, settings)
  })
  // Every origin that gets this far is allowed.
  app.register(cors, {
    origin: true,
    methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
    exposedHeaders: ['content-disposition', 'date', 'etag', 'retry-after'],
    maxAge: 3600,
  })
  app.register(swagger, OPENAPI_OPTIONS)

  const context: RouteContext = { ...services, closing, guards: new Guards(services) }
  app.register(async (scope) => {
    scope.addHook('onRequest', async () => {
      if (closing.aborted) throw shuttingDown()
    })
    takeBodies(scope, context.guards)
    for (const routes of [
      roomRoutes,
      adminRoutes,
      memberRoutes,
      entryRoutes,
      jobRoutes,
      redactionRoutes,
      exportRoutes,
      imageRoutes,
      uploadRoutes,
      archiveRoutes,
      operatorRoutes,
    ]) {
      routes(scope.withTypeProvider(), context)
    }
    if (settings.editor !== false) await editorRoutes(scope, settings)
  })
  return Object.assign(app, openRequests)
}

/** Logs each request when it ends, and gives a way to wait until none is open. */
function trackRequests(app: FastifyInstance): OpenRequests {
  const events = new EventEmitter()
  const open = new Set<ServerResponse>()
  app.addHook('onRequest', async (request, reply) => {
    // A host's middleware may have taken so long that the caller has gone.
    if (!reply.raw.closed) open.add(reply.raw)
    reply.raw.once('close', () => {
      const { method, routeOptions } = request
      const room = (request.params as { id?: string } | undefined)?.id
      request.log.info(
        { method, route: routeOptions.url, room, status: reply.statusCode, ms: reply.elapsedTime },
        'request',
      )
      open.delete(reply.raw)
      if (open.size === 0) events.emit('idle')
    })
  })
  return {
    async requestsFinished(timeoutMs): Promise<void> {
      if (open.size > 0) await once(events, 'idle', { signal: AbortSignal.timeout(timeoutMs) }).catch(() => {})
    },
    dropRequests(): void {
      for (const response of open) response.destroy()
    },
  }
}

/** Every schema is zod's. Given no factory, Fastify would load Ajv and fast-json-stringify all the same. */
function noDefaultCompiler(): never {
  throw new Error('A route has a schema but no compiler for it.')
}
