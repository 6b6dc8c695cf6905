import { z } from 'zod'
import { downloadName } from '../jobs/file-name.ts'
import type { RoomSource } from '../render/room-source.ts'
import { fileNames } from '../storage/storage.ts'
import { CompressedImages } from './compressed-images.ts'
import { acceptsGzip, isCached, sendBytes, sendStoredFile } from './files.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { failures, fileResponse, noContent, roomParameters, wholeNumber } from './schemas.ts'

const exportQuery = z.object({
  width: wholeNumber.min(1).optional().describe('The height follows. Doodles are drawn afresh at that size.'),
  layer: z.literal('doodle').optional().describe('The doodles alone, on transparency.'),
  upto: wholeNumber
    .min(0)
    .optional()
    .describe('Only the first so many entries, in replay order. The base is the first.'),
})

export function exportRoutes(
  app: Routes,
  { guards, rooms, renderer, previews, storage, settings }: RouteContext,
): void {
  const onRequest = guards.role('viewer')
  const compressedImages = new CompressedImages(storage)

  for (const format of ['bmp', 'png'] as const) {
    app.get(`/rooms/:id/export.${format}`, {
      onRequest,
      schema: {
        summary: `The room as it is now, as a ${format.toUpperCase()}`,
        params: roomParameters,
        querystring: exportQuery,
        response: { 200: fileResponse('The flattened image.', `image/${format}`), ...failures },
      },
      handler: async (request, reply) => {
        const { room } = guards.callerOf(request)
        const { width, layer, upto } = request.query
        // The map only grows, so its size names its contents.
        const versionAt = (entries: number): string =>
          [room.createdAt, room.accessVersion, entries, format, width, layer, upto].join('-')
        if (isCached(request, reply, versionAt(room.entries))) return reply.status(304).send()
        await guards.rendering(request)
        const hold = guards.holdBytes(reply)
        const source = async (): Promise<RoomSource> => {
          const current = await rooms.source(room.id)
          reply.header('etag', `"${versionAt(current.entries)}"`)
          return current
        }
        const { bytes, name } = await renderer.flatten(source, {
          format,
          width,
          layer,
          upto,
          signal: whileCallerWaits(reply),
        })
        hold(bytes.length)
        return sendBytes(
          reply,
          `image/${format}`,
          bytes,
          downloadName({ title: room.access.title, name }, `${layer ? '-doodle' : ''}.${format}`),
        )
      },
    })
  }

  app.get('/rooms/:id/images/:hash', {
    onRequest,
    schema: {
      summary: "A base entry's image",
      params: roomParameters.extend({ hash: z.string().regex(/^[\da-f]{64}$/) }),
      response: { 200: fileResponse('An uncompressed 24- or 32-bit BMP.', 'image/bmp'), ...failures },
    },
    handler: async (request, reply) => {
      const { id, hash } = request.params
      // On the same machine, inflating takes longer than sending.
      const compressed =
        settings.exposed && acceptsGzip(request, reply) ? await compressedImages.nameOf(id, hash) : undefined
      const name = compressed ?? fileNames.image(hash)
      return sendStoredFile(request, reply, storage, {
        room: id,
        name,
        type: 'image/bmp',
        gzipped: compressed !== undefined,
      })
    },
  })

  app.get('/rooms/:id/preview', {
    onRequest,
    schema: {
      summary: 'A cached raster of a big room, for the SDK to show while it syncs',
      params: roomParameters,
      response: { 200: fileResponse('The preview.', 'application/octet-stream'), 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      const preview = await previews.get(guards.callerOf(request).room)
      if (!preview) return reply.status(204).send()
      guards.holdBytes(reply)(preview.length)
      return sendBytes(reply, 'application/octet-stream', preview)
    },
  })
}
