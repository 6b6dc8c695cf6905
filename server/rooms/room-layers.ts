import { isSwitch } from '../../shared/document/actions.ts'
import { type DoodleEntry, type Entry, isDoodle, type KeyedEntry } from '../../shared/document/entry.ts'
import type { Referents } from '../../shared/document/kinds/kind.ts'
import { isLayerChange, layerUsedBy } from '../../shared/document/layer-index.ts'
import { Timeline } from '../../shared/document/timeline.ts'

/** The few entries of a room that decide which layers it has, and which doodles have moved between them. */
export class RoomLayers {
  readonly timeline = new Timeline()
  /** Who has drawn on which layer, as `useOf` writes it. One doodle of each tells the timeline all that it needs. */
  private readonly uses = new Set<string>()

  /** Until an entry bears on layers, the room has only its first, unlocked. */
  get isEmpty(): boolean {
    return this.timeline.size === 0
  }

  dependsOn(entry: Entry, room: Referents): boolean {
    // In a merged log record a switch can come before its target.
    if (isSwitch(entry)) return this.timeline.has(entry.target) || !room.summary(entry.target)
    if (layerUsedBy(entry) !== undefined) return entry.kind === 'edit' || !this.uses.has(useOf(entry))
    return isLayerChange(entry) || entry.kind === 'revert' || (entry.kind === 'erased' && entry.leads === true)
  }

  add({ key, entry }: KeyedEntry): void {
    if (isDoodle(entry)) this.uses.add(useOf(entry))
    this.timeline.add({ key, entry: isDoodle(entry) ? withoutFigure(entry) : withoutDoodles(entry) })
  }

  /** A copy with these entries too, or itself if none of them matters. */
  with(entries: readonly KeyedEntry[], room: Referents): RoomLayers {
    if (!entries.some(({ entry }) => this.dependsOn(entry, room))) return this
    const copy = new RoomLayers()
    for (const keyed of this.timeline.ordered()) copy.add(keyed)
    // An update lists its items by writer, so the switches wait for their targets.
    const switchesLast = entries.toSorted((a, b) => Number(isSwitch(a.entry)) - Number(isSwitch(b.entry)))
    for (const keyed of switchesLast) if (copy.dependsOn(keyed.entry, room)) copy.add(keyed)
    return copy
  }
}

/** As much of a doodle as a timeline reads to say which layer it is on. */
export function withoutFigure({
  kind,
  author,
  clock,
  layer,
}: { kind: string } & Pick<DoodleEntry, 'author' | 'clock' | 'layer'>): DoodleEntry {
  return { kind, author, clock, layer } as DoodleEntry
}

function withoutDoodles(entry: Entry): Entry {
  return entry.kind === 'clear' ? { ...entry, targets: [] } : entry
}

function useOf(entry: Entry): string {
  return JSON.stringify([entry.author, layerUsedBy(entry)])
}
