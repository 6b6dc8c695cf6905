import { z } from 'zod'
import { HOST_AUTHOR } from '../../shared/document/kinds/base.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { MAX_MEMBER_NAME_LENGTH, type TokenClaims, tidyName } from '../access/tokens.ts'
import { eraseFromRoom } from '../host/remove-author.ts'
import { sharingOf } from '../rooms/create-room.ts'
import { optionalBody } from './openapi.ts'
import { type RouteContext, type Routes, serverUrlOf } from './routes.ts'
import { author, failures, member, noContent, role, roomParameters, sharing } from './schemas.ts'

const name = z.string().max(MAX_MEMBER_NAME_LENGTH).optional()
const memberParameters = roomParameters.extend({ author })
const claims = z
  .looseObject({
    author,
    role,
    name,
    fixedName: z.boolean(),
    scope: z.literal('export'),
    seconds: z.number().positive(),
  })
  .partial()
  .meta({ title: 'TokenClaims' })
  .describe("Only for the admin. With no author, the token is the host's own.")

export function memberRoutes(app: Routes, context: RouteContext): void {
  const { guards, members, storage, settings, closing } = context

  app.post('/rooms/:id/members', {
    onRequest: guards.joining,
    schema: {
      operationId: 'acceptInvite',
      summary: 'Join a room with an invite',
      security: [],
      params: roomParameters,
      body: z.object({ invite: z.string(), name }).meta({ title: 'InviteAcceptance' }),
      response: {
        201: z.object({ author: z.string(), token: z.string(), role }).meta({ title: 'Membership' }),
        ...failures,
      },
    },
    handler: async ({ params, body }, reply) =>
      reply
        .status(201)
        .send(await members.join(params.id, body.invite, tidyName(body.name ?? '', MAX_MEMBER_NAME_LENGTH))),
  })

  app.get('/rooms/:id/members', {
    onRequest: guards.role('owner'),
    schema: {
      operationId: 'listMembers',
      summary: 'List the members (owner)',
      params: roomParameters,
      response: { 200: z.array(member), ...failures },
    },
    handler: (request) => members.list(guards.callerOf(request).room),
  })

  app.get('/rooms/:id/authors', {
    onRequest: guards.role('viewer'),
    schema: {
      operationId: 'listAuthors',
      summary: 'Name the authors, removed members too',
      params: roomParameters,
      response: { 200: z.array(member.pick({ author: true, name: true }).meta({ title: 'Author' })), ...failures },
    },
    handler: (request) => storage.members(request.params.id),
  })

  app.patch('/rooms/:id/members/:author', {
    onRequest: [guards.role('viewer'), guards.joining],
    schema: {
      operationId: 'updateMember',
      summary: "Rename yourself, or change a member's name or role (owner)",
      params: memberParameters,
      body: z.strictObject({ role: role.optional(), name }).meta({ title: 'MemberChange' }),
      response: { 200: member, ...failures },
    },
    handler: async (request) => {
      const { role, name } = request.body
      const renaming = name !== undefined && { name: tidyName(name, MAX_MEMBER_NAME_LENGTH) }
      return members.update(guards.callerOf(request), request.params.author, { role, ...renaming })
    },
  })

  app.delete('/rooms/:id/members/:author', {
    onRequest: guards.role('owner'),
    schema: {
      operationId: 'removeMember',
      summary: 'Remove a member; their entries stay (owner)',
      params: memberParameters,
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      await members.remove(guards.callerOf(request).identity, request.params.author)
      return reply.status(204).send()
    },
  })

  app.delete('/rooms/:id/authors/:author', {
    onRequest: [guards.role('owner'), guards.uploading],
    schema: {
      operationId: 'eraseAuthor',
      summary: 'Remove an author, erase their doodles, images and name for good, and answer once they are gone (owner)',
      params: memberParameters,
      response: { 204: noContent, ...failures },
    },
    handler: async (request, reply) => {
      await eraseFromRoom(context, guards.callerOf(request).identity, request.params.author, closing)
      return reply.status(204).send()
    },
  })

  app.post('/rooms/:id/invites', {
    onRequest: guards.role('owner'),
    schema: {
      operationId: 'rotateInvites',
      summary: 'Replace both invites; members stay (owner)',
      params: roomParameters,
      response: { 200: sharing, ...failures },
    },
    handler: async (request) =>
      sharingOf(
        serverUrlOf(request, settings),
        request.params.id,
        await members.rotateInvites(guards.callerOf(request).identity),
      ),
  })

  app.post('/rooms/:id/tokens', {
    onRequest: guards.role('viewer'),
    schema: {
      operationId: 'createToken',
      ...optionalBody,
      summary: 'Trade a renewable token for a fresh one, or mint one for a user (admin)',
      params: roomParameters,
      body: claims,
      response: { 201: z.object({ token: z.string() }).meta({ title: 'Token' }), ...failures },
    },
    handler: async (request, reply) => {
      const { identity, room } = guards.callerOf(request)
      if (identity.isAdmin) {
        const token = await members.mintToken({
          ...claimsOf(request.body),
          room: room.id,
          roomCreatedAt: room.createdAt,
        })
        return reply.status(201).send({ token })
      }
      // Otherwise a host application's short-lived token would be as good as one that never expires.
      if (!identity.renewable)
        throw new CodoodleError('forbidden', 'This token is not renewable. Ask whoever issued it for another.')
      return reply.status(201).send({ token: await members.issueToken(room, identity) })
    },
  })
}

/** A misspelt claim would give a token that can do more, or for longer, than was meant. */
function claimsOf(body: z.output<typeof claims>): Omit<TokenClaims, 'room'> {
  const stray = Object.keys(body).find((claim) => !Object.hasOwn(claims.shape, claim))
  if (stray !== undefined) throw new CodoodleError('bad-request', `body: a token has no claim "${stray}".`)
  if (body.author !== undefined && body.role === undefined) {
    throw new CodoodleError('bad-request', 'body.role: give the role of this author.')
  }
  return { ...body, author: body.author ?? HOST_AUTHOR, role: body.role ?? 'owner' }
}
