import { continuedKey, isSwitch } from './actions.ts'
import { type KeyedEntry, kindOf } from './entry.ts'
import type { Effect } from './kinds/kind.ts'

/** What may look different when an entry comes into force, or leaves it. `find` gives the target of a switch. */
export function effectOf({ key, entry }: KeyedEntry, find: (key: string) => KeyedEntry | undefined): Effect {
  if (isSwitch(entry)) {
    const target = find(entry.target)
    return target && !isSwitch(target.entry) ? effectOf(target, find) : {}
  }
  const kind = kindOf(entry)
  if (kind?.role === 'doodle') return { doodles: [continuedKey(entry) ?? key] }
  return kind?.role === 'change' ? kind.effect(entry) : {}
}
