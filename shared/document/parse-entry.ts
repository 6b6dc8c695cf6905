import { CodoodleError } from '../errors.ts'
import type { EntryLimits } from '../limits.ts'
import { checkMask } from '../raster/mask.ts'
import { countPoints, MAX_COORDINATE, readPoints } from '../raster/points.ts'
import { workOf } from '../raster/work.ts'
import { type Entry, FILTERS, type FillEntry, MAX_TARGETS, SHAPES, type StrokeEntry, type TextEntry } from './entry.ts'

export const MAX_KEY_LENGTH = 64
export const MAX_AUTHOR_LENGTH = 128
export const MAX_TEXT_LENGTH = 10_000
export const MAX_NAME_LENGTH = 255

interface Field {
  readonly expected: string
  readonly accepts: (value: unknown) => boolean
  readonly optional?: boolean
}

const optional = (field: Field): Field => ({ ...field, optional: true })

const oneOf = (names: readonly string[]): Field => ({
  expected: `one of ${names.join(', ')}`,
  accepts: (value) => names.includes(value as string),
})

const text = (longest: number): Field => ({
  expected: `a string of 1 to ${longest} characters`,
  accepts: (value) => typeof value === 'string' && value.length > 0 && value.length <= longest,
})

const number = (least: number, most: number): Field => ({
  expected: `a number from ${least} to ${most}`,
  accepts: (value) => typeof value === 'number' && value >= least && value <= most,
})

const integer = (least: number, most: number): Field => ({
  expected: `a whole number from ${least} to ${most}`,
  accepts: (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
})

const tuple = (shape: string, ...fields: Field[]): Field => ({
  expected: `${shape} (${[...new Set(fields.map((field) => field.expected))].join(', then ')})`,
  accepts: (value) =>
    Array.isArray(value) && value.length === fields.length && fields.every((field, at) => field.accepts(value[at])),
})

const key = text(MAX_KEY_LENGTH)
const author = text(MAX_AUTHOR_LENGTH)
const flag = optional({ expected: 'true or false', accepts: (value) => typeof value === 'boolean' })
const bytes: Field = { expected: 'a Uint8Array', accepts: (value) => value instanceof Uint8Array }
const hash: Field = {
  expected: 'a hex SHA-256',
  accepts: (value) => typeof value === 'string' && /^[\da-f]{64}$/.test(value),
}
const coordinate = number(-MAX_COORDINATE, MAX_COORDINATE)
const point = tuple('[x, y]', coordinate, coordinate)
const corner = integer(-MAX_COORDINATE, MAX_COORDINATE)
const side = integer(1, MAX_COORDINATE)
const box = tuple('[x, y, width, height]', corner, corner, side, side)
const size = number(0.001, MAX_COORDINATE)
const stamp = { author, clock: integer(1, 2 ** 31) }
const paint = {
  ...stamp,
  frame: tuple('[width, height]', number(1, MAX_COORDINATE), number(1, MAX_COORDINATE)),
  color: integer(0, 0xffffffff),
}

const FIELDS: { [E in Entry as E['kind']]: Record<Exclude<keyof E, 'kind'>, Field> } = {
  stroke: {
    ...paint,
    size,
    points: bytes,
    pressure: optional(bytes),
    erase: flag,
    hard: flag,
    continues: optional(key),
  },
  shape: { ...paint, shape: oneOf(SHAPES), size, from: point, to: point, filled: flag, hard: flag },
  fill: { ...paint, box, mask: bytes, rim: optional(bytes) },
  text: { ...paint, text: text(MAX_TEXT_LENGTH), box, mask: bytes },
  base: {
    ...stamp,
    image: hash,
    original: optional(hash),
    width: side,
    height: side,
    name: optional(text(MAX_NAME_LENGTH)),
  },
  filter: { ...stamp, filter: oneOf(FILTERS), amount: optional(integer(-100, 100)) },
  clear: {
    ...stamp,
    targets: {
      expected: `an array of up to ${MAX_TARGETS} keys`,
      accepts: (value) => Array.isArray(value) && value.length <= MAX_TARGETS && value.every(key.accepts),
    },
  },
  revert: { ...stamp, member: author },
  undo: { ...stamp, target: key },
  redo: { ...stamp, target: key },
}

const kind = oneOf(Object.keys(FIELDS))

/** A copy of `value` with its known fields, or a named error. It judges the entry alone, not its place in a room. */
export function parseEntry(value: unknown, limits: EntryLimits): Entry {
  const entry = parseFields(value)
  if (entry.kind === 'stroke') checkStroke(entry, limits)
  if (entry.kind === 'fill' || entry.kind === 'text') checkMasks(entry)
  if (entry.kind === 'filter' && (entry.filter === 'brightness' || entry.filter === 'contrast')) {
    check(entry.filter, 'amount', integer(-100, 100), entry.amount)
  }
  const work = workOf(entry)
  if (!(work <= limits.entryWork)) {
    throw new CodoodleError(
      'entry-too-costly',
      `This ${entry.kind} would cost ${Math.round(work)} to draw, past the entryWork limit of ${limits.entryWork}. ` +
        'Use a smaller brush or fewer points.',
    )
  }
  return entry
}

export function checkKey(value: unknown): void {
  check('entry', 'key', key, value)
}

function parseFields(value: unknown): Entry {
  if (typeof value !== 'object' || value === null || Array.isArray(value) || value instanceof Uint8Array) {
    throw invalid(`An entry must be a plain object, not ${describe(value)}.`)
  }
  const given = value as Record<string, unknown>
  check('entry', 'kind', kind, given.kind)
  const name = given.kind as Entry['kind']
  const fields: Record<string, Field> = FIELDS[name]
  // A field let in unread today could change a stored room's pixels on the day that a release gives it a meaning.
  for (const field of Object.keys(given)) {
    if (field !== 'kind' && !Object.hasOwn(fields, field) && given[field] !== undefined) {
      throw invalid(`A ${name} has no field ${describe(field)}. Its fields are ${Object.keys(fields).join(', ')}.`)
    }
  }
  const entry: Record<string, unknown> = { kind: name }
  for (const field in fields) {
    if (given[field] === undefined && fields[field].optional) continue
    check(name, field, fields[field], given[field])
    entry[field] = given[field]
  }
  return entry as unknown as Entry
}

function check(owner: string, name: string, field: Field, value: unknown): void {
  if (!field.accepts(value)) throw invalid(`The ${owner}'s ${name} must be ${field.expected}, not ${describe(value)}.`)
}

function checkStroke({ points, pressure }: StrokeEntry, limits: EntryLimits): void {
  const count = countPoints(points)
  if (count > limits.entryPoints) {
    throw new CodoodleError(
      'entry-too-large',
      `The stroke has ${count} points, past the entryPoints limit of ${limits.entryPoints}. Continue it in another entry.`,
    )
  }
  if (readPoints(points, new Float64Array(2 * count + 1)) === 0) throw invalid('A stroke needs at least one point.')
  if (pressure && pressure.length !== count) {
    throw invalid(`The stroke has ${count} points but ${pressure.length} pressures. Give one for each point.`)
  }
}

function checkMasks(entry: FillEntry | TextEntry): void {
  const [, , width, height] = entry.box
  checkMask(entry.mask, width, height)
  if (entry.kind === 'fill' && entry.rim) checkMask(entry.rim, width, height)
}

/** Short, and safe on any value: it never follows nesting. */
function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)
  if (typeof value !== 'object' || value === null) return String(value)
  if (!Array.isArray(value)) return value instanceof Uint8Array ? 'bytes' : 'an object'
  const short = value.length <= 4 && value.every((item) => typeof item === 'number')
  return short ? `[${value.join(', ')}]` : `an array of ${value.length}`
}

function invalid(message: string): CodoodleError {
  return new CodoodleError('invalid-entry', message)
}
