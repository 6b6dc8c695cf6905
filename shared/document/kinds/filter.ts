import { FILTERS } from '../../raster/filters.ts'
import { REPAINT_WORK } from '../../raster/work.ts'
import { checkField, integer, oneOf, optional } from './fields.ts'
import { type ChangeKind, type Draft, STAMP_FIELDS, type Stamp } from './kind.ts'

export type FilterKind = (typeof FILTERS)[number]

export interface FilterOptions {
  readonly filter: FilterKind
  /** A whole number from -100 to 100; brightness and contrast only. */
  readonly amount?: number
}

/** Changes the base that precedes it in replay order, never the doodles. */
export interface FilterEntry extends Stamp, FilterOptions {
  readonly kind: 'filter'
}

const amount = integer(-100, 100)

export const filter: ChangeKind<FilterEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, filter: oneOf(FILTERS), amount: optional(amount) },
  check(entry) {
    if (entry.filter === 'brightness' || entry.filter === 'contrast')
      checkField(entry.filter, 'amount', amount, entry.amount)
  },
  work: () => REPAINT_WORK,
  effect: () => ({ base: true }),
}

export function draftFilter({ filter, amount }: FilterOptions): Draft<FilterEntry> {
  return { kind: 'filter', filter, amount }
}
