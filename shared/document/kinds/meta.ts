/** A host application's own JSON on a doodle or a room. It is stored and handed back, and never drawn. */
import { encodeUtf8 } from 'lib0/string'
import { CodoodleError } from '../../errors.ts'
import type { Field } from './fields.ts'

/** As JSON in UTF-8. */
export const MAX_META_BYTES = 2048

export type Json = null | boolean | number | string | readonly Json[] | { readonly [name: string]: Json }

/** What JSON and the Yjs encoding both carry unchanged. */
export const meta: Field = {
  expected: 'JSON with valid Unicode and no "__proto__"',
  optional: true,
  accepts: (value) => jsonBytes(value) <= MAX_META_BYTES,
  refusal: (value) => (jsonBytes(value) > MAX_META_BYTES ? metaTooLarge() : undefined),
}

/** What `JSON.stringify` makes of it. A copy, because an entry never changes and the caller's object may. */
export function copyOfMeta(given: unknown): Json | undefined {
  if (given === undefined) return undefined
  try {
    return JSON.parse(JSON.stringify(given))
  } catch {
    throw new CodoodleError('invalid-entry', 'meta must be JSON: no cycles, functions or BigInts.')
  }
}

/** NaN if it is not JSON. It stops counting past the limit, so no value takes long or nests deeply. */
export function jsonBytes(value: unknown, spent = 0): number {
  if (!(spent <= MAX_META_BYTES)) return spent
  if (typeof value === 'string') return spent + bytesOfString(value)
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return spent + String(value).length
  const isArray = Array.isArray(value)
  const isPlain = typeof value === 'object' && Object.getPrototypeOf(value) === Object.prototype
  if (!isArray && (!isPlain || Object.hasOwn(value, '__proto__'))) return Number.NaN
  const items: unknown[] = isArray ? value : Object.entries(value as object).flat()
  // The brackets, and a comma or a colon between each two items.
  let bytes = spent + 1 + Math.max(1, items.length)
  for (let at = 0; at < items.length && bytes <= MAX_META_BYTES; at++) bytes = jsonBytes(items[at], bytes)
  return bytes
}

function bytesOfString(text: string): number {
  if (text.length > MAX_META_BYTES) return text.length
  return /\p{Cs}/u.test(text) ? Number.NaN : encodeUtf8(JSON.stringify(text)).length
}

function metaTooLarge(): CodoodleError {
  return new CodoodleError(
    'meta-too-large',
    `meta may be ${MAX_META_BYTES} bytes of JSON. Keep the rest in your application, and put its id here.`,
  )
}
