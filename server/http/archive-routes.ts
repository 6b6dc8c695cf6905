import { Readable } from 'node:stream'
import contentDisposition from 'content-disposition'
import { checkStart, inMemory } from '../archive/container.ts'
import { readArchive } from '../archive/read-archive.ts'
import { restoredRoom } from '../archive/restored-room.ts'
import { writeArchive } from '../archive/write-archive.ts'
import { downloadName } from '../jobs/file-name.ts'
import { describeAsOwner } from '../rooms/create-room.ts'
import { createKeySecurity } from './openapi.ts'
import { type RouteContext, type Routes, serverUrlOf } from './routes.ts'
import { createdRoom, failures, fileResponse, roomParameters } from './schemas.ts'
import { uploadBody } from './uploads/openapi.ts'

const TYPE = 'application/octet-stream'

export function archiveRoutes(app: Routes, context: RouteContext): void {
  const { guards, rooms, storage, settings } = context
  const { limits } = settings

  app.get('/rooms/:id/archive', {
    onRequest: [guards.role('owner'), guards.rendering],
    schema: {
      operationId: 'downloadArchive',
      summary: "The room's document, images and authors' names as one file (owner)",
      params: roomParameters,
      response: { 200: fileResponse('The archive.', TYPE), ...failures },
    },
    handler: async (request, reply) => {
      const { room } = guards.callerOf(request)
      const { update, base } = await rooms.use(room, async ({ document }) => {
        guards.holdBytes(reply)(document.byteLength)
        return { base: document.base, update: await document.encode() }
      })
      const pieces = await writeArchive(storage, room.id, update)
      return reply
        .type(TYPE)
        .header(
          'content-disposition',
          contentDisposition(downloadName({ title: room.access.title, name: base.name }, '.codoodle')),
        )
        .send(Readable.from(pieces, { objectMode: false }))
    },
  })

  // An archive is held in memory until all of it has been checked.
  const name = limits.roomBytes < limits.transferBytes ? 'roomBytes' : 'transferBytes'
  app.post('/archives', {
    onRequest: [guards.uploading, guards.creating],
    config: {
      body: {
        noFileCode: 'not-an-archive',
        limit: { name, bytes: limits[name], code: 'body-too-large' },
        inspect: checkStart,
      },
    },
    schema: {
      operationId: 'restoreArchive',
      summary: 'Create a room from an archive, with a new owner',
      security: createKeySecurity,
      ...uploadBody,
      response: { 201: createdRoom, ...failures },
    },
    handler: async (request, reply) => {
      const room = restoredRoom(await readArchive(inMemory(request.body?.bytes ?? new Uint8Array()), limits))
      await storage.createRoom(room)
      return reply.status(201).send(await describeAsOwner(context, serverUrlOf(request, settings), room.id))
    },
  })
}
