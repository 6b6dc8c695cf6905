import type { Entry, Unstamped } from '../document/entry.ts'

/** A first estimate, by bytes alone. */
export function workOf(entry: Entry | Unstamped): number {
  return entry.kind === 'stroke' ? entry.points.length : 0
}
