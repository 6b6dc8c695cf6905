import { isDoodle, type KeyedEntry } from '../../../shared/document/entry.ts'
import { DEFAULT_LAYER } from '../../../shared/document/kinds/layer.ts'
import { imagesNamedBy, keysNamedBy } from '../../../shared/document/references.ts'
import { onOpenLayers } from './held-layers.ts'
import type { Session } from './session.ts'

/** Stores what it can of one session's held work in another's room. The first keeps each entry until that is done. */
export async function moveHeld(from: Session, to: Session): Promise<void> {
  // Entries are in the base's coordinates, which are not those of a picture that was cropped or turned.
  if (!from.replica.timeline.projection().isIdentity) return
  const moving = selfContained(onOpenLayers(from.held.list, DEFAULT_LAYER, to.replica.timeline, to.permissions))
  const { author } = to.permissions
  const { clock } = to.replica
  // They keep their keys, so a second try adds only what the first did not.
  const missing = moving.filter(({ key }) => !to.replica.has(key))
  to.write(missing.map(({ key, entry }, index) => ({ key, entry: { ...entry, author, clock: clock + 1 + index } })))
  await to.pending.stored(from.lifecycle.signal)
  from.held.settle(moving)
}

/** The doodles, with what was then done to them alone. The rest is about entries or images that the other room lacks. */
function selfContained(held: readonly KeyedEntry[]): KeyedEntry[] {
  const chosen = new Map<string, KeyedEntry>()
  for (const { key, entry } of held) {
    const named = keysNamedBy(entry)
    const isWhole = named.every((other) => chosen.has(other)) && imagesNamedBy(entry).length === 0
    if (isWhole && (isDoodle(entry) || named.length > 0)) chosen.set(key, { key, entry })
  }
  return [...chosen.values()]
}
