/** The types that an entry's fields can have. */
import { CodoodleError } from '../../errors.ts'
import type { Box } from '../../pixels.ts'
import { MAX_COORDINATE } from '../../raster/points.ts'

export const MAX_KEY_LENGTH = 64
export const MAX_AUTHOR_LENGTH = 128
/** How many keys one entry can name. */
export const MAX_TARGETS = 1_000_000

export interface Field {
  readonly expected: string
  readonly accepts: (value: unknown) => boolean
  /** The error for a value that it does not accept, where that has a name of its own. */
  readonly refusal?: (value: unknown) => CodoodleError | undefined
  readonly optional?: boolean
  /** What the value refers to: other entries by key, or one of the room's images by hash. */
  readonly names?: 'entries' | 'image'
  /** For a list of keys: the entry still makes sense if some are taken out. */
  readonly isSeverable?: boolean
}

export function optional(field: Field): Field {
  return { ...field, optional: true }
}

export function oneOf(names: readonly string[]): Field {
  return { expected: `one of ${names.join(', ')}`, accepts: (value) => names.includes(value as string) }
}

export function text(longest: number): Field {
  return {
    expected: `a string of 1 to ${longest} characters`,
    accepts: (value) => typeof value === 'string' && value.length > 0 && value.length <= longest,
  }
}

export function number(least: number, most: number): Field {
  return {
    expected: `a number from ${least} to ${most}`,
    accepts: (value) => typeof value === 'number' && value >= least && value <= most,
  }
}

export function integer(least: number, most: number): Field {
  return {
    expected: `a whole number from ${least} to ${most}`,
    accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  }
}

function tuple(shape: string, ...fields: Field[]): Field {
  return {
    expected: `${shape} (${[...new Set(fields.map((field) => field.expected))].join(', then ')})`,
    accepts: (value) =>
      Array.isArray(value) && value.length === fields.length && fields.every((field, at) => field.accepts(value[at])),
  }
}

export const key: Field = { ...text(MAX_KEY_LENGTH), names: 'entries' }
export const keys: Field = {
  expected: `an array of up to ${MAX_TARGETS} keys`,
  accepts: (value) => Array.isArray(value) && value.length <= MAX_TARGETS && value.every(key.accepts),
  names: 'entries',
  isSeverable: true,
}

export function listOf(item: Field, most: number): Field {
  return {
    expected: `an array of 1 to ${most} values, each ${item.expected}`,
    accepts: (value) => Array.isArray(value) && value.length > 0 && value.length <= most && value.every(item.accepts),
  }
}

export function keyList(most: number): Field {
  return { ...listOf(key, most), names: 'entries' }
}

export function object(fields: Readonly<Record<string, Field>>): Field {
  const names = Object.keys(fields)
  const accepts = (value: Record<string, unknown>): boolean =>
    Object.keys(value).every((name) => names.includes(name)) &&
    names.every((name) => (value[name] === undefined && fields[name].optional) || fields[name].accepts(value[name]))
  return {
    expected: `an object with ${names.join(', ')}`,
    accepts: (value) => typeof value === 'object' && value !== null && accepts(value as Record<string, unknown>),
  }
}

export const imageHash: Field = {
  expected: 'a hex SHA-256',
  accepts: (value) => typeof value === 'string' && /^[\da-f]{64}$/.test(value),
  names: 'image',
}
export const author = text(MAX_AUTHOR_LENGTH)
export const flag = optional({ expected: 'true or false', accepts: (value) => typeof value === 'boolean' })
export const bytes: Field = { expected: 'a Uint8Array', accepts: (value) => value instanceof Uint8Array }
export const rgba = integer(0, 0xffffffff)

const coordinate = number(-MAX_COORDINATE, MAX_COORDINATE)
const corner = integer(-MAX_COORDINATE, MAX_COORDINATE)
export const side = integer(1, MAX_COORDINATE)
export const size = number(0.001, MAX_COORDINATE)
export const point = tuple('[x, y]', coordinate, coordinate)
export const box = tuple('[x, y, width, height]', corner, corner, side, side)
export const plate = tuple('[x, y, width, height, radius]', coordinate, coordinate, size, size, size)
export const frame = tuple('[width, height]', number(1, MAX_COORDINATE), number(1, MAX_COORDINATE))

/** Throws unless the field takes the value. */
export function checkField(owner: string, name: string, field: Field, value: unknown): void {
  if (field.accepts(value)) return
  throw (
    field.refusal?.(value) ?? invalidEntry(`The ${owner}'s ${name} must be ${field.expected}, not ${describe(value)}.`)
  )
}

/** A caller's box, with its edges at the nearest whole pixels. */
export function draftBox(owner: string, given: Box): Box {
  checkField(owner, 'box', tuple('[x, y, width, height]', coordinate, coordinate, size, size), given)
  const [x, y, right, bottom] = [given[0], given[1], given[0] + given[2], given[1] + given[3]].map(Math.round)
  return [x + 0, y + 0, Math.max(1, right - x), Math.max(1, bottom - y)]
}

/** Short, and safe on any value: it never follows nesting. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)
  if (typeof value !== 'object' || value === null) return String(value)
  if (!Array.isArray(value)) return value instanceof Uint8Array ? 'bytes' : 'an object'
  const short = value.length <= 4 && value.every((item) => typeof item === 'number')
  return short ? `[${value.join(', ')}]` : `an array of ${value.length}`
}

export function invalidEntry(message: string): CodoodleError {
  return new CodoodleError('invalid-entry', message)
}
