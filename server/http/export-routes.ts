import { once } from 'node:events'
import { LRUCache } from 'lru-cache'
import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import { EXPORT_FORMATS, type ExportFormat } from '../../shared/protocol/export-formats.ts'
import { downloadName } from '../jobs/file-name.ts'
import type { RoomFeed } from '../render/room-source.ts'
import { Spooling } from '../render/spooled/spooling.ts'
import { roomFeed } from '../rooms/room-feed.ts'
import { openSpool } from '../storage/files/spool.ts'
import { isCached, sendBytes, sendStreamed } from './files.ts'
import { pascalCase } from './openapi.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { failures, fileResponse, noContent, roomParameters, wholeNumber } from './schemas.ts'

const exportQuery = z.object({
  token: z.string().optional().describe('One with the scope "export", in place of the header, as for an <img>.'),
  width: wholeNumber.min(1).optional().describe('The height follows. Doodles are drawn afresh at that size.'),
  layer: z.literal('doodle').optional().describe('The doodles alone, on transparency.'),
  upto: wholeNumber
    .min(0)
    .optional()
    .describe('Only the first so many entries, in replay order. The base is the first.'),
})
const lossyExportQuery = exportQuery.extend({
  quality: wholeNumber.min(1).max(100).optional().describe('The default suits the picture.'),
})

export function exportRoutes(app: Routes, context: RouteContext): void {
  const { guards, storage, renderer, previews, pyramids } = context
  const onRequest = guards.role('viewer')
  /** The ETag last sent for each state of a room and choice of options, so that a 304 seldom needs a render. */
  const etags = new LRUCache<string, string>({ max: 10_000 })

  for (const format of Object.keys(EXPORT_FORMATS) as ExportFormat[]) {
    const { name: formatName, type, lossy } = EXPORT_FORMATS[format]
    app.get(`/rooms/:id/export.${format}`, {
      // A token for exports is for the picture as it shows, and an OpenRaster file has what is covered or hidden too.
      onRequest: guards.role('viewer', { forExport: format !== 'ora' }),
      schema: {
        operationId: `export${pascalCase(format)}`,
        summary: `The room as it is now, as ${format === 'ora' ? 'an' : 'a'} ${formatName}`,
        params: roomParameters,
        querystring: lossy ? lossyExportQuery : exportQuery,
        response: { 200: fileResponse('The picture.', type), ...failures },
      },
      handler: async (request, reply) => {
        const { room, identity } = guards.callerOf(request)
        const { quality, width, layer, upto }: z.infer<typeof lossyExportQuery> = request.query
        if (identity.scope && upto !== undefined) {
          throw new CodoodleError('forbidden', 'A token for exports shows the picture as it is now, not its history.')
        }
        // The map only grows, so while this process runs, its size names its contents.
        const versionAt = (entries: number): string =>
          [room.createdAt, room.accessVersion, entries, format, quality, width, layer, upto].join('-')
        const known = etags.get(`${room.id}/${versionAt(room.entries)}`)
        if (known && isCached(request, reply, known)) return reply.status(304).send()
        await guards.rendering(request)
        const hold = guards.holdBytes(reply)
        const signal = whileCallerWaits(reply)
        const ended = signal.aborted ? Promise.resolve() : once(signal, 'abort')
        const options = { format, quality, width, layer, upto, room: room.id, signal }
        const feed = async (): Promise<RoomFeed> => pyramids.feedForExport(await roomFeed(context, room.id))
        const spooling = new Spooling(storage, room.id, openSpool)
        const rendered = await renderer
          .flattenFeed(feed, spooling, options)
          .finally(() => void ended.then(() => spooling.close()))
        const { name, entries, checksum } = rendered
        const version = versionAt(entries)
        await guards.confirmNothingErased(request)
        // After a restore from a backup, the map can grow to the same size with other entries.
        const etag = `${version}-${checksum}`
        etags.set(`${room.id}/${version}`, etag)
        if (isCached(request, reply, etag)) return reply.status(304).send()
        const fileName = downloadName({ title: room.access.title, name }, `${layer ? '-doodle' : ''}.${format}`)
        // A spool counts too, since the system's temporary folder may be in memory.
        hold('bytes' in rendered ? rendered.bytes.length : rendered.size)
        if ('bytes' in rendered) return sendBytes(reply, type, rendered.bytes, fileName)
        return sendStreamed(reply, type, await spooling.file(rendered), fileName, ended)
      },
    })
  }

  app.get('/rooms/:id/preview', {
    onRequest,
    schema: {
      operationId: 'getPreview',
      summary: 'A cached raster of a big room, for the SDK to show while it syncs',
      params: roomParameters,
      querystring: z.object({
        reduced: z
          .enum(['true', 'false'])
          .optional()
          .describe('At most 2048 pixels a side, in place of the full size.'),
      }),
      response: { 200: fileResponse('The preview.', 'application/octet-stream'), 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      const preview = await previews.get(guards.callerOf(request).room, { reduced: request.query.reduced === 'true' })
      if (!preview) return reply.status(204).send()
      await guards.confirmNothingErased(request)
      guards.holdBytes(reply)(preview.length)
      return sendBytes(reply, 'application/octet-stream', preview)
    },
  })
}
