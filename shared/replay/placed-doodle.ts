import { type Entry, kindOf } from '../document/entry.ts'
import type { Ranked } from '../document/ordered-list.ts'
import type { PlacedPart, Placement } from '../document/placement.ts'
import type { Timeline } from '../document/timeline.ts'
import type { Paint } from '../raster/composite.ts'
import type { Figure } from '../raster/figure.ts'

/**
 * One part of a doodle, as tiles list it. `key`, `entry` and `rank` are its place in replay order, which the parts of
 * one doodle share.
 */
export class PlacedDoodle implements Ranked, Paint {
  readonly key: string
  readonly entry: Entry
  readonly rank: number
  /** The key of the doodle that it is part of. */
  readonly doodle: string
  readonly figure: Figure
  readonly color: number
  readonly erase: boolean
  readonly highlight: boolean
  readonly backing: number | undefined
  readonly replaces: number | undefined
  private readonly part: string
  private revision = -1
  private visible = false

  constructor({ order, parts: [first] }: Placement, part: PlacedPart, figure: Figure) {
    const { color, erase, highlight, backing, replaces } = kindOf(first.entry).paint(first.entry)
    this.key = order.key
    this.entry = order.entry
    this.rank = order.rank ?? 0
    this.doodle = first.key
    this.figure = figure
    this.color = color
    this.erase = erase
    this.highlight = highlight === true
    this.backing = backing
    this.replaces = replaces
    this.part = part.key
  }

  isVisible(timeline: Timeline): boolean {
    if (this.revision !== timeline.revision) {
      this.revision = timeline.revision
      this.visible = timeline.isVisible(this.part)
    }
    return this.visible
  }
}
