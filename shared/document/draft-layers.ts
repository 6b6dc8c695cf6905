/** An `edit` or a `clear` may name layers, where its entry says so in fields of their own. */
import { equalFlat } from 'lib0/object'
import type { ClearEntry, KeyedEntry, Unstamped } from './entry.ts'
import { checkField, invalidEntry, keys } from './kinds/fields.ts'
import { DEFAULT_LAYER, draftLayer, LAYER_OPTIONS, type LayerEditEntry, type LayerEditOptions } from './kinds/layer.ts'
import { isLockedTo, type Member } from './layer-rules.ts'
import type { Timeline } from './timeline.ts'

type KindOf = (key: string) => string | undefined

const ONLY_OF_LAYERS = LAYER_OPTIONS.filter((name) => name !== 'opacity')
/** What a request has beside its options. */
const NOT_OPTIONS = ['kind', 'key', 'author', 'targets']

/** A doodle may have been given the default layer's id as its key. */
export function isLayerId(key: string, kindOf: KindOf): boolean {
  return kindOf(key) === 'layer' || (key === DEFAULT_LAYER && kindOf(key) === undefined)
}

export function isLayerEdit(options: LayerEditOptions, kindOf: KindOf): boolean {
  checkField('edit', 'targets', keys, options.targets)
  return (
    ONLY_OF_LAYERS.some((name) => options[name] !== undefined) || options.targets.some((key) => isLayerId(key, kindOf))
  )
}

export function draftLayerEdit(options: LayerEditOptions): Unstamped<LayerEditEntry> {
  const known: readonly string[] = [...LAYER_OPTIONS, ...NOT_OPTIONS]
  const [stray] = Object.entries(options).find(([name, value]) => value !== undefined && !known.includes(name)) ?? []
  if (stray) throw invalidEntry(`A layer has no ${stray} to edit. It has ${LAYER_OPTIONS.join(', ')}.`)
  return { ...draftLayer(options), kind: 'layer-edit', targets: [...options.targets] }
}

/**
 * Without targets, every doodle that the member may clear. A layer among them is deleted, and its doodles are listed
 * too, for clients that know no layers. The default layer is only emptied.
 */
export function draftClear(
  targets: readonly string[] | undefined,
  timeline: Timeline,
  member: Member,
): Unstamped<ClearEntry> {
  const doodlesOn = (layers: readonly string[]): string[] => {
    const others = timeline.layers().filter(({ id }) => !layers.includes(id))
    const isElsewhere = (key: string): boolean => others.some(({ id }) => id === timeline.layerOf(key))
    // An eraser stays if a doodle has taken its holes along to another layer.
    const isNeeded = (key: string): boolean => others.length > 0 && [...timeline.doodlesHoledBy(key)].some(isElsewhere)
    return timeline.visibleDoodles().filter((key) => layers.includes(timeline.layerOf(key) as string) && !isNeeded(key))
  }
  if (targets === undefined) {
    const open = timeline.layers().filter((layer) => !isLockedTo(layer, member))
    return { kind: 'clear', targets: doodlesOn(open.map(({ id }) => id)) }
  }
  checkField('clear', 'targets', keys, targets)
  const named = [...new Set(targets.filter((key) => isLayerId(key, (each) => timeline.get(each)?.entry.kind)))]
  if (named.length === 0) return { kind: 'clear', targets: [...targets] }
  const layers = named.filter((id) => id !== DEFAULT_LAYER)
  return {
    kind: 'clear',
    targets: [...targets.filter((key) => !named.includes(key)), ...doodlesOn(named)],
    ...(layers.length > 0 && { layers }),
  }
}

/** Entries that give a timeline with nothing else the same layers, for a preview. None for a room that has no layers. */
export function entriesOfLayers(timeline: Timeline): KeyedEntry[] {
  const layers = timeline.layers()
  const firstAt = layers.findIndex(({ id }) => id === DEFAULT_LAYER)
  return layers.flatMap(({ id, author = 'nobody', ...settings }, at): KeyedEntry[] => {
    const fields = { ...settings, author, clock: at + 1 }
    if (at !== firstAt)
      return [{ key: id, entry: { kind: 'layer', ...fields, below: at < firstAt ? DEFAULT_LAYER : null } }]
    const isPlain = equalFlat(settings, { opacity: 1, blend: 'normal', hidden: false, locked: false })
    // No stored entry has an empty key.
    return isPlain ? [] : [{ key: '', entry: { kind: 'layer-edit', ...fields, targets: [id] } }]
  })
}
