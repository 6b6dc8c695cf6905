import { setIfUndefined } from 'lib0/map'
import type { Blend } from '../raster/blend.ts'
import { continuedKey } from './actions.ts'
import { type ClearEntry, type Entry, inReplayOrder, isDoodle, type KeyedEntry } from './entry.ts'
import { DEFAULT_LAYER, type LayerEditEntry, type LayerEntry, type LayerSettings } from './kinds/layer.ts'
import { LayerOrder } from './layer-order.ts'
import { OrderedList } from './ordered-list.ts'
import type { Visibility } from './visibility.ts'

/** A layer as it is now. */
export interface Layer {
  /** The key of its entry, or `'default'`. */
  readonly id: string
  /** Its maker. The default layer has none. */
  readonly author?: string
  readonly name?: string
  readonly opacity: number
  readonly blend: Blend
  readonly hidden: boolean
  readonly locked: boolean
}

type LayerChange = LayerEntry | LayerEditEntry | ClearEntry

const NEW_LAYER: Layer = { id: DEFAULT_LAYER, opacity: 1, blend: 'normal', hidden: false, locked: false }
const DEFAULT_ALONE: readonly Layer[] = Object.freeze([Object.freeze(NEW_LAYER)])

/** Whether it makes, changes or deletes a layer. */
export function isLayerChange(entry: Entry): entry is LayerChange {
  return entry.kind === 'layer' || entry.kind === 'layer-edit' || (entry.kind === 'clear' && entry.layers !== undefined)
}

/** The layer that an entry puts a doodle on, if it names one. */
export function layerUsedBy(entry: Entry): string | undefined {
  return entry.kind === 'edit' || (isDoodle(entry) && continuedKey(entry) === undefined) ? entry.layer : undefined
}

/**
 * A room's layers, from the changes to them played in replay order. Each change moves only its own layers, so what two
 * people do at once both holds.
 */
export class LayerIndex {
  private readonly visibility: Visibility
  private readonly changes = new OrderedList<KeyedEntry<LayerChange>>()
  /** By layer, then by author: their first entry that put a doodle on it. */
  private readonly firstUses = new Map<string, Map<string, KeyedEntry>>()
  private current = DEFAULT_ALONE
  private isStale = false

  constructor(visibility: Visibility) {
    this.visibility = visibility
  }

  /** Bottom to top. It is the same array until one of them changes. */
  get layers(): readonly Layer[] {
    if (!this.isStale) return this.current
    this.isStale = false
    const layers = this.play()
    if (JSON.stringify(layers) !== JSON.stringify(this.current)) this.current = Object.freeze(layers)
    return this.current
  }

  /** Takes any entry, and returns whether the layers may have changed. */
  add(keyed: KeyedEntry): boolean {
    if (isLayerChange(keyed.entry)) this.changes.add(keyed as KeyedEntry<LayerChange>)
    else if (!this.noteUse(keyed)) return false
    this.forget()
    return true
  }

  /** Call it when a change to a layer may have come into force or left it. */
  forget(): void {
    this.isStale = this.changes.length > 0
  }

  private noteUse(keyed: KeyedEntry): boolean {
    const layer = layerUsedBy(keyed.entry)
    if (layer === undefined) return false
    const uses = setIfUndefined(this.firstUses, layer, () => new Map<string, KeyedEntry>())
    const first = uses.get(keyed.entry.author)
    if (first && inReplayOrder(first, keyed) < 0) return false
    uses.set(keyed.entry.author, keyed)
    return true
  }

  private play(): Layer[] {
    // One that is gone keeps its place in the order, since others may have been put below it.
    const order = new LayerOrder()
    const layers = new Map([[DEFAULT_LAYER, NEW_LAYER]])
    order.put(DEFAULT_LAYER)
    for (const change of this.changes.items) {
      const { key, entry } = change
      if (!this.visibility.isWithinLimit(change)) break
      const isInForce = this.visibility.isInForce(change)
      if (entry.kind === 'layer' && key !== DEFAULT_LAYER) {
        order.put(key, entry.below)
        const made = withSettings({ ...NEW_LAYER, id: key, author: entry.author }, entry)
        if (isInForce) layers.set(key, made)
        // Taking back a layer must not take away what others have drawn on it.
        else if (this.isUsedByOthers(made)) layers.set(key, { ...made, locked: false })
      } else if (isInForce && entry.kind === 'layer-edit') {
        for (const id of entry.targets) {
          const layer = layers.get(id)
          if (layer) layers.set(id, withSettings(layer, entry))
          if (layer && entry.below !== undefined) order.put(id, entry.below)
        }
      } else if (isInForce && entry.kind === 'clear') {
        for (const id of entry.layers ?? []) if (id !== DEFAULT_LAYER) layers.delete(id)
      }
    }
    return order.bottomToTop().flatMap((id) => Object.freeze(layers.get(id)) ?? [])
  }

  private isUsedByOthers({ id, author }: Layer): boolean {
    const uses = [...(this.firstUses.get(id)?.values() ?? [])]
    return uses.some((use) => use.entry.author !== author && this.visibility.isWithinLimit(use))
  }
}

function withSettings(layer: Layer, settings: LayerSettings): Layer {
  const { name, opacity = layer.opacity, blend = layer.blend, hidden = layer.hidden, locked = layer.locked } = settings
  return { ...layer, opacity, blend, hidden, locked, ...(name !== undefined && { name }) }
}
