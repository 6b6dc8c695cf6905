/** The OpenAPI document: what Fastify makes of the routes' schemas, reshaped so that generators make a good client of it. */
import { isDeepStrictEqual } from 'node:util'
import type { FastifyDynamicSwaggerOptions } from '@fastify/swagger'
import { jsonSchemaTransform } from 'fastify-type-provider-zod'
import { describeUpload } from './uploads/openapi.ts'

/** The keywords of JSON Schema that are looked at here. */
interface Schema {
  title?: string
  description?: string
  const?: string
  enum?: string[]
  properties?: Record<string, Schema>
  required?: string[]
  additionalProperties?: unknown
  items?: Schema | false
  prefixItems?: Schema[]
  oneOf?: Schema[]
  anyOf?: Schema[]
  $ref?: string
  [keyword: string]: unknown
}

interface Body {
  description?: string
  required?: boolean
  content?: Record<string, { schema: Schema }>
}

interface Operation {
  requestBody?: Body
  responses: Record<string, Body>
  'x-optional-body'?: boolean
}

/** For the schema of a route that may be called with no body. Fastify calls every body required. */
export const optionalBody = { 'x-optional-body': true }

/** For a route that creates a room. Whether it needs the key is the operator's choice. */
export const createKeySecurity: Record<string, string[]>[] = [{ createKey: [] }, {}]

export const OPENAPI_OPTIONS: FastifyDynamicSwaggerOptions = {
  transform: jsonSchemaTransform,
  transformObject: (made) => ('openapiObject' in made ? reshape(made.openapiObject) : made.swaggerObject),
  openapi: {
    openapi: '3.1.0',
    info: { title: 'Codoodle', version: '1', description: 'Many people doodle on one image at once.' },
    components: {
      securitySchemes: {
        token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
        adminKey: { type: 'http', scheme: 'bearer' },
        createKey: { type: 'apiKey', in: 'header', name: 'X-Create-Key' },
      },
    },
    security: [{ token: [] }],
  },
}

export function pascalCase(word: string): string {
  return word[0].toUpperCase() + word.slice(1)
}

function reshape<Document extends { paths?: object; components?: object }>(made: Document): Document {
  // Through JSON, since the parts that routes share are changed in place.
  const document: Document = JSON.parse(JSON.stringify(made))
  const schemas: Record<string, Schema> = {}
  for (const operation of Object.values(document.paths ?? {}).flatMap(Object.values) as Operation[]) {
    operation.responses = withOneFailure(operation.responses)
    const { requestBody, responses } = operation
    if (requestBody) {
      requestBody.required = !operation['x-optional-body']
      delete operation['x-optional-body']
      describeUpload(requestBody)
    }
    for (const body of [requestBody, ...Object.values(responses)]) {
      for (const media of Object.values(body?.content ?? {})) {
        media.schema = tidy(media.schema, body !== requestBody, schemas)
      }
    }
  }
  return { ...document, components: { ...document.components, schemas } }
}

/**
 * Moves each schema that has a title to `named`. Zod's own ids would do that too, but they live in a registry that is
 * shared with the host application, whose schemas would then show up in this document.
 */
function tidy(given: Schema, isAnswer: boolean, named: Record<string, Schema>): Schema {
  const inner = (each: Schema): Schema => tidy(each, isAnswer, named)
  const schema = withPlainTuple({ ...given })
  // A later release may add fields, and a strict client would then refuse the answer.
  if (isAnswer && schema.additionalProperties === false) delete schema.additionalProperties
  // Zod says this of a `readonly` type. To a generator it means a field that requests leave out.
  delete schema.readOnly
  if (schema.items) schema.items = inner(schema.items)
  schema.anyOf &&= schema.anyOf.map(inner)
  schema.properties &&= Object.fromEntries(Object.entries(schema.properties).map(([key, each]) => [key, inner(each)]))
  if (schema.oneOf) Object.assign(schema, byKind(schema.oneOf, inner))
  const { description, ...shape } = schema
  if (shape.title === undefined) return schema
  named[shape.title] ??= shape
  if (!isDeepStrictEqual(named[shape.title], shape)) throw new Error(`Two schemas have the title ${shape.title}.`)
  return { $ref: `#/components/schemas/${shape.title}`, description }
}

/** Some generators write a range such as `4XX` into their code as if it were a number. */
function withOneFailure({ '4XX': failure, '5XX': _same, ...others }: Operation['responses']): Operation['responses'] {
  if (!failure) return others
  // And some read every answer of a route as JSON if any one is, which would ruin a file.
  const isFile = Object.values(others).some(({ content }) => content && !('application/json' in content))
  return { ...others, default: isFile ? { description: 'A named error, as a Failure in JSON.' } : failure }
}

/** Names a union's members after their kinds, such as `StrokeRequest`. */
function byKind(members: readonly Schema[], inner: (schema: Schema) => Schema): Schema {
  const kinds = members.map(({ properties }) => properties?.kind?.enum ?? [properties?.kind?.const ?? ''])
  if (kinds.flat().includes('')) return { oneOf: members.map(inner) }
  const oneOf = members.map((member, at) =>
    inner({ ...member, title: `${kinds[at].map(pascalCase).join('Or')}Request` }),
  )
  const mapping = Object.fromEntries(kinds.flatMap((each, at) => each.map((kind) => [kind, oneOf[at].$ref])))
  return { oneOf, discriminator: { propertyName: 'kind', mapping } }
}

/** Many generators do not know `prefixItems`, and would make a point a list of anything. */
function withPlainTuple(schema: Schema): Schema {
  const { prefixItems, ...rest } = schema
  if (!prefixItems?.every((each) => isDeepStrictEqual(each, prefixItems[0]))) return schema
  return { ...rest, items: prefixItems[0], minItems: prefixItems.length, maxItems: prefixItems.length }
}
