import { z } from 'zod'
import type { Upload } from './read-upload.ts'

const BYTES = 'application/octet-stream'

/** For the schema of a route whose body is a file. `describeUploads` fills in its other forms. */
export const uploadBody = { consumes: [BYTES], body: z.any() as z.ZodType<Upload | undefined> }

const file = { type: 'string', format: 'binary' }
const dataUrl = { type: 'string', pattern: '^data:', description: 'The file as a data URL.' }
const name = { type: 'string', description: "An image's file name. The query's name outranks it." }
const fields = (content: object): object => ({
  type: 'object',
  description: 'The field that holds the file may have any name.',
  properties: { file: content, name },
})

const FORMS = {
  [BYTES]: { schema: file },
  'multipart/form-data': { schema: fields(file) },
  'application/json': { schema: fields(dataUrl) },
  'application/x-www-form-urlencoded': { schema: fields(dataUrl) },
  'text/plain': { schema: dataUrl },
}

interface Operation {
  readonly requestBody?: { content: object }
}

/** Fastify's generator gives all of a route's content types the same schema, so these are added to what it made. */
export function describeUploads<Document extends { paths?: object }>(document: Document): Document {
  for (const { requestBody } of Object.values(document.paths ?? {}).flatMap(Object.values) as Operation[]) {
    if (requestBody && BYTES in requestBody.content) requestBody.content = FORMS
  }
  return document
}
