import { setIfUndefined } from 'lib0/map'
import { effectsOf } from '../../shared/document/effect.ts'
import { isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import { isSamePlacement, type Placement, plainPlacement } from '../../shared/document/placement.ts'
import { timelineOf } from '../../shared/document/timeline.ts'

/** By key, each doodle as it was drawn and in every other way that history places it, visible or not. */
export function placementsEver(entries: readonly KeyedEntry[]): Map<string, Placement[]> {
  const timeline = timelineOf(entries)
  const ordered = timeline.ordered()
  const placements = new Map<string, Placement[]>()
  for (const { key } of ordered) {
    const parts = timeline.partsOf(key)
    if (parts.length > 0) placements.set(key, [plainPlacement(parts)])
  }
  if (!timeline.hasEdits) return placements
  for (const [index, keyed] of ordered.entries()) {
    if (isDoodle(keyed.entry)) continue
    timeline.limit(index + 1)
    for (const { doodles = [] } of effectsOf(keyed, timeline)) {
      for (const key of doodles === 'all' ? timeline.editTargets() : doodles) {
        const placement = timeline.mayBeEdited(key) ? timeline.placementOf(key) : undefined
        if (!placement) continue
        const known = setIfUndefined(placements, key, (): Placement[] => [])
        if (!isSamePlacement(known[known.length - 1], placement)) known.push(placement)
      }
    }
  }
  return placements
}
