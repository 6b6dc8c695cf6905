/** The shapes that several routes share. The OpenAPI document is generated from them. */

import { z } from 'zod'
import type { Json } from '../../shared/document/kinds/meta.ts'
import { type CreatedRoom, type Member, ROLES, type RoomInfo } from '../../shared/protocol/resources.ts'
import { isAuthor } from '../access/tokens.ts'

export const roomParameters = z.object({ id: z.string() })
export const author = z.string().refine(isAuthor, 'not an author')
export const roomMeta = z.unknown().describe("The host application's own JSON, of up to 2 KB.") as z.ZodType<Json>
export const role = z.enum(ROLES).meta({ title: 'Role' })
export const wholeNumber = z.coerce.number().int()

const error = z.object({ code: z.string(), message: z.string() }).meta({ title: 'Failure' }).describe('A named error.')
export const failures = { '4xx': error, '5xx': error }
export const noContent = z.undefined().describe('Done.')

const invites = z.object({ editor: z.string(), viewer: z.string() }).meta({ title: 'ByRole' })
export const sharing = z
  .object({ invites, links: invites.describe('Editor pages that join with those invites.') })
  .meta({ title: 'Sharing' })

export const createdRoom = z
  .object({
    id: z.string(),
    width: z.int(),
    height: z.int(),
    author: z.string(),
    token: z.string().describe("The owner's."),
    ...sharing.shape,
    url: z.string().describe('The editor page, as the owner.'),
  })
  .meta({ title: 'CreatedRoom' }) satisfies z.ZodType<CreatedRoom>

export const roomInfo = z
  .object({
    id: z.string(),
    width: z.int(),
    height: z.int(),
    name: z.string().optional(),
    title: z.string().optional(),
    meta: roomMeta.optional(),
    entries: z.int(),
    locked: z.boolean(),
    storedBytes: z.int(),
    createdAt: z.string(),
    author: z.string().describe("The caller's."),
    role,
    ...sharing.partial().shape,
  })
  .meta({ title: 'RoomInfo' }) satisfies z.ZodType<RoomInfo>

export const member = z
  .object({
    author: z.string(),
    name: z.string().optional(),
    role,
    joinedAt: z.string(),
  })
  .meta({ title: 'Member' }) satisfies z.ZodType<Member>

const plainEntry = z
  .looseObject({
    key: z.string(),
    kind: z.string(),
    author: z.string(),
    visible: z.boolean().describe('Not undone, cleared, reverted or replaced.'),
    bounds: z.object({ x: z.number(), y: z.number(), width: z.number(), height: z.number() }).optional(),
    meta: z.unknown().optional(),
  })
  .meta({ title: 'PlainEntry' })
  .describe('With the fields that POST /rooms/{id}/entries takes for its kind.')

export const entryPage = z
  .object({
    entries: z.array(plainEntry),
    next: z.string().optional().describe("The next page's after, if there is more."),
  })
  .meta({ title: 'EntryPage' })

const file = z.any().meta({ type: 'string', format: 'binary' })

export function fileResponse(description: string, ...types: string[]): z.ZodType {
  const content = Object.fromEntries(types.map((type) => [type, { schema: file }]))
  return { description, content } as unknown as z.ZodType
}
