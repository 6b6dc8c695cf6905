import { CodoodleError } from '../errors.ts'
import type { EntryLimits } from '../limits.ts'
import { workOf } from './cost.ts'
import { type Entry, isDoodle, KINDS, type Kind, kindOf } from './entry.ts'
import { checkField, describe, type Field, invalidEntry, key, oneOf } from './kinds/fields.ts'

const kindField = oneOf([...KINDS.keys()])

/** A copy of `value` with its known fields, or a named error. It judges the entry alone, not its place in a room. */
export function parseEntry(value: unknown, limits: EntryLimits): Entry {
  return parseAndWeigh(value, limits).entry
}

/** As `parseEntry`, for a caller who needs `workOf` the entry too, which takes as long as all the checks. */
export function parseAndWeigh(value: unknown, limits: EntryLimits): { entry: Entry; work?: number } {
  const entry = parseFields(value)
  kindOf(entry)?.check?.(entry, limits)
  if (!isDoodle(entry)) return { entry }
  const work = workOf(entry)
  checkWork(entry.kind, work, limits)
  return { entry, work }
}

export function checkWork(what: string, work: number, limits: EntryLimits): void {
  if (work <= limits.entryWork) return
  throw new CodoodleError(
    'entry-too-costly',
    `This ${what} would cost ${Math.round(work)} to draw, past the entryWork limit of ${limits.entryWork}. ` +
      'Make it smaller, or use a smaller brush or fewer points.',
  )
}

export function checkKey(value: unknown): void {
  checkField('entry', 'key', key, value)
}

/** False for an entry of a later release: its kind, one of its fields or a field's value is unknown here. */
export function isUnderstood(value: unknown): boolean {
  const given = value as Record<string, unknown> | undefined
  const fields: Record<string, Field> | undefined = KINDS.get(given?.kind as string)?.fields
  if (!given || !fields) return false
  for (const name in given) {
    if (name === 'kind' || given[name] === undefined) continue
    if (!Object.hasOwn(fields, name) || !fields[name].accepts(given[name])) return false
  }
  return true
}

function parseFields(value: unknown): Entry {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || value instanceof Uint8Array) {
    throw invalidEntry(`An entry must be a plain object, not ${describe(value)}.`)
  }
  const given = value as Record<string, unknown>
  checkField('entry', 'kind', kindField, given.kind)
  const kind = given.kind as string
  const fields: Record<string, Field> = (KINDS.get(kind) as Kind).fields
  // A field let in unread today could change a stored room's pixels on the day that a release gives it a meaning.
  for (const name of Object.keys(given)) {
    if (name !== 'kind' && !Object.hasOwn(fields, name) && given[name] !== undefined) {
      throw invalidEntry(`A ${kind} has no field ${describe(name)}. Its fields are ${Object.keys(fields).join(', ')}.`)
    }
  }
  const entry: Record<string, unknown> = { kind }
  for (const name in fields) {
    if (given[name] === undefined && fields[name].optional) continue
    entry[name] = withoutBigInts(given[name])
    checkField(kind, name, fields[name], entry[name])
  }
  return entry as unknown as Entry
}

/** Ports of Yjs to other languages write whole numbers as 64-bit integers, which lib0 reads as `BigInt`. */
function withoutBigInts(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return asNumber(value)
  if (Array.isArray(value)) return value.some((item) => typeof item === 'bigint') ? value.map(asNumber) : value
  const given = Object.entries(value).filter(([, field]) => field !== undefined)
  return Object.fromEntries(
    given.map(([name, field]) => [name, Array.isArray(field) ? field.map(asNumber) : asNumber(field)]),
  )
}

function asNumber(value: unknown): unknown {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value
}
