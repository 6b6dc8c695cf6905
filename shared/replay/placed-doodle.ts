import type { DoodleEntry, KeyedEntry } from '../document/entry.ts'
import type { Timeline } from '../document/timeline.ts'
import type { Figure } from '../raster/figure.ts'

/**
 * One entry's figure, as tiles list it. `key` and `entry` are those of the doodle that it is part of, so a stroke's
 * continuations sort next to it.
 */
export class PlacedDoodle implements KeyedEntry<DoodleEntry> {
  readonly key: string
  readonly entry: DoodleEntry
  readonly figure: Figure
  private readonly ownKey: string
  private revision = -1
  private visible = false

  constructor(doodle: KeyedEntry<DoodleEntry>, ownKey: string, figure: Figure) {
    this.key = doodle.key
    this.entry = doodle.entry
    this.figure = figure
    this.ownKey = ownKey
  }

  isVisible(timeline: Timeline): boolean {
    if (this.revision !== timeline.revision) {
      this.revision = timeline.revision
      this.visible = timeline.isVisible(this.ownKey)
    }
    return this.visible
  }
}
