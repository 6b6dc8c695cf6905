/**
 * JSON Web Tokens signed with HS256. jose reads and writes them, but its signatures go through WebCrypto, and so wait
 * for libuv's thread pool behind image encoding and disk writes. An HMAC takes microseconds, so it is computed here.
 */
import { createHmac, timingSafeEqual } from 'node:crypto'
import { base64url, decodeJwt, decodeProtectedHeader, type JWTPayload, type UnsecuredJWT } from 'jose'
import { CodoodleError } from '../../shared/errors.ts'

const ALGORITHM = 'HS256'

export async function signJwt(key: Uint8Array, unsigned: UnsecuredJWT): Promise<string> {
  if (key.length === 0) throw new DOMException('The secret is empty.', 'DataError')
  const [, payload] = unsigned.encode().split('.')
  const signed = `${base64url.encode(JSON.stringify({ alg: ALGORITHM, typ: 'JWT' }))}.${payload}`
  return `${signed}.${base64url.encode(signatureOf(key, signed))}`
}

/** The claims of a token that `key` signed. None of them is checked, not even its times. */
export function readSignedJwt(key: Uint8Array, token: string): JWTPayload {
  const { header, payload, signature } = decode(token)
  if (header.alg !== ALGORITHM) {
    throw invalidToken(`The token must be signed with ${ALGORITHM}, not "${String(header.alg).slice(0, 20)}".`)
  }
  if (header.crit !== undefined) throw invalidToken('The token\'s header has "crit". This server knows no extensions.')
  const due = signatureOf(key, token.slice(0, token.lastIndexOf('.')))
  if (signature.length !== due.length) throw invalidToken('The token is damaged: its signature has the wrong length.')
  if (timingSafeEqual(signature, due)) return payload
  throw invalidToken("The token was not signed with this server's secret, or has been changed since.")
}

export function invalidToken(message: string): CodoodleError {
  return new CodoodleError('invalid-token', message)
}

function decode(token: string): { header: Record<string, unknown>; payload: JWTPayload; signature: Uint8Array } {
  const parts = token.split('.')
  if (parts.length !== 3) {
    throw invalidToken('The token is not a JWT, which has three parts with dots between. Is it whole, or an invite?')
  }
  try {
    return { header: decodeProtectedHeader(token), payload: decodeJwt(token), signature: base64url.decode(parts[2]) }
  } catch {
    throw invalidToken('The token is damaged: a part of it cannot be decoded. Send it whole, with no quotes around it.')
  }
}

function signatureOf(key: Uint8Array, signed: string): Buffer {
  return createHmac('sha256', key).update(signed).digest()
}
