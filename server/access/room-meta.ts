import { type Json, meta } from '../../shared/document/kinds/meta.ts'
import { CodoodleError } from '../../shared/errors.ts'

/** A room's `meta` as it is stored. `null` is none. */
export function parseRoomMeta(given: unknown): Json | undefined {
  if (given === undefined || given === null) return undefined
  if (meta.accepts(given)) return structuredClone(given) as Json
  throw meta.refusal?.(given) ?? new CodoodleError('bad-request', `A room's meta must be ${meta.expected}.`)
}
