/** What may be done to layers and on them. The server enforces it, and the SDK refuses the same things early. */
import { CodoodleError } from '../errors.ts'
import { continuedKey, isSwitch } from './actions.ts'
import { type Entry, isDoodle, type KeyedEntry, kindOf } from './entry.ts'
import { describe, invalidEntry } from './kinds/fields.ts'
import type { Referents } from './kinds/kind.ts'
import { DEFAULT_LAYER, MAX_LAYERS } from './kinds/layer.ts'
import { isLayerChange, type Layer, layerUsedBy } from './layer-index.ts'
import type { Timeline } from './timeline.ts'

export type LayeredRoom = Pick<Timeline, 'layers' | 'has' | 'layerOf' | 'switchedWith' | 'doodlesHoledBy'>

export interface Member {
  readonly author: string
  readonly role: string
}

/** Whether they may lock a layer, and so are not kept out by its lock. */
export function mayLock(layer: Layer, { author, role }: Member): boolean {
  return role === 'owner' || layer.author === author
}

export function isLockedTo(layer: Layer, member: Member): boolean {
  return layer.locked && !mayLock(layer, member)
}

/** Throws if an entry would change a layer that is locked to its author, or a lock that is not theirs to change. */
export function checkLocks(keyed: KeyedEntry, room: LayeredRoom, member: Member): void {
  const others = room.layers().filter((layer) => !mayLock(layer, member))
  if (others.length === 0) return
  const locked = others.filter((layer) => layer.locked)
  for (const action of isSwitch(keyed.entry) ? room.switchedWith(keyed.entry.target) : [keyed]) {
    const { entry } = action
    const isLocking = entry.kind === 'layer-edit' && entry.locked !== undefined
    const notTheirs = isLocking && others.find(({ id }) => entry.targets.includes(id))
    if (notTheirs) {
      throw new CodoodleError(
        'forbidden',
        `Only its maker or an owner can lock or unlock the layer ${nameOf(notTheirs)}.`,
      )
    }
    const changed = locked.length > 0 && layersChangedBy(action, room)
    const barred = changed && locked.find(({ id }) => changed === 'all' || changed.has(id))
    if (barred) throw layerLocked(barred)
  }
}

/** Throws if an entry names a layer that the room has never had. */
export function checkLayersNamed(entry: Entry, room: Referents): void {
  for (const id of layersNamedBy(entry)) {
    if (id !== DEFAULT_LAYER && room.summary(id)?.kind !== 'layer') throw unknownLayer(id)
  }
}

export function layersNamedBy(entry: Entry): string[] {
  if (!isLayerChange(entry)) return [layerUsedBy(entry) ?? []].flat()
  if (entry.kind === 'clear') return [...(entry.layers ?? [])]
  return [...(entry.kind === 'layer-edit' ? entry.targets : []), ...(entry.below ? [entry.below] : [])]
}

export function checkLayerKey({ key, entry }: KeyedEntry): void {
  if (entry.kind !== 'layer' || key !== DEFAULT_LAYER) return
  throw invalidEntry(`"${DEFAULT_LAYER}" is the first layer's id. Give a new layer another key.`)
}

export function requireLayer(id: string, layers: readonly Layer[]): Layer {
  const found = layers.find((layer) => layer.id === id)
  if (found) return found
  throw unknownLayer(id)
}

export function unknownLayer(id: string): CodoodleError {
  return new CodoodleError('unknown-layer', `The room has no layer ${describe(id)}. It may have been deleted.`)
}

export function layerLocked(layer: Layer): CodoodleError {
  return new CodoodleError(
    'layer-locked',
    `The layer ${nameOf(layer)} is locked. Only its maker and the owners can change it, or what is on it.`,
  )
}

export function tooManyLayers(): CodoodleError {
  return new CodoodleError('too-many-layers', `A room can have ${MAX_LAYERS} layers. Delete one first.`)
}

function layersChangedBy({ key, entry }: KeyedEntry, room: LayeredRoom): Set<string | undefined> | 'all' {
  const kind = kindOf(entry)
  const { doodles = [], layers = [] } = isDoodle(entry)
    ? { doodles: [continuedKey(entry) ?? key], layers: room.has(key) ? [] : layersOfNew(entry) }
    : kind?.role === 'change'
      ? kind.effect(entry)
      : {}
  // A clear of a key that is yet to come, as live ink's is, would hide that doodle wherever it lands.
  if (doodles === 'all' || (entry.kind === 'clear' && !doodles.every((each) => room.has(each)))) return 'all'
  const changed = new Set<string | undefined>(layers)
  for (const doodle of doodles) {
    changed.add(room.layerOf(doodle))
    for (const holed of room.doodlesHoledBy(doodle)) changed.add(room.layerOf(holed))
  }
  return changed
}

function layersOfNew(doodle: Entry): string[] {
  return continuedKey(doodle) === undefined ? [layerUsedBy(doodle) ?? DEFAULT_LAYER] : []
}

function nameOf({ id, name }: Layer): string {
  return describe(name ?? id)
}
