import { errors, type JWTPayload, jwtVerify, SignJWT } from 'jose'
import { MAX_AUTHOR_LENGTH } from '../../shared/document/parse-entry.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { ROLES, type Role } from '../../shared/protocol/resources.ts'

export const MAX_MEMBER_NAME_LENGTH = 80

export interface TokenClaims {
  readonly room: string
  /** Any string of up to 128 characters; the same person should get the same one each time. */
  readonly author: string
  readonly role: Role
  readonly name?: string
  /** How long the token lasts. By default it does not expire. */
  readonly seconds?: number
  /** @internal Lets its holder trade it for a fresh one before it expires. */
  readonly renewable?: boolean
}

/** What a valid token says of its holder. */
export interface Identity extends Omit<TokenClaims, 'seconds'> {
  /** Milliseconds since 1970. */
  readonly expiresAt?: number
}

/** Signs a token that every server with this `secret` accepts. */
export function mintToken(secret: string, claims: TokenClaims): Promise<string> {
  const { room, author, role, name, seconds, renewable } = claims
  const token = new SignJWT({ room, role, name, renewable }).setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
  token.setSubject(author).setIssuedAt()
  if (seconds !== undefined) token.setExpirationTime(Math.ceil(Date.now() / 1000 + seconds))
  return token.sign(Buffer.from(secret))
}

export async function verifyToken(secret: string, token: string | undefined): Promise<Identity> {
  if (!token) {
    throw new CodoodleError('missing-token', 'Send a token: "Authorization: Bearer <token>", or ?token= on a socket.')
  }
  const { sub, room, role, name, renewable, exp } = await readPayload(secret, token)
  if (!isAuthor(sub) || typeof room !== 'string' || !ROLES.includes(role as Role)) {
    throw new CodoodleError(
      'invalid-token',
      `A token needs the claims sub (the author, up to ${MAX_AUTHOR_LENGTH} characters), room and role (${ROLES.join(', ')}).`,
    )
  }
  return {
    author: sub,
    room,
    role: role as Role,
    name: typeof name === 'string' ? tidyName(name, MAX_MEMBER_NAME_LENGTH) : undefined,
    renewable: renewable === true,
    expiresAt: exp === undefined ? undefined : exp * 1000,
  }
}

/** Without control characters or halves of surrogate pairs, which not every store can hold. */
export function tidyName(name: string, longest: number): string | undefined {
  return (
    name
      .slice(0, longest)
      .replace(/[\p{Cc}\p{Cs}]/gu, ' ')
      .trim() || undefined
  )
}

export function tokenExpired(): CodoodleError {
  return new CodoodleError('token-expired', 'The token has expired. Get a new one.')
}

export function isAuthor(value: unknown): value is string {
  return typeof value === 'string' && value.length <= MAX_AUTHOR_LENGTH && /^[^\p{Cc}\p{Cs}]+$/u.test(value)
}

async function readPayload(secret: string, token: string): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, Buffer.from(secret), { algorithms: ['HS256'] })).payload
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw tokenExpired()
    throw new CodoodleError('invalid-token', "The token is damaged, or was not signed with this server's secret.")
  }
}
