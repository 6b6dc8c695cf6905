import { CodoodleError } from '../../shared/errors.ts'
import { ROLES, type Role } from '../../shared/protocol/resources.ts'
import type { Access } from '../storage/storage.ts'

interface RoleHolder {
  readonly author: string
  readonly role: Role
  readonly isAdmin?: boolean
}

/** An owner's decision outranks the token, so it takes effect without new tokens. */
export function roleIn(access: Access, { author, role, isAdmin }: RoleHolder): Role | 'removed' {
  if (isAdmin) return 'owner'
  if (access.banned?.includes(author)) return 'removed'
  return Object.hasOwn(access.roles, author) ? access.roles[author] : role
}

export function requireRole(access: Access, holder: RoleHolder, least: Role): Role {
  const role = roleIn(access, holder)
  if (role === 'removed') throw memberRemoved()
  if (ROLES.indexOf(role) > ROLES.indexOf(least)) {
    throw new CodoodleError('forbidden', `This needs the ${least} role, and yours is ${role}. Ask an owner.`)
  }
  return role
}

export function mayDraw(access: Access, holder: RoleHolder): boolean {
  const role = roleIn(access, holder)
  return role === 'owner' || (role === 'editor' && !access.locked)
}

export function requireDrawing(access: Access, holder: RoleHolder): Role {
  const role = requireRole(access, holder, 'editor')
  if (mayDraw(access, holder)) return role
  throw new CodoodleError('room-locked', 'The room is locked: only owners can change it until one unlocks it.')
}

/** What `requireDrawing` would throw. */
export function drawingBan(access: Access, holder: RoleHolder): CodoodleError | undefined {
  try {
    requireDrawing(access, holder)
    return undefined
  } catch (error) {
    return error as CodoodleError
  }
}

export function memberRemoved(): CodoodleError {
  return new CodoodleError('member-removed', 'An owner removed you from this room.')
}
