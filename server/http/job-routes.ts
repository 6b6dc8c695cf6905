import { z } from 'zod'
import { CodoodleError } from '../../shared/errors.ts'
import type { Save } from '../../shared/protocol/resources.ts'
import { describeJob } from '../jobs/describe-job.ts'
import { fileNames, type RenderTask } from '../storage/storage.ts'
import { sendStoredFile } from './files.ts'
import { optionalBody, pascalCase } from './openapi.ts'
import { type RouteContext, type Routes, whileCallerWaits } from './routes.ts'
import { failures, fileResponse, noContent, roomParameters } from './schemas.ts'

const format = z.enum(['gif', 'webp'])
const job = z.object({
  id: z.string(),
  status: z.enum(['queued', 'running', 'done', 'failed']),
  author: z.string(),
  createdAt: z.string(),
  entries: z.int().describe('How many it is pinned to.'),
  progress: z.number(),
  width: z.int().optional(),
  height: z.int().optional(),
  bytes: z.int().optional(),
  fileName: z.string().optional(),
  error: z
    .object({ code: z.string(), message: z.string() })
    .optional()
    .describe('Why it failed, or why it is queued again.'),
})
const save = job
  .extend({
    pixelHash: z.string().optional().describe('Hex SHA-256 of the flattened image as top-down straight RGBA.'),
  })
  .meta({ title: 'Save' }) satisfies z.ZodType<Save>
const timelapse = job.extend({ format: format.optional() }).meta({ title: 'Timelapse' })

export function jobRoutes(app: Routes, context: RouteContext): void {
  const { guards, jobs } = context
  const onRequest = [guards.role('editor'), guards.rendering]

  app.post('/rooms/:id/saves', {
    onRequest,
    schema: {
      operationId: 'createSave',
      summary: 'Save the entries that are stored now (editor)',
      params: roomParameters,
      response: { 202: save, ...failures },
    },
    handler: async (request, reply) =>
      reply.status(202).send(describeJob(await jobs.add(guards.callerOf(request), { kind: 'save' }))),
  })

  app.post('/rooms/:id/timelapses', {
    onRequest,
    schema: {
      operationId: 'createTimelapse',
      summary: 'Animate the history (editor)',
      params: roomParameters,
      ...optionalBody,
      body: z
        .strictObject({
          format: format.default('gif'),
          width: z.int().min(1).max(1920).optional(),
          frames: z.int().min(2).max(600).default(60),
        })
        .meta({ title: 'TimelapseOptions' }),
      response: { 202: timelapse, ...failures },
    },
    handler: async (request, reply) =>
      reply
        .status(202)
        .send(describeJob(await jobs.add(guards.callerOf(request), { kind: 'timelapse', ...request.body }))),
  })

  readingRoutes(app, context, 'save', save, ['image/bmp'])
  readingRoutes(app, context, 'timelapse', timelapse, ['image/gif', 'image/webp'])
}

function readingRoutes(
  app: Routes,
  context: RouteContext,
  kind: RenderTask['kind'],
  schema: typeof job,
  types: string[],
): void {
  const { guards, jobs, storage, closing } = context
  const path = `/rooms/:id/${kind}s`
  const noun = pascalCase(kind)
  const params = roomParameters.extend({ [kind]: z.string().regex(/^[\w-]+$/) })
  const idOf = (given: Record<string, string>): { room: string; id: string } => ({ room: given.id, id: given[kind] })
  const onRequest = guards.role('viewer')

  app.get(path, {
    onRequest,
    schema: {
      operationId: `list${noun}s`,
      summary: `List the ${kind}s, oldest first`,
      params: roomParameters,
      response: { 200: z.array(schema), ...failures },
    },
    handler: async (request) => (await jobs.list(request.params.id, kind)).map(describeJob),
  })

  app.get(`${path}/:${kind}`, {
    onRequest,
    schema: {
      operationId: `get${noun}`,
      summary: `Describe a ${kind}`,
      params,
      querystring: z.object({
        wait: z.coerce.number().min(0).max(30).default(0).describe('Seconds to wait for it to finish.'),
      }),
      response: { 200: schema, ...failures },
    },
    handler: async (request, reply) => {
      const deadline = performance.now() + request.query.wait * 1000
      const waiting = whileCallerWaits(reply)
      const keepWaiting = (): boolean => performance.now() < deadline && !waiting.aborted && !closing.aborted
      return describeJob(await jobs.settled(idOf(request.params), kind, keepWaiting))
    },
  })

  app.get(`${path}/:${kind}/image`, {
    onRequest,
    schema: {
      operationId: `download${noun}`,
      summary: `Download a ${kind}`,
      params,
      response: { 200: fileResponse(`The ${kind}.`, ...types), ...failures },
    },
    handler: async (request, reply) => {
      const { room, id, status, result, task } = await jobs.find(idOf(request.params), kind)
      if (status !== 'done')
        throw new CodoodleError('not-finished', `The ${kind} has no image: its status is "${status}".`)
      const type = `image/${task.kind === 'timelapse' ? task.format : 'bmp'}`
      return sendStoredFile(request, reply, storage, {
        room,
        name: fileNames.job(id),
        type,
        downloadAs: result?.fileName,
      })
    },
  })

  app.delete(`${path}/:${kind}`, {
    onRequest: guards.role('editor'),
    schema: {
      operationId: `delete${noun}`,
      summary: `Delete a ${kind} (its author, or an owner)`,
      params,
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      await jobs.delete(guards.callerOf(request), await jobs.find(idOf(request.params), kind))
      return reply.status(204).send()
    },
  })
}
