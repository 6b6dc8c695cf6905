import { z } from 'zod'
import { requireRoomOf } from '../access/require-room.ts'
import { requireDrawing } from '../access/roles.ts'
import { storeUpload } from '../rooms/uploads.ts'
import type { RouteContext, Routes } from './routes.ts'
import { failures, roomParameters } from './schemas.ts'
import { imageBody, requireImageBody } from './uploads/image-body.ts'
import { uploadBody } from './uploads/openapi.ts'

const uploadedImage = z
  .object({
    image: z.string().describe('The hash that an `image` entry names.'),
    width: z.int(),
    height: z.int(),
  })
  .meta({ title: 'UploadedImage' })

export function uploadRoutes(app: Routes, { guards, renderer, rooms, storage, settings }: RouteContext): void {
  app.post('/rooms/:id/images', {
    onRequest: [guards.drawing, guards.uploading],
    config: { body: imageBody(settings.limits) },
    schema: {
      operationId: 'uploadImage',
      summary: 'Upload an image, to place it within a day (editor)',
      params: roomParameters,
      ...uploadBody,
      response: { 201: uploadedImage, ...failures },
    },
    handler: async (request, reply) => {
      const { identity } = guards.callerOf(request)
      const prepared = await renderer.prepareBase(requireImageBody(request.body).bytes)
      const { image, width, height } = prepared
      // The decoding may have taken seconds.
      const record = await requireRoomOf(storage, identity)
      requireDrawing(record.access, identity)
      const isPlaced = await rooms.use(record, ({ document }) => document.imageSize(image.hash) !== undefined)
      if (!isPlaced) await storeUpload(storage, record, prepared, settings.limits)
      return reply.status(201).send({ image: image.hash, width, height })
    },
  })
}
