import { setImmediate, setTimeout as sleep } from 'node:timers/promises'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { DEFAULT_PAGE_ENTRIES, MOST_PAGE_ENTRIES } from '../../shared/document/plain/list-entries.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { allowances, UPDATE_BURST_SECONDS } from '../access/rates.ts'
import { roleIn } from '../access/roles.ts'
import { Refused } from '../rooms/submission.ts'
import type { BodyLimit } from './body-bytes.ts'
import { type EntryRequest, entryRequest } from './entry-requests.ts'
import { EntryWriter } from './entry-writer.ts'
import { sendBytes } from './files.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { entryPage, failures, noContent, roomParameters, wholeNumber } from './schemas.ts'

const ENTRIES_AT_ONCE = 200

export function entryRoutes(app: Routes, context: RouteContext): void {
  const { guards, rooms, renderer } = context
  const { limits } = context.settings
  const updatesOf = allowances(limits.updatesPerSecond, UPDATE_BURST_SECONDS)
  const bytesOf = allowances(limits.bytesPerSecond, UPDATE_BURST_SECONDS)
  const limit: BodyLimit = { name: 'messageBytes', bytes: limits.messageBytes, code: 'body-too-large' }
  const keepToRates = async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const { room, author } = guards.callerOf(request).identity
    const bytes = Math.min(Number(request.headers['content-length'] ?? 0), limits.messageBytes)
    const wait = Math.max(updatesOf(`${room}/${author}`).spend(1), bytesOf(`${room}/${author}`).spend(bytes))
    if (wait > 0) await sleep(wait, undefined, { signal: whileCallerWaits(reply) })
  }

  app.get('/rooms/:id/entries', {
    onRequest: [guards.role('viewer'), guards.rendering],
    schema: {
      operationId: 'listEntries',
      summary: 'List the entries in replay order, with doodles as they show now',
      params: roomParameters,
      querystring: z.object({
        author: z.string().optional(),
        after: z.string().optional().describe("The last page's next, or any entry's key."),
        limit: wholeNumber.min(1).max(MOST_PAGE_ENTRIES).default(DEFAULT_PAGE_ENTRIES),
      }),
      response: { 200: entryPage, ...failures },
    },
    handler: async (request, reply) => {
      const room = request.params.id
      const scheduling = { room, signal: whileCallerWaits(reply) }
      const json = await renderer.listEntries(() => rooms.source(room), request.query, scheduling)
      await guards.confirmNothingErased(request)
      guards.holdBytes(reply)(json.length)
      return sendBytes(reply, 'application/json; charset=utf-8', json)
    },
  })

  app.post('/rooms/:id/entries', {
    onRequest: [guards.drawing, keepToRates],
    config: { body: { limit } },
    // The handler checks the entries one at a time, to name the one at fault and to let other rooms go on meanwhile.
    validatorCompiler: () => () => true,
    schema: {
      operationId: 'addEntries',
      summary: 'Add entries, all or none; answered once they are stored (editor)',
      params: roomParameters,
      body: z.array(entryRequest.meta({ title: 'EntryRequest' })),
      response: {
        201: z
          .object({ keys: z.array(z.string()), entries: z.int().describe('How many the room now has.') })
          .meta({ title: 'AddedEntries' }),
        ...failures,
      },
    },
    handler: (request, reply) => {
      const { room: record, identity } = guards.callerOf(request)
      const body: unknown = request.body
      if (!Array.isArray(body))
        throw new CodoodleError('bad-request', 'The body must be a JSON array of entries, even for one.')
      return rooms.use(record, async (room) => {
        const member = { author: identity.author, role: roleIn(record.access, identity) }
        const writer = new EntryWriter(context, room, member, () => guards.rendering(request))
        const keys: (string | undefined)[] = []
        /** For each of the writer's entries, the request that it came from, since an edit may take several. */
        const origins: number[] = []
        for (const [count, index] of orderOfWriting(body).entries()) {
          if (count % ENTRIES_AT_ONCE === ENTRIES_AT_ONCE - 1) await setImmediate()
          keys[index] = await naming(index, () => writer.add(parseRequest(body[index])))
          while (origins.length < writer.entries.length) origins.push(index)
        }
        await room.submit({ sender: identity, entries: writer.entries }).catch((error: unknown) => {
          if (!(error instanceof Refused)) throw error
          const faulty = writer.entries.findLastIndex(({ key }) => key === error.refusals[0].key)
          throw atIndex(origins[faulty], error)
        })
        return reply.status(201).send({ keys: keys.filter((key) => key !== undefined), entries: room.document.size })
      })
    },
  })

  app.post('/rooms/:id/updates', {
    onRequest: [guards.drawing, keepToRates],
    config: { body: { limit } },
    schema: {
      operationId: 'addUpdate',
      summary: 'Add a Yjs update, as over the socket; answered once it is stored (editor)',
      params: roomParameters,
      body: z.object({ update: z.string().describe('In base64.') }).meta({ title: 'UpdateRequest' }),
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      const { room, identity } = guards.callerOf(request)
      await rooms.submit(room, { sender: identity, update: new Uint8Array(Buffer.from(request.body.update, 'base64')) })
      return reply.status(204).send()
    },
  })
}

/** What these did is in the `visible` of the others, and only the server writes a base. */
const NOT_COPIED: unknown[] = ['base', 'clear', 'revert', 'undo', 'redo', 'erased']

/** Indexes. The coordinates that were read with a crop or a turn are of the picture that it gives, so it comes first. */
function orderOfWriting(body: readonly (Record<string, unknown> | null)[]): number[] {
  const isPassedOver = ({ kind, visible }: Record<string, unknown>): boolean =>
    visible === false || (visible === true && NOT_COPIED.includes(kind))
  const indexes = [...body.keys()].filter((index) => !isPassedOver(body[index] ?? {}))
  return [true, false].flatMap((isFirst) => indexes.filter((index) => (body[index]?.onBase === true) === isFirst))
}

function parseRequest(value: unknown): EntryRequest {
  if ((value as { kind?: unknown } | null)?.kind === 'base') {
    throw new CodoodleError(
      'forbidden',
      'Only the server writes base entries. Upload the image to PUT /rooms/:id/base.',
    )
  }
  const parsed = entryRequest.safeParse(value)
  if (parsed.success) return parsed.data
  const [{ path, message }] = parsed.error.issues
  throw new CodoodleError('invalid-entry', `${path.length > 0 ? `${path.join('.')}: ` : ''}${message}.`)
}

async function naming(index: number, work: () => Promise<string | undefined>): Promise<string | undefined> {
  try {
    return await work()
  } catch (error) {
    throw error instanceof CodoodleError ? atIndex(index, error) : error
  }
}

function atIndex(index: number, { code, message }: CodoodleError): CodoodleError {
  return new CodoodleError(code, `Entry ${index}: ${message}`)
}
