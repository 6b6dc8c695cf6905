import { CodoodleError } from '../../../shared/errors.ts'
import { ROLES, type Role } from '../../../shared/protocol/resources.ts'

/** What a token says of itself. Only the server can tell whether it is true. */
export interface Claims {
  readonly author: string
  readonly role: Role
  /** In milliseconds by the issuer's clock, for a token that the server will renew. */
  readonly life?: { readonly issued?: number; readonly expires: number }
}

export function readClaims(token: string): Claims {
  const { sub, role, renewable, iat, exp } = readPayload(token) ?? {}
  if (typeof sub !== 'string') {
    throw new CodoodleError('invalid-token', 'The token is not a JWT that names an author. Is it whole, or an invite?')
  }
  const issued = typeof iat === 'number' ? iat * 1000 : undefined
  const life = renewable === true && typeof exp === 'number' ? { issued, expires: exp * 1000 } : undefined
  return { author: sub, role: ROLES.find((known) => known === role) ?? 'viewer', life }
}

function readPayload(token: string): Record<string, unknown> | undefined {
  try {
    const binary = atob(token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/'))
    return JSON.parse(new TextDecoder().decode(Uint8Array.from(binary, (character) => character.charCodeAt(0))))
  } catch {
    return undefined
  }
}
