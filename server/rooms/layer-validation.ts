import { type KeyedEntry, KINDS } from '../../shared/document/entry.ts'
import { MAX_LAYERS } from '../../shared/document/kinds/layer.ts'
import { layerUsedBy } from '../../shared/document/layer-index.ts'
import {
  checkLayerKey,
  checkLocks,
  type LayeredRoom,
  type Member,
  tooManyLayers,
  unknownLayer,
} from '../../shared/document/layer-rules.ts'
import type { Batch } from './batch.ts'
import { type RoomLayers, withoutFigure } from './room-layers.ts'

/**
 * Judges each entry of a submission against the layers as they were `before` it and as it would leave them, so that
 * its cost does not grow with the number of changes to layers that it holds.
 */
export function layerChecker(before: RoomLayers, trial: Batch): (keyed: KeyedEntry, member: Member) => void {
  if (trial.layers.isEmpty) return () => {}
  const rooms = [...new Set([before, trial.layers])].map((layers) => layeredRoom(layers, trial))
  const ids = new Set(rooms.flatMap((room) => room.layers().map(({ id }) => id)))
  // One that it both makes and deletes is in neither.
  for (const { key, entry } of trial.items) if (entry.kind === 'layer') ids.add(key)
  const pastLimit = keysPastLimit(before, trial)
  return (keyed, member) => {
    checkLayerKey(keyed)
    if (pastLimit.includes(keyed.key)) throw tooManyLayers()
    const layer = layerUsedBy(keyed.entry)
    if (layer !== undefined && !ids.has(layer)) throw unknownLayer(layer)
    for (const room of rooms) checkLocks(keyed, room, member)
  }
}

/** The entries to blame if the room would have too many layers: the last new ones, or else whatever brings one back. */
function keysPastLimit(before: RoomLayers, { layers: { timeline }, items }: Batch): string[] {
  const layers = timeline.layers()
  const excess = layers.length - Math.max(MAX_LAYERS, before.timeline.layers().length)
  if (excess <= 0) return []
  const keys = items.map(({ key }) => key).filter((key) => timeline.has(key))
  const made = keys.filter((key) => layers.some(({ id }) => id === key))
  return (made.length > 0 ? made : keys).slice(-excess)
}

function layeredRoom({ timeline }: RoomLayers, contents: Batch): LayeredRoom {
  return {
    layers: () => timeline.layers(),
    has: (key) => contents.summary(key) !== undefined,
    layerOf(key) {
      const summary = contents.summary(key)
      if (!summary || KINDS.get(summary.kind)?.role !== 'doodle') return undefined
      return timeline.layerAfterEdits({ key, entry: withoutFigure(summary) })
    },
    // What is not yet committed has just been judged itself.
    switchedWith: (target) =>
      [target, ...contents.followersOf(target)].flatMap((key) => {
        const entry = contents.entry(key)
        return entry ? { key, entry } : []
      }),
    doodlesHoledBy: (eraser) => contents.doodlesHoledBy(eraser),
  }
}
