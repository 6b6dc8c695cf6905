import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import type { ListedRoom } from '../../shared/protocol/resources.ts'
import { DEFAULT_PAGE_ROOMS, listRooms, MOST_PAGE_ROOMS } from '../host/list-rooms.ts'
import { banAuthor, setBanned } from '../host/remove-author.ts'
import { createRoom } from '../rooms/create-room.ts'
import { optionalBody } from './openapi.ts'
import { newRoomQuery } from './room-routes.ts'
import { type RouteContext, type Routes, serverUrlOf, whileCallerWaits } from './routes.ts'
import { author, createdRoom, failures, noContent, roomInfo, roomParameters, wholeNumber } from './schemas.ts'
import { imageBody } from './uploads/image-body.ts'
import { uploadBody } from './uploads/openapi.ts'

const security = [{ adminKey: [] }]
const authorParameters = z.object({ author })
const listedRoom = roomInfo
  .pick({
    id: true,
    title: true,
    meta: true,
    entries: true,
    locked: true,
    storedBytes: true,
    createdAt: true,
  })
  .meta({ title: 'ListedRoom' }) satisfies z.ZodType<ListedRoom>

export function adminRoutes(app: Routes, context: RouteContext): void {
  const { guards, storage, settings, closing } = context

  app.put('/rooms/:id', {
    onRequest: [guards.admin, guards.uploading],
    config: { body: imageBody(settings.limits) },
    schema: {
      operationId: 'createHostedRoom',
      summary: 'Create a room under your own id (admin)',
      security,
      params: roomParameters,
      querystring: newRoomQuery.extend({ meta: z.string().optional().describe('Your own JSON, of up to 2 KB.') }),
      ...uploadBody,
      ...optionalBody,
      response: { 201: createdRoom, ...failures },
    },
    handler: async (request, reply) => {
      const { params, query, body } = request
      const room = { ...query, id: params.id, hosted: true, meta: parseJson(query.meta) }
      const options = { ...room, image: body?.bytes, name: query.name ?? body?.name }
      return reply
        .status(201)
        .send(await createRoom(context, serverUrlOf(request, settings), options, whileCallerWaits(reply)))
    },
  })

  app.get('/rooms', {
    onRequest: guards.admin,
    schema: {
      operationId: 'listRooms',
      summary: 'List the rooms, oldest first (admin)',
      security,
      querystring: z.object({
        after: z.string().optional().describe("The last page's next."),
        limit: wholeNumber.min(1).max(MOST_PAGE_ROOMS).default(DEFAULT_PAGE_ROOMS),
      }),
      response: {
        200: z.object({ rooms: z.array(listedRoom), next: z.string().optional() }).meta({ title: 'RoomPage' }),
        ...failures,
      },
    },
    handler: (request) => listRooms(storage, request.query),
  })

  app.delete('/authors/:author', {
    onRequest: guards.admin,
    schema: {
      operationId: 'banAuthor',
      summary: 'Shut an author out of every room, visited or not (admin)',
      security,
      params: authorParameters,
      querystring: z.strictObject({
        erase: z.enum(['true', 'false']).optional().describe('Also erases their work and name for good.'),
      }),
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      await banAuthor(context, request.params.author, request.query.erase === 'true', closing)
      return reply.status(204).send()
    },
  })

  app.put('/authors/:author', {
    onRequest: guards.admin,
    schema: {
      operationId: 'unbanAuthor',
      summary: 'Let an author who was shut out of every room back in (admin)',
      security,
      params: authorParameters,
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      await setBanned(context, request.params.author, false)
      return reply.status(204).send()
    },
  })
}

function parseJson(meta: string | undefined): unknown {
  try {
    return meta === undefined ? undefined : JSON.parse(meta)
  } catch {
    throw new CodoodleError('bad-request', 'query.meta must be JSON, such as {"ticket":9}, and URL-encoded.')
  }
}
