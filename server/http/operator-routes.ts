import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import { isFromThisMachine } from '../access/addresses.ts'
import { isSecret } from '../access/secrets.ts'
import { bearerOf } from './guards.ts'
import type { RouteContext, Routes } from './routes.ts'
import { failures } from './schemas.ts'

const healthy = z.object({ status: z.literal('ok') })

export function operatorRoutes(app: Routes, { storage, metrics, settings }: RouteContext): void {
  app.get('/healthz', {
    schema: { summary: 'The process is alive', security: [], response: { 200: healthy, ...failures } },
    handler: async () => ({ status: 'ok' as const }),
  })

  app.get('/readyz', {
    schema: {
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
    schema: { summary: 'Prometheus metrics (the metrics token, unless the server is on loopback alone)' },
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
    schema: { summary: 'This document', security: [] },
    handler: async () => ({ ...app.swagger(), servers: [{ url: settings.subPath || '/' }] }),
  })
}
