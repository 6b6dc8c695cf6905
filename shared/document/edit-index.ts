import { setIfUndefined } from 'lib0/map'
import type { EditEntry, KeyedEntry } from './entry.ts'
import { OrderedList } from './ordered-list.ts'
import type { TargetEdit } from './placement.ts'

/** A room's edits by target, and the tentative ones that show a drag before it is an entry. */
export class EditIndex {
  private readonly byTarget = new Map<string, OrderedList<TargetEdit>>()
  private readonly holedBy = new Map<string, Set<string>>()
  private tentative = new Map<string, TargetEdit[]>()
  /** Never used twice: a tile finds a doodle by its place in the order, so an old place must not be another's new one. */
  private tentativeClock = 2 ** 32

  get isEmpty(): boolean {
    return this.byTarget.size === 0 && this.tentative.size === 0
  }

  add({ key, entry }: KeyedEntry<EditEntry>): void {
    for (const [rank, target] of entry.targets.entries()) {
      setIfUndefined(this.byTarget, target, () => new OrderedList<TargetEdit>()).add({ key, entry, rank })
    }
    for (const eraser of entry.holes ?? [])
      setIfUndefined(this.holedBy, eraser, () => new Set<string>()).add(entry.targets[0])
  }

  /** Replaces the tentative edits, which follow every entry. Returns the targets of the old ones and the new. */
  setTentative(edits: readonly EditEntry[]): string[] {
    const before = this.tentative
    this.tentative = new Map()
    for (const given of edits) {
      const entry = { ...given, clock: this.tentativeClock++ }
      for (const [rank, target] of entry.targets.entries()) {
        setIfUndefined(this.tentative, target, (): TargetEdit[] => []).push({ key: '', entry, rank })
      }
    }
    return [...new Set([...before.keys(), ...this.tentative.keys()])]
  }

  has(target: string): boolean {
    return this.byTarget.has(target) || this.tentative.has(target)
  }

  targets(): Set<string> {
    return new Set([...this.byTarget.keys(), ...this.tentative.keys()])
  }

  doodlesHoledBy(eraser: string): Iterable<string> {
    return this.holedBy.get(eraser) ?? []
  }

  last(
    target: string,
    test: (edit: EditEntry) => unknown,
    counts: (edit: KeyedEntry) => boolean,
  ): TargetEdit | undefined {
    return (
      this.tentative.get(target)?.findLast(({ entry }) => test(entry)) ??
      this.byTarget.get(target)?.items.findLast((edit) => test(edit.entry) && counts(edit))
    )
  }
}
