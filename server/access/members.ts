import { setTimeout as sleep } from 'node:timers/promises'
import { HOST_AUTHOR } from '../../shared/document/kinds/base.ts'
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import type { Invites, Member, Membership, Role } from '../../shared/protocol/resources.ts'
import type { Limits } from '../limits.ts'
import type { Access, MemberRecord, RoomRecord, Storage } from '../storage/storage.ts'
import { adminOf } from './admin.ts'
import { requireNotErasing } from './erasing.ts'
import { requireRoom, requireRoomOf } from './require-room.ts'
import { memberRemoved, requireRole, roleIn } from './roles.ts'
import { isSecret, randomId } from './secrets.ts'
import { type Identity, mintToken, type TokenClaims, verifyToken } from './tokens.ts'

/** Less than a client waits for its socket to open. */
const ERASURE_WAIT_MS = 8000
const ERASURE_POLL_MS = 100

/** Someone whose token has been checked against the room as it is now. */
export interface Caller {
  readonly identity: Identity
  readonly role: Role
  readonly room: RoomRecord
}

/** A token, or what the request's guards made of it. */
export type Credential =
  | string
  | undefined
  | { readonly isAdmin: true }
  | { readonly forExport: string | undefined; readonly isInUrl: boolean }

interface MemberChange {
  readonly role?: Role
  /** Present but undefined, it clears the name. */
  readonly name?: string
}

interface Dependencies {
  readonly storage: Storage
  readonly secret: string
  readonly tokenSeconds?: number
  readonly limits: Limits
  /** Resolves once this node's open sockets obey the room's new access. */
  accessChanged(room: string): Promise<void>
}

export function newInvites(): Invites {
  return { editor: randomId(26), viewer: randomId(26) }
}

export function newMember(role: Role, name?: string): MemberRecord {
  return { author: randomId(12), name, role, joinedAt: Date.now() }
}

/** Who belongs to a room, and as what. It reads storage alone, so it works on a room whose document is damaged. */
export class Members {
  private readonly dependencies: Dependencies
  private readonly storage: Storage

  constructor(dependencies: Dependencies) {
    this.dependencies = dependencies
    this.storage = dependencies.storage
  }

  /** Nobody gets in during an erasure. It is usually short, so a caller waits a little before being refused. */
  async authenticate(id: string, credential: Credential, least: Role): Promise<Caller> {
    const caller = await this.identify(id, credential, least)
    if (caller.room.access.erasing === undefined) return caller
    const room = await this.afterErasure(caller.identity)
    return { ...caller, room, role: requireRole(room.access, caller.identity, least) }
  }

  async afterErasure(identity: Identity): Promise<RoomRecord> {
    for (const deadline = performance.now() + ERASURE_WAIT_MS; ; await sleep(ERASURE_POLL_MS)) {
      const room = await requireRoomOf(this.storage, identity)
      if (performance.now() > deadline) requireNotErasing(room.access)
      if (room.access.erasing === undefined) return room
    }
  }

  /** As `authenticate`, but also during an erasure, so only for what shows nothing of the picture. */
  async identify(id: string, credential: Credential, least: Role): Promise<Caller> {
    if (typeof credential === 'object' && 'isAdmin' in credential) {
      const room = await requireRoom(this.storage, id)
      return { identity: adminOf(room), room, role: 'owner' }
    }
    const identity = this.verify(credential)
    if (identity.room !== id) throw new CodoodleError('wrong-room', 'The token is for another room.')
    const [room, isBanned] = await Promise.all([
      requireRoomOf(this.storage, identity),
      this.storage.isBanned(identity.author),
    ])
    if (isBanned) throw memberRemoved()
    return { identity, room, role: requireRole(room.access, identity, least) }
  }

  /** A token that a host application minted has no member yet, until its first use. The host itself is no member. */
  async enrol(identity: Identity): Promise<MemberRecord> {
    const { room, author, role, name, fixedName, scope } = identity
    const known = await this.storage.member(room, author)
    const member = {
      author,
      role,
      name: fixedName ? name : (known?.name ?? name),
      joinedAt: known?.joinedAt ?? Date.now(),
    }
    if (scope || author === HOST_AUTHOR || (known?.role === role && known.name === member.name)) return member
    await this.storage.putMember(room, member)
    // A ban or an erasure that came since the token was checked may have missed this member.
    const { access } = await requireRoomOf(this.storage, identity)
    if (roleIn(access, identity) !== 'removed' && !(await this.storage.isBanned(author))) return member
    await this.storage.eraseName(room, author)
    throw memberRemoved()
  }

  async join(id: string, invite: string, name?: string): Promise<Membership> {
    const room = await requireRoom(this.storage, id)
    const { invites, roles, banned = [] } = room.access
    const role = (['editor', 'viewer'] as const).find((offered) => isSecret(invite, invites[offered]))
    if (!role) {
      throw new CodoodleError(
        'invalid-invite',
        'The invite is wrong, or has been replaced. Ask an owner for a new link.',
      )
    }
    const { roomMembers } = this.dependencies.limits
    const removed = new Set([...banned, ...Object.keys(roles).filter((author) => roles[author] === 'removed')]).size
    if ((await this.storage.countMembers(id)) - removed >= roomMembers) throw tooManyMembers(roomMembers)
    const member = newMember(role, name)
    await this.storage.putMember(id, member)
    return { author: member.author, role, token: await this.issueToken(room, member) }
  }

  issueToken(room: RoomRecord, { author, role }: Pick<MemberRecord, 'author' | 'role'>): Promise<string> {
    const { secret, tokenSeconds: seconds } = this.dependencies
    return mintToken(secret, { room: room.id, roomCreatedAt: room.createdAt, author, role, seconds, renewable: true })
  }

  /** For a host application. Claims that no server would accept are refused now, not when the token is used. */
  async mintToken(claims: TokenClaims): Promise<string> {
    const { secret, tokenSeconds } = this.dependencies
    const { seconds = tokenSeconds } = claims
    if (seconds !== undefined && !(Number.isFinite(seconds) && seconds > 0)) {
      throw new CodoodleError('bad-request', `A token's seconds must be a number above 0, not ${seconds}.`)
    }
    for (const claim of ['room', 'author'] as const) {
      if (typeof claims[claim] === 'string') continue
      throw new CodoodleError('bad-request', `A token's ${claim} must be a string, not ${claims[claim]}.`)
    }
    const token = await mintToken(secret, { ...claims, seconds })
    try {
      verifyToken(secret, token)
    } catch (error) {
      throw new CodoodleError('bad-request', messageOf(error))
    }
    return token
  }

  async list(room: RoomRecord): Promise<Member[]> {
    return (await this.storage.members(room.id)).flatMap((record) => {
      const role = roleIn(room.access, record)
      return role === 'removed' ? [] : describe(record, role)
    })
  }

  /** All of the change is made, or none. A role may go to an author who has not visited, or who was removed. */
  async update({ identity, room }: Caller, author: string, { role, ...renaming }: MemberChange): Promise<Member> {
    if (author !== identity.author) requireRole(room.access, identity, 'owner')
    if (author === identity.author && identity.fixedName && 'name' in renaming && renaming.name !== identity.name) {
      throw new CodoodleError('forbidden', 'Your name is set by the application that gave you your token.')
    }
    if (role) return describe(await this.setRole(identity, author, role, renaming), role)
    const isHost = author === HOST_AUTHOR && author === identity.author
    const record =
      (await this.storage.member(room.id, author)) ?? (isHost ? { ...newMember('owner'), author } : undefined)
    const current = record && roleIn((await requireRoomOf(this.storage, identity)).access, record)
    if (!record || !current || current === 'removed') {
      throw new CodoodleError('not-found', `The room has no member "${author}".`)
    }
    const renamed = { ...record, ...renaming }
    if (renamed.name !== record.name) await this.storage.putMember(room.id, renamed)
    return describe(renamed, current)
  }

  /** The author need not have visited: a host application may have minted a token that has not been used yet. */
  async remove(owner: Identity, author: string): Promise<void> {
    await this.setRole(owner, author, 'removed')
  }

  async changeRoom(owner: Identity, change: Partial<Pick<Access, 'locked' | 'title' | 'meta'>>): Promise<void> {
    if ('meta' in change && owner.author !== HOST_AUTHOR) {
      throw new CodoodleError('forbidden', "Only the host application can change a room's meta, with the admin key.")
    }
    await this.changeAccess(owner, (access) => ({ ...access, ...change }))
  }

  async setBanned(admin: Identity, author: string, isBanned: boolean): Promise<void> {
    await this.changeAccess(admin, ({ banned = [], ...access }) => {
      const now = [...banned.filter((other) => other !== author), ...(isBanned ? [author] : [])]
      return now.length > 0 ? { ...access, banned: now } : access
    })
  }

  async rotateInvites(owner: Identity): Promise<Invites> {
    const invites = newInvites()
    await this.changeAccess(owner, (access) => ({ ...access, invites }))
    return invites
  }

  /** A URL ends up in logs and histories, so only a token that can do nothing but export may be in one. */
  private verify(credential: Exclude<Credential, { isAdmin: true }>): Identity {
    const isExport = typeof credential === 'object'
    const identity = verifyToken(this.dependencies.secret, isExport ? credential.forExport : credential)
    if (identity.scope && !isExport) throw new CodoodleError('forbidden', 'This token is only for exports.')
    if (identity.scope || !isExport || !credential.isInUrl) return identity
    throw new CodoodleError(
      'forbidden',
      'Only a token with the scope "export" may be in a URL. Send this one as a header.',
    )
  }

  private async setRole(
    owner: Identity,
    author: string,
    role: Role | 'removed',
    renaming?: Pick<MemberChange, 'name'>,
  ): Promise<MemberRecord> {
    if (author === HOST_AUTHOR && !owner.isAdmin) {
      throw new CodoodleError('forbidden', "Only the admin can change the host application's role.")
    }
    const { roomMembers } = this.dependencies.limits
    const members = await this.storage.members(owner.room)
    const known = members.find((member) => member.author === author)
    const record: MemberRecord = { ...(known ?? { author, role: 'viewer', joinedAt: Date.now() }), ...renaming }
    const change = (access: Access): Access => {
      // Every request reads the roles, so made-up authors must not lengthen them without end.
      if (!known && Object.keys(access.roles).length >= roomMembers) throw tooManyMembers(roomMembers)
      const changed = { ...access, roles: { ...access.roles, [author]: role } }
      if (access.hosted || [owner, ...members].some((member) => roleIn(changed, member) === 'owner')) return changed
      throw new CodoodleError('last-owner', 'A room needs an owner. Make someone else an owner first.')
    }
    await this.changeAccess(owner, change, known && known.name === record.name ? undefined : record)
    return record
  }

  /** The role is checked again on each try, so two owners cannot remove each other at once. */
  private async changeAccess(
    owner: Identity,
    change: (access: Access) => Access,
    member?: MemberRecord,
  ): Promise<void> {
    for (;;) {
      const { id, access, accessVersion } = await requireRoomOf(this.storage, owner)
      requireRole(access, owner, 'owner')
      if (await this.storage.setAccess(id, accessVersion, change(access), member)) break
    }
    await this.dependencies.accessChanged(owner.room)
  }
}

function describe({ author, name, joinedAt }: MemberRecord, role: Role): Member {
  return { author, name, role, joinedAt: new Date(joinedAt).toISOString() }
}

function tooManyMembers(limit: number): CodoodleError {
  return new CodoodleError('room-full', `The room is at the roomMembers limit of ${limit}. Continue in a new room.`)
}
