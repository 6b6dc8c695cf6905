import type { FastifyError, FastifyReply } from 'fastify'
import { CodoodleError } from '../../shared/errors.ts'
import { statusOf } from '../../shared/protocol/error-codes.ts'
import type { Services } from '../services.ts'

/** Every failure leaves as `{ code, message }`. */
export function sendError({ report }: Services, error: unknown, reply: FastifyReply): void {
  // Nobody is left to tell, and work that was stopped for that reason is no fault of the server's.
  if (reply.request.socket?.destroyed) {
    reply.hijack()
    return
  }
  const { code, message } = report(nameFastifyError(error))
  const status = statusOf(code)
  // A file route may have set these before it failed.
  for (const header of ['etag', 'content-disposition', 'content-encoding', 'content-length']) reply.removeHeader(header)
  if (status === 401) reply.header('www-authenticate', 'Bearer')
  if (status === 429 || status === 503 || code === 'token-not-yet-valid') reply.header('retry-after', '1')
  reply.status(status).header('cache-control', 'no-store').type('application/json').send({ code, message })
}

function nameFastifyError(error: unknown): unknown {
  if (error instanceof CodoodleError) return error
  const { validation, validationContext, statusCode = 500, code, message } = error as FastifyError
  if (validation) {
    const [{ instancePath, message: problem }] = validation
    const where = `${validationContext === 'querystring' ? 'query' : validationContext}${instancePath.replace(/\/$/, '').replaceAll('/', '.')}`
    return new CodoodleError('bad-request', `${where}: ${problem}.`)
  }
  if (statusCode >= 500) return error
  return new CodoodleError(
    statusCode === 404 ? 'not-found' : 'bad-request',
    code === 'FST_ERR_BAD_URL' ? 'The URL is malformed.' : message,
  )
}
