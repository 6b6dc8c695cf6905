import type { Layer, Room } from '../../sdk/index.ts'

export function mayLock(room: Room, layer: Layer): boolean {
  return room.role === 'owner' || layer.author === room.author
}

export function mayChange(room: Room, layer: Layer): boolean {
  return !layer.locked || mayLock(room, layer)
}

/** The Select tool passes over what is on a hidden layer, or on one that is locked to me. */
export function isSelectable(room: Room, key: string): boolean {
  const { layers } = room
  if (layers.every((layer) => !layer.hidden && mayChange(room, layer))) return true
  const id = room.doodle(key)?.layer
  return layers.some((layer) => layer.id === id && !layer.hidden && mayChange(room, layer))
}
