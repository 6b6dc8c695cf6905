import { isDoodle, type KeyedEntry } from '../../../shared/document/entry.ts'
import { draftCommon } from '../../../shared/document/kinds/doodle.ts'
import { DEFAULT_LAYER } from '../../../shared/document/kinds/layer.ts'
import { isLockedTo, type Member } from '../../../shared/document/layer-rules.ts'
import type { Timeline } from '../../../shared/document/timeline.ts'

/** Held work with each doodle on `fallback`, unless its own layer is there to be drawn on. */
export function onOpenLayers(
  held: readonly KeyedEntry[],
  fallback: string,
  timeline: Timeline,
  member: Member,
): KeyedEntry[] {
  const open = new Set(timeline.layers().flatMap((layer) => (isLockedTo(layer, member) ? [] : layer.id)))
  return held.map(({ key, entry }) => {
    if (!isDoodle(entry) || open.has(entry.layer ?? DEFAULT_LAYER)) return { key, entry }
    const { layer: _layer, ...rest } = entry
    return { key, entry: { ...rest, ...draftCommon({ layer: fallback }) } }
  })
}
