import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyReply,
  FastifyRequest,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import type { Settings } from '../options.ts'
import type { Services } from '../services.ts'
import type { Guards } from './guards.ts'

export type Routes = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>

export interface RouteContext extends Services {
  readonly guards: Guards
  /** Aborts when the server begins to shut down. */
  readonly closing: AbortSignal
}

/** For links: the public URL, or else the name that this caller reached the server by. */
export function serverUrlOf(request: FastifyRequest, { publicUrl, subPath }: Settings): string {
  return publicUrl ? publicUrl.origin + subPath : `${request.protocol}://${request.host}${subPath}`
}

/** Aborts when the response has ended, or the caller has gone. */
export function whileCallerWaits(reply: FastifyReply): AbortSignal {
  const controller = new AbortController()
  if (reply.raw.closed) controller.abort()
  else reply.raw.once('close', () => controller.abort())
  return controller.signal
}
