import { z } from 'zod'
import type { Upload } from './read-upload.ts'

const BYTES = 'application/octet-stream'

/** For the schema of a route whose body is a file. `describeUpload` fills in its other forms. */
export const uploadBody = { consumes: [BYTES], body: z.any() as z.ZodType<Upload | undefined> }

const file = { type: 'string', format: 'binary' }
const dataUrl = { type: 'string', pattern: '^data:', description: 'The file as a data URL.' }
const name = { type: 'string', description: "An image's file name. The query's name outranks it." }
const fields = (title: string, content: object): object => ({
  title,
  type: 'object',
  description: 'The field that holds the file may have any name.',
  properties: { file: content, name },
})

/** A generator that offers one form takes the first, and not every one can send bare bytes beside the others. */
const FORMS = {
  'multipart/form-data': { schema: fields('FileUpload', file) },
  [BYTES]: { schema: file },
  'application/json': { schema: fields('DataUrlUpload', dataUrl) },
  'application/x-www-form-urlencoded': { schema: fields('DataUrlUpload', dataUrl) },
  'text/plain': { schema: dataUrl },
}

/** Fastify's generator gives all of a route's content types the same schema, so these are added to what it made. */
export function describeUpload(requestBody: { content?: object }): void {
  if (requestBody.content && BYTES in requestBody.content) requestBody.content = structuredClone(FORMS)
}
