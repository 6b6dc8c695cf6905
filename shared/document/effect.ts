import { continuedKey, isSwitch } from './actions.ts'
import { type KeyedEntry, kindOf } from './entry.ts'
import type { Effect } from './kinds/kind.ts'
import type { Timeline } from './timeline.ts'

/** What may look different when an entry comes into force, or leaves it: the one answer for every kind. */
export function effectsOf(keyed: KeyedEntry, timeline: Timeline): Effect[] {
  const actions = isSwitch(keyed.entry) ? timeline.switchedWith(keyed.entry.target) : [keyed]
  return actions.map(({ key, entry }) => {
    const kind = kindOf(entry)
    if (kind?.role !== 'doodle') return kind?.role === 'change' ? kind.effect(entry) : {}
    const doodle = continuedKey(entry) ?? key
    return { doodles: [doodle, ...timeline.doodlesHoledBy(doodle)] }
  })
}
