import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import { isFromThisMachine } from '../access/addresses.ts'
import { isSecret } from '../access/secrets.ts'
import { bearerOf } from './guards.ts'
import type { RouteContext, Routes } from './routes.ts'
import { failures } from './schemas.ts'

const textResponse = { description: 'The metrics.', content: { 'text/plain': { schema: z.string() } } }
const healthy = z.object({ status: z.literal('ok') }).meta({ title: 'Health' })

export function operatorRoutes(app: Routes, { storage, metrics, settings }: RouteContext): void {
  app.get('/healthz', {
    schema: {
      operationId: 'checkHealth',
      summary: 'The process is alive',
      security: [],
      response: { 200: healthy, ...failures },
    },
    handler: async () => ({ status: 'ok' as const }),
  })

  app.get('/readyz', {
    schema: {
      operationId: 'checkReadiness',
      summary: 'The server can reach its store and is not shutting down',
      security: [],
      response: { 200: healthy, ...failures },
    },
    handler: async () => {
      await storage.check()
      return { status: 'ok' as const }
    },
  })

  app.get('/metrics', {
    schema: {
      operationId: 'getMetrics',
      summary: 'Prometheus metrics (the metrics token, unless the server is on loopback alone)',
      response: { 200: textResponse, ...failures },
    },
    handler: async (request, reply) => {
      const { metricsToken, exposed } = settings
      const proxied = 'x-forwarded-for' in request.headers || 'forwarded' in request.headers
      if (
        metricsToken
          ? !isSecret(bearerOf(request), metricsToken)
          : exposed || proxied || !isFromThisMachine(request.raw)
      ) {
        throw new CodoodleError(
          'metrics-token-required',
          'Metrics need the --metrics-token of this server as the bearer token.',
        )
      }
      return reply.type(metrics.registry.contentType).send(await metrics.registry.metrics())
    },
  })

  app.get('/openapi.json', {
    schema: { operationId: 'getOpenApi', summary: 'This document', security: [] },
    handler: async () => ({ ...app.swagger(), servers: [{ url: settings.subPath || '/' }] }),
  })
}
