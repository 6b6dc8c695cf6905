import type { IncomingMessage } from 'node:http'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { BodyBuffer, type BodyLimit, chunksOf, type HoldBytes, statedLength, textEncodingOf } from './body-bytes.ts'
import type { Guards } from './guards.ts'
import { readUpload, type UploadRule } from './uploads/read-upload.ts'

/** How a route takes its body: as JSON within a limit, by default a small one, or as an `Upload`. */
export type BodyRule = { readonly limit: BodyLimit } | UploadRule

declare module 'fastify' {
  interface FastifyContextConfig {
    body?: BodyRule
  }
}

const SMALL_JSON: BodyRule = { limit: { name: 'request body', bytes: 16 * 1024, code: 'body-too-large' } }
const BYTES_A_JSON_VALUE = 16
const LEAST_JSON_VALUES = 100_000
const [COMMA, BRACKET, BRACE] = [0x2c, 0x5b, 0x7b]

/** The route decides what its body is, never the Content-Type: curl, for one, calls everything a form. */
export function takeBodies(app: FastifyInstance, guards: Guards): void {
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', (_request, _payload, done) => done(null))
  const statedTypes = new WeakMap<FastifyRequest, string | undefined>()
  app.addHook('preParsing', async (request) => {
    statedTypes.set(request, request.headers['content-type'])
    request.raw.headers['content-type'] = 'application/octet-stream'
  })
  app.addHook('preValidation', async (request, reply) => {
    if (request.method === 'GET' || request.method === 'HEAD') return
    requireUnread(request.raw)
    const rule = request.routeOptions.config.body ?? SMALL_JSON
    const hold = guards.holdBytes(reply)
    request.body = await ('inspect' in rule
      ? readUpload(request.raw, statedTypes.get(request), rule, hold)
      : readJson(request.raw, rule.limit, hold))
    await guards.confirmRoom(request)
  })
}

/** Otherwise the body would pass for an empty one, and an upload would make a grey room. */
function requireUnread({ readableDidRead }: IncomingMessage): void {
  if (!readableDidRead) return
  throw new CodoodleError(
    'body-already-read',
    "The application read this request's body before Codoodle got it. Mount codoodle.handle before any body parser, such as express.json(); in Fastify, call it from an onRequest hook.",
  )
}

async function readJson(request: IncomingMessage, limit: BodyLimit, hold: HoldBytes): Promise<unknown> {
  const body = new BodyBuffer(statedLength(request))
  for await (const chunk of chunksOf(request, hold, limit)) body.append(chunk)
  return body.length === 0 ? {} : parseJson(checkValues(body.view(), limit))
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

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder(textEncodingOf(bytes), { fatal: true }).decode(bytes))
  } catch (error) {
    throw new CodoodleError('bad-request', `The body must be JSON in UTF-8: ${messageOf(error)}.`)
  }
}
