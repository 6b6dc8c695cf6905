import type { StrokeEntry, Unstamped } from '../document/entry.ts'
import type { EntryLimits } from '../protocol/limits.ts'

/** The interface only: nothing is split yet. */
export function splitStroke<S extends Unstamped<StrokeEntry>>(
  stroke: S,
  _limits: Pick<EntryLimits, 'entryPoints' | 'entryWork'>,
): S[] {
  return [stroke]
}
