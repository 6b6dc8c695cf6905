import { acceptInvite, CodoodleError, open, type Role, type Room } from '../../sdk/index.ts'
import type { Secret } from '../app/links.ts'
import type { Memory, Visit } from '../app/memory.ts'

export interface SignInRequest {
  readonly server: string
  readonly id: string
  readonly secret: Secret
  readonly memory: Memory
  readonly signal: AbortSignal
  /** Called with each room that is tried, before it is ready. */
  onAttempt(room: Room): void
}

const RANK: Record<Role, number> = { viewer: 0, editor: 1, owner: 2 }
const DEAD_IDENTITY = ['invalid-token', 'token-expired', 'member-removed', 'wrong-room']

/**
 * Enters a room as the best identity at hand, and remembers it. An identity that this browser holds gives way only to
 * one at least as good, or once the server has turned it down: a token that is forgotten cannot be had again.
 */
export async function signIn(request: SignInRequest): Promise<Room> {
  const { server, id, memory, signal } = request
  let held = memory.visitTo(id)
  let firstFailure: unknown
  for (const credential of await credentialsFor(request, held)) {
    const name = credential.invite ? memory.name : undefined
    const room = open(server, { room: id, ...credential, name, signal, reducedPreview: true })
    request.onAttempt(room)
    try {
      await room.ready
      remember(room, request, credential, held)
      return room
    } catch (error) {
      await room.close()
      if (!(error instanceof CodoodleError && DEAD_IDENTITY.includes(error.code))) throw error
      if (credential.token === held?.token) held = undefined
      firstFailure ??= error
    }
  }
  throw firstFailure ?? new CodoodleError('missing-token', 'This address has no invite in it.')
}

interface Credential extends Secret {
  /** The invite that `token` was just had for. */
  readonly boughtWith?: string
}

/** In the order to try them. */
async function credentialsFor(request: SignInRequest, held: Visit | undefined): Promise<Credential[]> {
  const { token, invite } = request.secret
  const candidates = [
    token && { token },
    invite && held?.role === 'viewer' && invite !== held.cameBy?.invite && (await upgrade(request, invite)),
    held && held.token !== token && { token: held.token },
    invite && { invite },
  ]
  return candidates.flatMap((candidate) => candidate || [])
}

/** An invite does not say what it gives, so a viewer has to try it. If it fails, they are still a viewer. */
async function upgrade({ server, id, memory, signal }: SignInRequest, invite: string): Promise<Credential | undefined> {
  const member = await acceptInvite(server, { room: id, invite, name: memory.name, signal }).catch(() => undefined)
  return member && member.role !== 'viewer' ? { token: member.token, boughtWith: invite } : undefined
}

function remember(room: Room, { memory }: SignInRequest, credential: Credential, held: Visit | undefined): void {
  const { id, author, token, role } = room
  const isSameAuthor = held?.author === author
  if (held && !isSameAuthor && RANK[role] < RANK[held.role]) return
  const invite = credential.invite ?? credential.boughtWith
  const cameBy = invite ? { invite, role } : held?.cameBy
  memory.remember({ ...held, room: id, author, token, role, cameBy, visitedAt: Date.now() })
}
