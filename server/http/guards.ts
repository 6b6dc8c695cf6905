import type { FastifyReply, FastifyRequest } from 'fastify'
import { CodoodleError } from '../../shared/errors.ts'
import type { Role } from '../../shared/protocol/resources.ts'
import { addressOf, isFromThisMachine } from '../access/addresses.ts'
import { requireNotErasedSince } from '../access/erasing.ts'
import type { Caller, Credential } from '../access/members.ts'
import { minuteLimit } from '../access/rates.ts'
import { requireRoomOf } from '../access/require-room.ts'
import { requireDrawing } from '../access/roles.ts'
import { isSecret } from '../access/secrets.ts'
import type { Services } from '../services.ts'

type Guard = (request: FastifyRequest) => Promise<void>

export function bearerOf(request: FastifyRequest): string | undefined {
  return /^Bearer +(\S.*)$/i.exec(request.headers.authorization ?? '')?.[1]
}

/** Checks for a route's `onRequest`, which runs before any of the body is read. */
export class Guards {
  private readonly services: Services
  private readonly callers = new WeakMap<FastifyRequest, Caller>()
  private readonly limitJoins: (address: string) => void
  private readonly limitUploads: (address: string) => void
  private readonly limitExports: (room: string) => void

  constructor(services: Services) {
    const { limits } = services.settings
    this.services = services
    this.limitJoins = minuteLimit('joinsPerMinute', limits.joinsPerMinute)
    this.limitUploads = minuteLimit('uploadsPerMinute', limits.uploadsPerMinute)
    this.limitExports = minuteLimit('exportsPerMinute', limits.exportsPerMinute)
  }

  /** A route without `role` has no caller, so forgetting the guard fails closed. */
  callerOf(request: FastifyRequest): Caller {
    const caller = this.callers.get(request)
    if (!caller) throw new Error(`${request.routeOptions.url} has no role guard.`)
    return caller
  }

  role(least: Role, { duringErasure = false, forExport = false } = {}): Guard {
    return async (request) => {
      const { members } = this.services
      const caller = await members[duringErasure ? 'identify' : 'authenticate'](
        (request.params as { id: string }).id,
        this.credentialOf(request, forExport),
        least,
      )
      await members.enrol(caller.identity)
      this.callers.set(request, caller)
    }
  }

  /** After the body has been read: while that arrived, the room may have been deleted and its id used again. */
  async confirmRoom(request: FastifyRequest): Promise<void> {
    const caller = this.callers.get(request)
    if (caller) await requireRoomOf(this.services.storage, caller.identity)
  }

  /** After a render, which may have begun before an erasure and taken long. */
  async confirmNothingErased(request: FastifyRequest): Promise<void> {
    const { identity, room } = this.callerOf(request)
    requireNotErasedSince(room.access, (await requireRoomOf(this.services.storage, identity)).access)
  }

  readonly drawing: Guard = async (request) => {
    await this.role('editor')(request)
    const { room, identity } = this.callerOf(request)
    requireDrawing(room.access, identity)
  }

  readonly admin: Guard = async (request) => {
    if (this.isAdmin(request)) return
    throw new CodoodleError(
      'admin-key-required',
      this.services.settings.adminKey
        ? "This needs the server's admin key as the bearer token."
        : 'This needs an admin key, and the server has none. Its operator can start it with --admin-key.',
    )
  }

  readonly creating: Guard = async (request) => {
    if (this.isAdmin(request)) return
    const { createKey, exposed, open } = this.services.settings
    const given = request.headers['x-create-key']?.toString() ?? bearerOf(request)
    if (createKey ? isSecret(given, createKey) : open || (!exposed && isFromThisMachine(request.raw))) return
    throw new CodoodleError(
      'create-key-required',
      createKey
        ? "Creating a room needs this server's create key, as the header X-Create-Key or as the bearer token."
        : 'This server creates no rooms for callers. Its operator can start it with --create-key or --open.',
    )
  }

  readonly joining: Guard = async (request) => {
    if (!this.isAdmin(request)) this.limitJoins(this.addressOf(request))
  }

  readonly uploading: Guard = async (request) => {
    // A host does the uploads of all its users, from one address.
    if (!this.isAdmin(request)) this.limitUploads(this.addressOf(request))
    this.checkRenderQueue()
  }

  /** After `role`. */
  readonly rendering: Guard = async (request) => {
    this.limitExports(this.callerOf(request).room.id)
    this.checkRenderQueue()
  }

  /** Gives a way to count bytes as held in memory until the response has ended. */
  holdBytes(reply: FastifyReply): (bytes: number) => void {
    const transfer = this.services.transfers.begin(this.callers.get(reply.request)?.room.id)
    let held = 0
    reply.raw.once('close', () => transfer(0))
    return (bytes) => {
      held += bytes
      if (!reply.raw.closed) transfer(held)
    }
  }

  private isAdmin(request: FastifyRequest): boolean {
    const { adminKey } = this.services.settings
    return adminKey !== undefined && isSecret(bearerOf(request), adminKey)
  }

  private credentialOf(request: FastifyRequest, forExport: boolean): Credential {
    if (this.isAdmin(request)) return { isAdmin: true }
    if (!forExport) return bearerOf(request)
    const { token } = request.query as { token?: unknown }
    return { forExport: token === undefined ? bearerOf(request) : String(token), isInUrl: token !== undefined }
  }

  private checkRenderQueue(): void {
    const { renderer, settings } = this.services
    const { queuedRenders } = settings.limits
    if (renderer.waiting < queuedRenders) return
    throw new CodoodleError(
      'busy',
      `The server is at the queuedRenders limit of ${queuedRenders}. Try again in a moment.`,
    )
  }

  private addressOf(request: FastifyRequest): string {
    return addressOf(request.raw, this.services.settings.proxies)
  }
}
