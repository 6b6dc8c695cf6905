/** What the SDK does about each named error. */
import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { statusOf } from '../../shared/protocol/error-codes.ts'

/** The update was fine, but was built on a view of the room that had gone stale. */
const OUT_OF_STEP = new Set(['duplicate-key', 'writer-taken', 'missing-updates', 'server-behind', 'room-erasing'])
const SHUT_OUT = new Set(['wrong-room', 'member-removed', 'foreign-origin', 'foreign-host'])
/** The entry is sound, and the room may take it once someone has changed something. */
const MAY_PASS = new Set(['room-locked', 'room-full', 'forbidden', 'layer-locked', 'unknown-layer', 'too-many-layers'])

export function mayPass(code: string): boolean {
  return MAY_PASS.has(code)
}

export function isOutOfStep(code: string): boolean {
  return OUT_OF_STEP.has(code)
}

/** Trying the same again would get the same answer. */
export function isPermanent(code: string): boolean {
  const status = statusOf(code)
  return status < 500 && status !== 429 && code !== 'token-not-yet-valid' && !isOutOfStep(code)
}

/** The fault lies with the entry or the right to write it, not with the token, the room or the server. */
export function condemnsEntry(code: string): boolean {
  return isPermanent(code) && !SHUT_OUT.has(code) && statusOf(code) !== 401 && statusOf(code) !== 404
}

export function unreachable(server: URL, problem: string, cause?: unknown): CodoodleError {
  return new CodoodleError('unreachable', `Cannot reach the server at ${server.href}: ${problem}.`, { cause })
}

export function named(error: unknown, code: string, context: string): CodoodleError {
  return error instanceof CodoodleError
    ? error
    : new CodoodleError(code, `${context}: ${messageOf(error)}`, { cause: error })
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof CodoodleError && error.code === code
}
