import { z } from 'zod'
import { TILE_FORMATS } from '../../shared/protocol/tiles.ts'
import { findImage } from '../pyramid/stored-image.ts'
import { fileNames } from '../storage/storage.ts'
import { CompressedImages } from './compressed-images.ts'
import { acceptsGzip, sendBytes, sendStoredFile } from './files.ts'
import { pascalCase } from './openapi.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { failures, fileResponse, roomParameters, wholeNumber } from './schemas.ts'

const imageParameters = roomParameters.extend({ hash: z.string().regex(/^[\da-f]{64}$/) })
const tileParameters = imageParameters.extend({
  level: wholeNumber.describe('0 is full size, and each level has half the width and height of the one before.'),
  column: wholeNumber,
  row: wholeNumber,
})

const TILE_SUMMARIES = {
  png: 'A tile of an image, of up to 512×512, with its exact pixels',
  webp: 'A tile of an image, of up to 512×512, small and perhaps lossy',
}

export function imageRoutes(app: Routes, { guards, pyramids, storage, settings }: RouteContext): void {
  const onRequest = guards.role('viewer')
  const compressedImages = new CompressedImages(storage)

  app.get('/rooms/:id/images/:hash', {
    onRequest,
    schema: {
      operationId: 'getImage',
      summary: "A base's or a placed image's pixels",
      params: imageParameters,
      response: { 200: fileResponse('An uncompressed 24- or 32-bit BMP.', 'image/bmp'), ...failures },
    },
    handler: async (request, reply) => {
      const { id } = request.params
      const { hash } = await findImage(storage, id, request.params.hash)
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

  for (const format of TILE_FORMATS) {
    const type = `image/${format}`
    app.get(`/rooms/:id/images/:hash/tiles/:level/:column/:row.${format}`, {
      onRequest,
      schema: {
        operationId: `getTile${pascalCase(format)}`,
        summary: TILE_SUMMARIES[format],
        params: tileParameters,
        response: { 200: fileResponse('The tile.', type), ...failures },
      },
      handler: async (request, reply) => {
        const { id, hash, ...address } = request.params
        const bytes = await pyramids.tile(id, hash, { ...address, format }, whileCallerWaits(reply))
        guards.holdBytes(reply)(bytes.length)
        // No browser may cache it, since a redaction could not reach it there. The SDK has a cache of its own.
        return sendBytes(reply, type, bytes)
      },
    })
  }
}
