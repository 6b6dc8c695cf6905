import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import { allowances, UPDATE_BURST_SECONDS } from '../access/rates.ts'
import { Refused } from '../rooms/submission.ts'
import { type EntryRequest, entryRequest } from './entry-requests.ts'
import { EntryWriter } from './entry-writer.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { failures, roomParameters } from './schemas.ts'

const ENTRIES_A_TURN = 200

export function entryRoutes(app: Routes, context: RouteContext): void {
  const { guards, rooms } = context
  const { limits } = context.settings
  const updatesOf = allowances(limits.updatesPerSecond, UPDATE_BURST_SECONDS)
  const bytesOf = allowances(limits.bytesPerSecond, UPDATE_BURST_SECONDS)

  app.post('/rooms/:id/entries', {
    onRequest: [
      guards.drawing,
      async (request, reply) => {
        const { room, author } = guards.callerOf(request).identity
        const bytes = Math.min(Number(request.headers['content-length'] ?? 0), limits.messageBytes)
        const wait = Math.max(updatesOf(`${room}/${author}`).spend(1), bytesOf(`${room}/${author}`).spend(bytes))
        if (wait > 0) await sleep(wait, undefined, { signal: whileCallerWaits(reply) })
      },
    ],
    config: { body: { limit: { name: 'messageBytes', bytes: limits.messageBytes, code: 'body-too-large' } } },
    // The handler checks the entries one at a time, to name the one at fault and to let other rooms go on meanwhile.
    validatorCompiler: () => () => true,
    schema: {
      summary: 'Add entries, all or none; answered once they are stored (editor)',
      params: roomParameters,
      body: z.array(entryRequest),
      response: {
        201: z.object({ keys: z.array(z.string()), entries: z.int().describe('How many the room now has.') }),
        ...failures,
      },
    },
    handler: (request, reply) => {
      const { room: record, identity } = guards.callerOf(request)
      const body: unknown = request.body
      if (!Array.isArray(body))
        throw new CodoodleError('bad-request', 'The body must be a JSON array of entries, even for one.')
      return rooms.use(record, async (room) => {
        const writer = new EntryWriter(context, room, identity.author, () => guards.rendering(request))
        const keys: string[] = []
        /** How many entries there are after each request, since an edit may take several. */
        const ends: number[] = []
        for (const [index, value] of body.entries()) {
          if (index % ENTRIES_A_TURN === ENTRIES_A_TURN - 1) await nextTurn()
          keys.push(await naming(index, () => writer.add(parseRequest(value))))
          ends.push(writer.entries.length)
        }
        await room.submit({ sender: identity, entries: writer.entries }).catch((error: unknown) => {
          if (!(error instanceof Refused)) throw error
          const faulty = writer.entries.findLastIndex(({ key }) => key === error.refusals[0].key)
          throw atIndex(
            ends.findIndex((end) => faulty < end),
            error,
          )
        })
        return reply.status(201).send({ keys, entries: room.document.size })
      })
    },
  })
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

async function naming(index: number, work: () => Promise<string>): Promise<string> {
  try {
    return await work()
  } catch (error) {
    throw error instanceof CodoodleError ? atIndex(index, error) : error
  }
}

function atIndex(index: number, { code, message }: CodoodleError): CodoodleError {
  return new CodoodleError(code, `Entry ${index}: ${message}`)
}
