import { continuedKey, isSwitch } from './actions.ts'
import { type KeyedEntry, kindOf } from './entry.ts'
import type { Effect } from './kinds/kind.ts'
import type { Timeline } from './timeline.ts'

/** What may look different when an entry comes into force, or leaves it: the one answer for every kind. */
export function effectsOf(keyed: KeyedEntry, timeline: Timeline): Effect[] {
  const actions = isSwitch(keyed.entry) ? timeline.switchedWith(keyed.entry.target) : [keyed]
  return actions.map(({ key, entry }) => {
    const kind = kindOf(entry)
    if (kind?.role === 'doodle') return withHoledDoodles({ doodles: [continuedKey(entry) ?? key] }, timeline)
    return kind?.role === 'change' ? withHoledDoodles(kind.effect(entry), timeline) : {}
  })
}

/** An eraser that comes or goes, by itself or with a clear, changes the doodles that have taken its hole with them. */
function withHoledDoodles(effect: Effect, timeline: Timeline): Effect {
  const { doodles } = effect
  if (!timeline.hasEdits || doodles === undefined || doodles === 'all') return effect
  return { ...effect, doodles: doodles.flatMap((key) => [key, ...timeline.doodlesHoledBy(key)]) }
}
