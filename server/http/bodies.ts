import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import type { Guards } from './guards.ts'

export interface BodyLimit {
  readonly name: string
  readonly bytes: number
  readonly code: string
}

/** How a route takes its body. By default it is a little JSON. */
export interface BodyRule {
  readonly limit: BodyLimit
  /** The handler gets a `Uint8Array` with a buffer of its own, or nothing if the body is empty. */
  readonly raw?: boolean
  /** May throw on the first bytes, before the rest are read. */
  inspect?(start: Buffer): void
}

declare module 'fastify' {
  interface FastifyContextConfig {
    body?: BodyRule
  }
}

const SMALL_JSON: BodyRule = { limit: { name: 'request body', bytes: 16 * 1024, code: 'body-too-large' } }
const INSPECTED_BYTES = 1024
const BYTES_A_JSON_VALUE = 16
const LEAST_JSON_VALUES = 100_000
const [COMMA, BRACKET, BRACE] = [0x2c, 0x5b, 0x7b]

/** The route decides what its body is, never the Content-Type: curl, for one, calls everything a form. */
export function takeBodies(app: FastifyInstance, guards: Guards): void {
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', (_request, _payload, done) => done(null))
  app.addHook('preParsing', async (request) => {
    request.raw.headers['content-type'] = 'application/octet-stream'
  })
  app.addHook('preValidation', async (request, reply) => {
    if (request.method === 'GET' || request.method === 'HEAD') return
    const rule = request.routeOptions.config.body ?? SMALL_JSON
    const bytes = await readBody(request, reply, rule, guards)
    request.body = rule.raw ? bytes : bytes ? parseJson(checkValues(bytes, rule.limit)) : {}
  })
}

async function readBody(
  request: FastifyRequest,
  reply: FastifyReply,
  { limit, inspect }: BodyRule,
  guards: Guards,
): Promise<Uint8Array | undefined> {
  const checkLength = (length: number): void => {
    if (length <= limit.bytes) return
    throw new CodoodleError(
      limit.code,
      `The body has ${length} bytes or more, past the ${limit.name} limit of ${limit.bytes}.`,
    )
  }
  const stated = Number(request.headers['content-length'] ?? 0)
  checkLength(stated)
  const hold = guards.holdBytes(reply)
  let body = new Uint8Array(Math.min(stated, 64 * 1024))
  let length = 0
  try {
    for await (const chunk of request.raw.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      const end = length + chunk.length
      checkLength(end)
      hold(chunk.length)
      if (end > body.length) {
        // Pages that are never written take no memory, so a stated length that is a lie costs nothing.
        const grown = new Uint8Array(stated || 2 * end)
        grown.set(body.subarray(0, length))
        body = grown
      }
      body.set(chunk, length)
      if (length < INSPECTED_BYTES && end >= INSPECTED_BYTES) inspect?.(Buffer.from(body.buffer, 0, end))
      length = end
    }
  } finally {
    // The rest of a refused body is discarded as it comes; a caller that is still writing would miss the answer.
    request.raw.resume()
  }
  if (length === 0) return undefined
  return length === body.length ? body : body.slice(0, length)
}

/** Parsed, `{},` takes twenty times its length, so a body within its limit could still fill the heap. */
function checkValues(json: Uint8Array, limit: BodyLimit): Uint8Array {
  const most = Math.floor(Math.max(LEAST_JSON_VALUES, limit.bytes / BYTES_A_JSON_VALUE))
  if (json.length <= most) return json
  let values = 0
  for (let at = 0; at < json.length && values <= most; at++) {
    if (json[at] === COMMA || json[at] === BRACKET || json[at] === BRACE) values++
  }
  if (values <= most) return json
  throw new CodoodleError(
    limit.code,
    `The body has more than the ${most} JSON values that the ${limit.name} limit allows. Send it in several requests.`,
  )
}

/** Windows PowerShell writes files as UTF-16, and Notepad may add a byte-order mark. */
function parseJson(bytes: Uint8Array): unknown {
  const [first, second] = bytes
  const littleEndian = (first === 0xff && second === 0xfe) || second === 0
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0
  const encoding = littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8'
  try {
    return JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes))
  } catch (error) {
    throw new CodoodleError('bad-request', `The body must be JSON in UTF-8: ${messageOf(error)}.`)
  }
}
