/** The admin is the host application: whoever has the admin key, or calls the embedded server. */
import { HOST_AUTHOR } from '../../shared/document/kinds/base.ts'
import type { Access, MemberRecord, RoomRecord } from '../storage/storage.ts'
import { roleIn } from './roles.ts'
import type { Identity } from './tokens.ts'

export function adminOf({ id, createdAt }: Pick<RoomRecord, 'id' | 'createdAt'>): Identity {
  return { room: id, roomCreatedAt: createdAt, author: HOST_AUTHOR, role: 'owner', isAdmin: true }
}

/** Whom an owner's link is for: the longest-standing owner, but in a host's room never one of the host's users. */
export function firstOwner(access: Access, members: readonly MemberRecord[]): string {
  const owner = access.hosted ? undefined : members.find((member) => roleIn(access, member) === 'owner')
  return owner?.author ?? HOST_AUTHOR
}
