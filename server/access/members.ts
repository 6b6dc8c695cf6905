import { setTimeout as sleep } from 'node:timers/promises'
import { CodoodleError } from '../../shared/errors.ts'
import type { Invites, Member, Membership, Role } from '../../shared/protocol/resources.ts'
import { requireNotErasing } from '../erasure/erasing.ts'
import type { Limits } from '../limits.ts'
import type { Access, MemberRecord, RoomRecord, Storage } from '../storage/storage.ts'
import { requireRoom, requireRoomOf } from './require-room.ts'
import { requireRole, roleIn } from './roles.ts'
import { isSecret, randomId } from './secrets.ts'
import { type Identity, mintToken, verifyToken } from './tokens.ts'

/** Less than a client waits for its socket to open. */
const ERASURE_WAIT_MS = 8000
const ERASURE_POLL_MS = 100

/** Someone whose token has been checked against the room as it is now. */
export interface Caller {
  readonly identity: Identity
  readonly role: Role
  readonly room: RoomRecord
}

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
  async authenticate(id: string, token: string | undefined, least: Role): Promise<Caller> {
    const caller = await this.identify(id, token, least)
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
  async identify(id: string, token: string | undefined, least: Role): Promise<Caller> {
    const identity = verifyToken(this.dependencies.secret, token)
    if (identity.room !== id) throw new CodoodleError('wrong-room', 'The token is for another room.')
    const room = await requireRoomOf(this.storage, identity)
    return { identity, room, role: requireRole(room.access, identity, least) }
  }

  /** A token that a host application minted has no member yet, until its first use. */
  async enrol({ room, author, role, name }: Identity): Promise<MemberRecord> {
    const known = await this.storage.member(room, author)
    if (known?.role === role && (known.name !== undefined || name === undefined)) return known
    const member = { author, role, name: known?.name ?? name, joinedAt: Date.now() }
    await this.storage.putMember(room, member)
    return member
  }

  async join(id: string, invite: string, name?: string): Promise<Membership> {
    const room = await requireRoom(this.storage, id)
    const { invites, roles } = room.access
    const role = (['editor', 'viewer'] as const).find((offered) => isSecret(invite, invites[offered]))
    if (!role) {
      throw new CodoodleError(
        'invalid-invite',
        'The invite is wrong, or has been replaced. Ask an owner for a new link.',
      )
    }
    const { roomMembers } = this.dependencies.limits
    const removed = Object.values(roles).filter((given) => given === 'removed').length
    if ((await this.storage.countMembers(id)) - removed >= roomMembers) throw tooManyMembers(roomMembers)
    const member = newMember(role, name)
    await this.storage.putMember(id, member)
    return { author: member.author, role, token: await this.issueToken(room, member) }
  }

  issueToken(room: RoomRecord, { author, role }: Pick<MemberRecord, 'author' | 'role'>): Promise<string> {
    const { secret, tokenSeconds: seconds } = this.dependencies
    return mintToken(secret, { room: room.id, roomCreatedAt: room.createdAt, author, role, seconds, renewable: true })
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
    if (role) return describe(await this.setRole(identity, author, role, renaming), role)
    const record = await this.storage.member(room.id, author)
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

  async changeRoom(owner: Identity, change: Partial<Pick<Access, 'locked' | 'title'>>): Promise<void> {
    await this.changeAccess(owner, (access) => ({ ...access, ...change }))
  }

  async rotateInvites(owner: Identity): Promise<Invites> {
    const invites = newInvites()
    await this.changeAccess(owner, (access) => ({ ...access, invites }))
    return invites
  }

  private async setRole(
    owner: Identity,
    author: string,
    role: Role | 'removed',
    renaming?: Pick<MemberChange, 'name'>,
  ): Promise<MemberRecord> {
    const { roomMembers } = this.dependencies.limits
    const members = await this.storage.members(owner.room)
    const known = members.find((member) => member.author === author)
    const record: MemberRecord = { ...(known ?? { author, role: 'viewer', joinedAt: Date.now() }), ...renaming }
    const change = (access: Access): Access => {
      // Every request reads the roles, so made-up authors must not lengthen them without end.
      if (!known && Object.keys(access.roles).length >= roomMembers) throw tooManyMembers(roomMembers)
      const changed = { ...access, roles: { ...access.roles, [author]: role } }
      if ([owner, ...members].some((member) => roleIn(changed, member) === 'owner')) return changed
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
