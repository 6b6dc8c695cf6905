import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import type { Box, Size } from '../../shared/pixels.ts'
import type { Redaction } from '../../shared/protocol/resources.ts'
import { boundsWithin, isEmpty } from '../../shared/raster/bounds.ts'
import { codeOf } from '../storage/failures.ts'
import type { AreaErasure, JobRecord } from '../storage/storage.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { failures, roomParameters } from './schemas.ts'

const box = z.tuple([z.number(), z.number(), z.number(), z.number()])
const redaction = z
  .object({
    id: z.string(),
    box: box.readonly().describe('The whole pixels of the picture that were blacked out.'),
    createdAt: z.string(),
  })
  .meta({ title: 'Redaction' }) satisfies z.ZodType<Redaction>

export function redactionRoutes(app: Routes, { guards, members, rooms, jobs, closing }: RouteContext): void {
  app.post('/rooms/:id/redactions', {
    onRequest: [guards.role('owner'), guards.uploading],
    schema: {
      operationId: 'redact',
      summary: 'Destroy a part of the picture for good, and answer once it is gone (owner)',
      params: roomParameters,
      body: z
        .strictObject({ box: box.describe('[x, y, width, height], in the picture as it shows.') })
        .meta({ title: 'RedactionRequest' }),
      response: { 201: redaction, ...failures },
    },
    handler: async (request, reply) => {
      const { identity } = guards.callerOf(request)
      const start = async (): Promise<{ job: JobRecord; box: Box }> => {
        try {
          const projection = await rooms.use(identity.room, ({ document }) => document.projection)
          const box = wholePixelsOf(request.body.box, projection.size)
          const { width, height } = projection.base
          const area: AreaErasure['area'] = { frame: [width, height], box: projection.boxToBase(box) }
          return { job: await jobs.erase(identity, { kind: 'erasure', area }), box }
        } catch (error) {
          if (codeOf(error) !== 'room-erasing') throw error
          await members.afterErasure(identity)
          return start()
        }
      }
      const { job, box } = await start()
      const waiting = whileCallerWaits(reply)
      const { status } = await jobs.settled(job, 'erasure', () => !waiting.aborted && !closing.aborted)
      if (status !== 'done') {
        throw new CodoodleError('shutting-down', 'The server is shutting down. The redaction finishes when it is back.')
      }
      return reply.status(201).send({ id: job.id, box, createdAt: new Date(job.createdAt).toISOString() })
    },
  })
}

/** Every pixel of the picture that the box touches. */
function wholePixelsOf([x, y, width, height]: Box, picture: Size): Box {
  const given = `The box [${x}, ${y}, ${width}, ${height}]`
  if (!(width > 0 && height > 0)) throw new CodoodleError('invalid-box', `${given} needs a width and a height above 0.`)
  const bounds = boundsWithin(picture, x, y, x + width, y + height)
  if (isEmpty(bounds)) {
    throw new CodoodleError('invalid-box', `${given} lies outside the ${picture.width}×${picture.height} picture.`)
  }
  return [bounds.left, bounds.top, bounds.right - bounds.left, bounds.bottom - bounds.top]
}
