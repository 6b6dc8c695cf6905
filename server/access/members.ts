import { CodoodleError } from '../../shared/errors.ts'
import type { Invites, Member, Membership, Role } from '../../shared/protocol/resources.ts'
import type { Limits } from '../limits.ts'
import type { Access, MemberRecord, RoomRecord, Storage } from '../storage/storage.ts'
import { requireRoom } from './require-room.ts'
import { requireRole, roleIn } from './roles.ts'
import { isSecret, randomId } from './secrets.ts'
import { type Identity, mintToken, verifyToken } from './tokens.ts'

/** Someone whose token has been checked against the room as it is now. */
export interface Caller {
  readonly identity: Identity
  readonly role: Role
  readonly room: RoomRecord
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

  async authenticate(id: string, token: string | undefined, least: Role): Promise<Caller> {
    const identity = verifyToken(this.dependencies.secret, token)
    if (identity.room !== id) throw new CodoodleError('wrong-room', 'The token is for another room.')
    const room = await requireRoom(this.storage, id)
    return { identity, room, role: requireRole(room.access, identity, least) }
  }

  /** A token that a host application minted has no member yet, and an owner must see it in order to remove it. */
  async enrol({ room, author, role, name }: Identity): Promise<MemberRecord> {
    const known = await this.storage.member(room, author)
    if (known?.role === role) return known
    const member = { author, role, name: known?.name ?? name, joinedAt: Date.now() }
    await this.storage.putMember(room, member)
    return member
  }

  async join(id: string, invite: string, name?: string): Promise<Membership> {
    const { invites, roles } = (await requireRoom(this.storage, id)).access
    const role = (['editor', 'viewer'] as const).find((offered) => isSecret(invite, invites[offered]))
    if (!role) {
      throw new CodoodleError(
        'invalid-invite',
        'The invite is wrong, or has been replaced. Ask an owner for a new link.',
      )
    }
    const { roomMembers } = this.dependencies.limits
    const removed = Object.values(roles).filter((given) => given === 'removed').length
    if ((await this.storage.countMembers(id)) - removed >= roomMembers) {
      throw new CodoodleError(
        'room-full',
        `The room is at the roomMembers limit of ${roomMembers}. Continue in a new room.`,
      )
    }
    const member = newMember(role, name)
    await this.storage.putMember(id, member)
    return { author: member.author, role, token: await this.issueToken(id, member) }
  }

  issueToken(room: string, { author, role }: Pick<MemberRecord, 'author' | 'role'>): Promise<string> {
    const { secret, tokenSeconds: seconds } = this.dependencies
    return mintToken(secret, { room, author, role, seconds, renewable: true })
  }

  async list(room: RoomRecord): Promise<Member[]> {
    return (await this.storage.members(room.id)).flatMap((record) => describe(record, room.access) ?? [])
  }

  async find(id: string, author: string): Promise<Member> {
    const [room, record] = await Promise.all([requireRoom(this.storage, id), this.storage.member(id, author)])
    const member = record && describe(record, room.access)
    if (!member) throw noSuchMember(author)
    return member
  }

  async rename(room: string, author: string, name: string | undefined): Promise<void> {
    const record = await this.storage.member(room, author)
    if (!record) throw noSuchMember(author)
    if (record.name !== name) await this.storage.putMember(room, { ...record, name })
  }

  async setRole(owner: Identity, author: string, role: Role | 'removed'): Promise<void> {
    const members = await this.storage.members(owner.room)
    if (!members.some((member) => member.author === author)) throw noSuchMember(author)
    await this.changeAccess(owner, (access) => {
      const changed = { ...access, roles: { ...access.roles, [author]: role } }
      if ([owner, ...members].some((member) => roleIn(changed, member) === 'owner')) return changed
      throw new CodoodleError('last-owner', 'A room needs an owner. Make someone else an owner first.')
    })
  }

  async changeRoom(owner: Identity, change: Partial<Pick<Access, 'locked' | 'title'>>): Promise<void> {
    await this.changeAccess(owner, (access) => ({ ...access, ...change }))
  }

  async rotateInvites(owner: Identity): Promise<Invites> {
    const invites = newInvites()
    await this.changeAccess(owner, (access) => ({ ...access, invites }))
    return invites
  }

  /** The role is checked again on each try, so two owners cannot remove each other at once. */
  private async changeAccess(owner: Identity, change: (access: Access) => Access): Promise<void> {
    for (;;) {
      const { id, access, accessVersion } = await requireRoom(this.storage, owner.room)
      requireRole(access, owner, 'owner')
      if (await this.storage.setAccess(id, accessVersion, change(access))) break
    }
    await this.dependencies.accessChanged(owner.room)
  }
}

function describe(record: MemberRecord, access: Access): Member | undefined {
  const role = roleIn(access, record)
  if (role === 'removed') return undefined
  return { author: record.author, name: record.name, role, joinedAt: new Date(record.joinedAt).toISOString() }
}

function noSuchMember(author: string): CodoodleError {
  return new CodoodleError('not-found', `The room has no member "${author}".`)
}
