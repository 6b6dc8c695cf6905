import { type Signal, signal } from '@preact/signals'
import type { Doodle, EditChange, Point, Room } from '../../sdk/index.ts'
import type { Editing, Selection } from './selection.ts'

/** Longer than the wait before a held key repeats. */
const PAUSE_MS = 800

export type StyleProperty = 'color' | 'opacity' | 'size' | 'bold' | 'backing'
export type Style = Pick<Doodle, StyleProperty>

interface Run {
  readonly name: string
  readonly editing: Editing
  total: Point
}

/** Nudges, and the moves of a slider. A run of one sort is a live edit until a pause, and then one step of undo. */
export class Adjustments {
  /** What a run of restyling has set so far. */
  readonly style = signal<Style>({})
  private run: Run | undefined
  private timer: ReturnType<typeof setTimeout> | undefined
  private isPointerDown = false
  private written = Promise.resolve(false)
  private readonly selection: Selection
  private readonly room: Room
  private readonly takeBack: Signal<(() => void) | undefined>

  /** `takeBack` is what Undo does in place of undoing an entry. */
  constructor(selection: Selection, room: Room, takeBack: Adjustments['takeBack']) {
    this.selection = selection
    this.room = room
    this.takeBack = takeBack
  }

  /** `changeFor` is given the sum of the run's steps. */
  step(name: string, by: Point, changeFor: (total: Point) => EditChange, targets?: string[]): void {
    if (this.run?.name !== name) void this.settle()
    this.run ??= { name, editing: this.selection.edit(targets), total: [0, 0] }
    const total: Point = [this.run.total[0] + by[0], this.run.total[1] + by[1]]
    this.takeBack.value = this.undo
    this.wait()
    this.run.editing.update(changeFor(total))
    this.run.total = total
  }

  /** Of the selected doodles that have that property. */
  restyle<Property extends StyleProperty>(property: Property, value: NonNullable<Style[Property]>): void {
    const doodles = this.selection.doodles.value.filter((doodle) => doodle[property] !== undefined)
    if (doodles.length === 0) return
    const [{ at, size }] = doodles
    // A text shows a new scale at once, but a new size only once it is drawn again.
    const isLoneText = property === 'size' && at && size && this.selection.doodles.value.length === 1
    const change = isLoneText ? { scale: Number(value) / size, about: at } : { [property]: value }
    this.step(
      property,
      [0, 0],
      () => change,
      doodles.map(({ key }) => key),
    )
    this.style.value = { [property]: value }
  }

  /** The last selected doodle that has a property speaks for all. */
  valueOf<Property extends StyleProperty>(property: Property): Style[Property] {
    const last = this.selection.doodles.value.findLast((doodle) => doodle[property] !== undefined)
    return this.style.value[property] ?? last?.[property]
  }

  /** A slider that is held still is not a pause. */
  holdPointer(isDown: boolean): void {
    this.isPointerDown = isDown
    void this.settle()
  }

  /** Ends the run, if there is one. Resolves with whether the last run made an entry. */
  settle(): Promise<boolean> {
    const { run } = this
    if (!run) return this.written
    clearTimeout(this.timer)
    this.run = undefined
    this.written = run.editing.end().finally(() => {
      if (this.run) return
      this.style.value = {}
      if (this.takeBack.value === this.undo) this.takeBack.value = undefined
    })
    return this.written
  }

  private readonly undo = (): void => {
    void this.settle().then((isWritten) => isWritten && this.room.canDraw && this.room.undo())
  }

  private wait(): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.isPointerDown || void this.settle(), PAUSE_MS)
  }
}
