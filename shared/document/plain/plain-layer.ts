import { inReplayOrder, type KeyedEntry, type Unstamped } from '../entry.ts'
import {
  DEFAULT_LAYER,
  LAYER_OPTIONS,
  type LayerEditEntry,
  type LayerEditOptions,
  type LayerEntry,
  type LayerOptions,
} from '../kinds/layer.ts'
import type { Timeline } from '../timeline.ts'

export interface PlainLayer extends LayerOptions {
  readonly kind: 'layer'
  /** Its place from the bottom, where the default layer counts too. One that is gone has none. */
  readonly index?: number
}

export interface PlainLayerEdit extends LayerEditOptions {
  readonly kind: 'edit'
  readonly changed: readonly (keyof LayerOptions)[]
}

/** As it is now. `below` is the nearest older layer above it, so that making them in turn gives the same order. */
export function plainLayer(keyed: KeyedEntry<LayerEntry>, timeline: Timeline): PlainLayer {
  const layers = timeline.layers()
  const index = layers.findIndex(({ id }) => id === keyed.key)
  const { name, opacity, blend, hidden, locked } = layers[index] ?? keyed.entry
  const isOlder = (id: string): boolean =>
    id === DEFAULT_LAYER || inReplayOrder(timeline.get(id) as KeyedEntry, keyed) < 0
  const place = index >= 0 && { index, below: layers.slice(index + 1).find(({ id }) => isOlder(id))?.id }
  return { kind: 'layer', name, opacity, blend, hidden, locked, ...place }
}

export function plainLayerEdit(edit: Unstamped<LayerEditEntry>): PlainLayerEdit {
  return { ...edit, kind: 'edit', changed: LAYER_OPTIONS.filter((name) => edit[name] !== undefined) }
}
