import { type JWTPayload, UnsecuredJWT } from 'jose'
import { MAX_AUTHOR_LENGTH } from '../../shared/document/kinds/fields.ts'
import { CodoodleError } from '../../shared/errors.ts'
import { ROLES, type Role } from '../../shared/protocol/resources.ts'
import { optionNames, warnOfUnknownOptions } from '../../shared/unknown-options.ts'
import { invalidToken, readSignedJwt, signJwt } from './jwt.ts'

export const MAX_MEMBER_NAME_LENGTH = 80
/** How far the clock of whoever signs a token may be ahead of ours. */
const CLOCK_LEEWAY_MS = 60_000

export interface TokenClaims {
  readonly room: string
  /** Any string of up to 128 characters; the same person should get the same one each time. */
  readonly author: string
  readonly role: Role
  readonly name?: string
  /** Its holder cannot change `name`, or show the others another. */
  readonly fixedName?: boolean
  /** `export`: it only gets `export.png` and its like, and may be their `?token=`. */
  readonly scope?: 'export'
  /** How long the token lasts. By default it does not expire. */
  readonly seconds?: number
  /** @internal Lets its holder trade it for a fresh one before it expires. */
  readonly renewable?: boolean
  /** @internal Ties it to one room, of all that have had this id. */
  readonly roomCreatedAt?: number
}

const CLAIMS = optionNames<TokenClaims>({
  room: true,
  author: true,
  role: true,
  name: true,
  fixedName: true,
  scope: true,
  seconds: true,
  renewable: true,
  roomCreatedAt: true,
})

/** What a valid token says of its holder. */
export interface Identity extends Omit<TokenClaims, 'seconds'> {
  /** Milliseconds since 1970, like `expiresAt`. */
  readonly issuedAt?: number
  readonly expiresAt?: number
  /** No token says this. */
  readonly isAdmin?: boolean
}

/** Signs a token that every server with this `secret` accepts. */
export function mintToken(secret: string, claims: TokenClaims): Promise<string> {
  const { room, author, role, name, fixedName, scope, seconds, renewable, roomCreatedAt } = claims
  warnOfUnknownOptions('mintToken', claims, CLAIMS)
  if (scope !== undefined && scope !== 'export') {
    return Promise.reject(new CodoodleError('bad-request', `A token's scope can only be "export", not "${scope}".`))
  }
  const now = Date.now()
  const token = new UnsecuredJWT({
    room,
    role,
    name,
    fixed_name: fixedName,
    scope,
    renewable,
    room_created: roomCreatedAt,
    iat_ms: now,
  })
  token.setSubject(author).setIssuedAt(Math.floor(now / 1000))
  if (seconds !== undefined) token.setExpirationTime(Math.ceil(now / 1000 + seconds))
  return signJwt(Buffer.from(secret), token)
}

export function verifyToken(secret: string, token: string | undefined): Identity {
  if (!token) {
    throw new CodoodleError('missing-token', 'Send a token: "Authorization: Bearer <token>", or ?token= on a socket.')
  }
  const payload = readSignedJwt(Buffer.from(secret), token)
  checkTimes(payload)
  const { sub, room, role, name, fixed_name, scope, renewable, iat, iat_ms, exp, room_created } = payload
  if (!isAuthor(sub) || typeof room !== 'string' || !ROLES.includes(role as Role)) {
    throw invalidToken(
      `A token needs the claims sub (the author, up to ${MAX_AUTHOR_LENGTH} characters), room and role (${ROLES.join(', ')}).`,
    )
  }
  const tidied = typeof name === 'string' ? tidyName(name, MAX_MEMBER_NAME_LENGTH) : undefined
  if (fixed_name === true && tidied === undefined) throw invalidToken('A token with fixed_name needs a name.')
  return {
    author: sub,
    room,
    role: role as Role,
    name: tidied,
    ...(fixed_name === true && { fixedName: true }),
    // A host's tokens may have OAuth scopes of its own, which mean nothing here.
    ...(scope === 'export' && { scope }),
    renewable: renewable === true,
    roomCreatedAt: typeof room_created === 'number' ? room_created : undefined,
    issuedAt: typeof iat_ms === 'number' ? iat_ms : iat && iat * 1000,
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

/** `exp` gets no leeway: a host that cuts someone off by a short life must get the life that it asked for. */
function checkTimes(payload: JWTPayload): void {
  for (const claim of ['iat', 'nbf', 'exp']) {
    if (payload[claim] === undefined || typeof payload[claim] === 'number') continue
    throw invalidToken(`The token's ${claim} must be a number of seconds since 1970.`)
  }
  if (payload.exp !== undefined && payload.exp <= Math.floor(Date.now() / 1000)) throw tokenExpired()
  if (payload.nbf !== undefined) requireBegun('nbf', payload.nbf * 1000)
}

export function requireBegun(claim: string, time: number): void {
  const ahead = time - Date.now()
  if (ahead <= CLOCK_LEEWAY_MS) return
  throw new CodoodleError(
    'token-not-yet-valid',
    `The token's ${claim} is ${Math.round(ahead / 1000)} s ahead of the server's clock. Wait, or check both clocks.`,
  )
}
