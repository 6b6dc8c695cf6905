import type { FastifyRequest } from 'fastify'
import { z } from 'zod'
import { MAX_TITLE_LENGTH, type RoomInfo } from '../../shared/protocol/resources.ts'
import { requireRoomOf } from '../access/require-room.ts'
import { changeOf } from '../host/room-change.ts'
import { createRoom, sharingOf } from '../rooms/create-room.ts'
import { replaceBase } from '../rooms/replace-base.ts'
import { createKeySecurity, optionalBody } from './openapi.ts'
import { type RouteContext, type Routes, serverUrlOf, whileCallerWaits } from './routes.ts'
import { createdRoom, failures, noContent, roomInfo, roomMeta, roomParameters, wholeNumber } from './schemas.ts'
import { imageBody, requireImageBody } from './uploads/image-body.ts'
import { uploadBody } from './uploads/openapi.ts'

const name = z.string().optional().describe("The image's file name, which downloads are named after.")
const title = z.string().describe(`The room's title, of at most ${MAX_TITLE_LENGTH} characters. A blank one is none.`)
const side = wholeNumber.min(1).optional().describe('Of the grey base of a room with no image.')
export const newRoomQuery = z.object({ name, title: title.optional(), width: side, height: side })

export function roomRoutes(app: Routes, context: RouteContext): void {
  const { guards, rooms, members, renderer, settings } = context
  const image = imageBody(settings.limits)

  app.post('/rooms', {
    onRequest: [guards.uploading, guards.creating],
    config: { body: image },
    schema: {
      operationId: 'createRoom',
      summary: 'Create a room on an image, or on grey',
      security: createKeySecurity,
      querystring: newRoomQuery,
      ...uploadBody,
      ...optionalBody,
      response: { 201: createdRoom, ...failures },
    },
    handler: async (request, reply) => {
      const { query, body } = request
      const options = { ...query, image: body?.bytes, name: query.name ?? body?.name }
      return reply
        .status(201)
        .send(await createRoom(context, serverUrlOf(request, settings), options, whileCallerWaits(reply)))
    },
  })

  app.get('/rooms/:id', {
    onRequest: guards.role('viewer'),
    schema: {
      operationId: 'getRoom',
      summary: 'Describe a room',
      params: roomParameters,
      response: { 200: roomInfo, ...failures },
    },
    handler: (request) => describeRoom(context, request),
  })

  app.patch('/rooms/:id', {
    onRequest: guards.role('owner'),
    schema: {
      operationId: 'updateRoom',
      summary: 'Lock or unlock a room, or change its title (owner) or its meta (admin)',
      params: roomParameters,
      body: z
        .strictObject({ locked: z.boolean().optional(), title: title.nullish(), meta: roomMeta.optional() })
        .refine((body) => Object.keys(body).length > 0, 'Give locked, title or meta')
        .meta({ title: 'RoomChange' }),
      response: { 200: roomInfo, ...failures },
    },
    handler: async (request) => {
      await members.changeRoom(guards.callerOf(request).identity, changeOf(request.body))
      return describeRoom(context, request)
    },
  })

  app.delete('/rooms/:id', {
    onRequest: guards.role('owner', { duringErasure: true }),
    schema: {
      operationId: 'deleteRoom',
      summary: 'Delete a room and all that is in it (owner)',
      params: roomParameters,
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      await rooms.delete(request.params.id)
      return reply.status(204).send()
    },
  })

  app.put('/rooms/:id/base', {
    onRequest: [guards.drawing, guards.uploading],
    config: { body: image },
    schema: {
      operationId: 'replaceBase',
      summary: 'Replace the base; doodles stay (editor)',
      params: roomParameters,
      querystring: z.object({ name }),
      ...uploadBody,
      response: { 200: roomInfo, ...failures },
    },
    handler: async (request, reply) => {
      const { bytes, name } = requireImageBody(request.body)
      await replaceBase(context, guards.callerOf(request).identity, {
        image: bytes,
        name: request.query.name ?? name,
        signal: whileCallerWaits(reply),
      })
      return describeRoom(context, request)
    },
  })

  app.post('/rooms/:id/continue', {
    onRequest: [
      guards.role('editor'),
      async (request) => (guards.callerOf(request).role === 'owner' ? undefined : guards.creating(request)),
      guards.uploading,
    ],
    schema: {
      operationId: 'continueRoom',
      summary: 'Create a room whose base is this one, flattened (owner, or an editor who may create rooms)',
      params: roomParameters,
      response: { 201: createdRoom, ...failures },
    },
    handler: async (request, reply) => {
      const flat = await renderer.flatten(() => rooms.source(request.params.id), {
        format: 'bmp',
        room: request.params.id,
        signal: whileCallerWaits(reply),
      })
      await guards.confirmNothingErased(request)
      return reply.status(201).send(
        await createRoom(context, serverUrlOf(request, settings), {
          image: flat.bytes,
          name: flat.name,
          title: guards.callerOf(request).room.access.title,
        }),
      )
    },
  })
}

async function describeRoom(
  { guards, rooms, storage, settings }: RouteContext,
  request: FastifyRequest,
): Promise<RoomInfo> {
  const { identity, role } = guards.callerOf(request)
  const record = await requireRoomOf(storage, identity)
  const { id, access, storedBytes } = record
  const { base, size, entries } = await rooms.use(record, ({ document }) => ({
    base: document.base,
    size: document.projection.size,
    entries: document.size,
  }))
  return {
    id,
    width: size.width,
    height: size.height,
    name: base.name,
    title: access.title,
    entries,
    locked: access.locked,
    storedBytes,
    createdAt: new Date(record.createdAt).toISOString(),
    author: identity.author,
    role,
    ...(role === 'owner' && { meta: access.meta, ...sharingOf(serverUrlOf(request, settings), id, access.invites) }),
  }
}
