/** Requests that Node turns away before any route sees them. By itself it answers those with a bare status, or not at all. */
import { type IncomingMessage, maxHeaderSize, type Server, type ServerResponse, STATUS_CODES } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { CodoodleError } from '../../shared/errors.ts'
import { statusOf } from '../../shared/protocol/error-codes.ts'

/** Closing a socket that has unread bytes resets it, and a caller that is still sending would lose the answer. */
const LINGER_MS = 5000

interface ClientError extends NodeJS.ErrnoException {
  readonly reason?: string
  readonly rawPacket?: Buffer
}

/** Takes over `server`'s handling of these, so it is only for a server of our own. */
export function nameNodeRefusals(server: Server, report: (error: unknown) => CodoodleError): void {
  const refuse = (socket: Duplex, error: CodoodleError): void => {
    // The parser fails again on each further chunk of a request that has had its answer.
    if (socket.writableEnded) return
    if (!socket.writable || responseOn(socket)?.headersSent) socket.destroy()
    else refuseOnSocket(socket, report(error))
  }
  server.removeAllListeners('clientError')
  server.on('clientError', (error: ClientError, socket) => {
    const named = nameClientError(error)
    if (named) refuse(socket, named)
    else socket.destroy()
  })
  server.on('timeout', (socket: Socket) => {
    if (responseOn(socket)?.req.complete === false) refuse(socket, timedOut())
    else socket.destroy()
  })
  server.on('connect', (_request, socket) =>
    refuse(socket, badRequest('This server is not a proxy. Send requests to it directly, without CONNECT.')),
  )
  server.on('checkExpectation', (_request, response) => {
    const error = report(new CodoodleError('expectation-failed', 'Expect may only be "100-continue". Leave it out.'))
    response.writeHead(statusOf(error.code), { 'content-type': 'application/json' }).end(bodyOf(error))
  })
}

/** In place of Node's `requireHostHeader`. */
export function requireHost({ headers, httpVersion }: IncomingMessage): void {
  if (headers.host !== undefined || httpVersion !== '1.1') return
  throw badRequest("The request has no Host header. Send one with the server's name.")
}

/** Answers where there is no response object to answer with, and closes the socket. */
export function refuseOnSocket(socket: Duplex, error: CodoodleError, moreHeaders: readonly string[] = []): void {
  const [status, body] = [statusOf(error.code), bodyOf(error)]
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: application/json',
    `Content-Length: ${Buffer.byteLength(body)}`,
    ...moreHeaders,
  ]
  // The HTTP server no longer tracks a socket that it has handed over, so it could not close one that lingers.
  const handedOver = !(socket as { parser?: unknown }).parser
  const timer = setTimeout(() => socket.destroy(), LINGER_MS)
  socket.on('error', () => {}).once('close', () => clearTimeout(timer))
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => handedOver && socket.destroy())
}

/** Nothing where it was the network that failed. */
function nameClientError({ code = '', reason, rawPacket }: ClientError): CodoodleError | undefined {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return timedOut()
  if (!code.startsWith('HPE_')) return undefined
  const [line] = (rawPacket?.toString('latin1', 0, maxHeaderSize) ?? '').split('\r\n', 1)
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new CodoodleError(
      'headers-too-large',
      `The URL and headers are longer than ${maxHeaderSize} bytes. Send files in the body, and clear this site's cookies.`,
    )
  }
  if (line.startsWith('PRI * HTTP/2')) return badRequest('This server speaks HTTP/1.1. Do not assume HTTP/2.')
  if (code === 'HPE_INVALID_METHOD') {
    return badRequest("The request starts with no known method, such as GET. Check it, and the last request's length.")
  }
  if (code === 'HPE_INVALID_URL' || /^[A-Z]+ \S+ .* HTTP\/1\.[01]$/.test(line)) {
    return badRequest(
      'The URL holds a space or a character beyond ASCII. Percent-encode it, as encodeURIComponent and curl --url-query do.',
    )
  }
  return badRequest(`The request is not valid HTTP/1.1: ${reason ?? code}. Check its first line, headers and length.`)
}

function responseOn(socket: Duplex): ServerResponse | undefined {
  return (socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined
}

function bodyOf({ code, message }: CodoodleError): string {
  return JSON.stringify({ code, message })
}

function badRequest(message: string): CodoodleError {
  return new CodoodleError('bad-request', message)
}

function timedOut(): CodoodleError {
  return new CodoodleError(
    'request-timeout',
    'The request did not arrive whole in time. Send it again, and check that Content-Length is the length of the body.',
  )
}
