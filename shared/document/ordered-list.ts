import { inReplayOrder, type KeyedEntry } from './entry.ts'

/** A place in replay order. The doodles that one edit moves all take its place, and `rank` orders them. */
export interface Ranked extends KeyedEntry {
  readonly rank?: number
}

export function compareRanked(a: Ranked, b: Ranked): number {
  return inReplayOrder(a, b) || (a.rank ?? 0) - (b.rank ?? 0)
}

/** Takes entries in any order at a constant cost each, and sorts them only when they are read. */
export class OrderedList<T extends Ranked = KeyedEntry> {
  private readonly list: T[] = []
  /** How many at the start are known to be in order. */
  private sorted = 0

  /** Returns whether `item` is known to follow all the others. */
  add(item: T): boolean {
    const { list } = this
    const isLast = this.sorted === list.length && (list.length === 0 || compareRanked(list[list.length - 1], item) < 0)
    list.push(item)
    if (isLast) this.sorted++
    return isLast
  }

  get length(): number {
    return this.list.length
  }

  get items(): readonly T[] {
    if (this.sorted < this.list.length) this.sort()
    return this.list
  }

  /** How many precede `end`; all of them when there is no end. */
  countBefore(end: KeyedEntry | undefined): number {
    const { items } = this
    return end ? search(items, items.length, end) : items.length
  }

  /** Takes out those at `place`, and returns them with the index that they had. */
  remove(place: Ranked): { removed: T[]; index: number } {
    const index = this.countBefore(place)
    let end = index
    while (end < this.list.length && compareRanked(this.list[end], place) === 0) end++
    this.sorted -= end - index
    return { removed: this.list.splice(index, end - index), index }
  }

  /** Leaves alone all that precedes the earliest latecomer, which in a live room is nearly everything. */
  private sort(): void {
    const { list } = this
    const late = list.splice(this.sorted).sort(compareRanked)
    let end = list.length
    for (const item of late) list.push(item)
    for (let index = late.length - 1; index >= 0; index--) {
      const place = search(list, end, late[index])
      for (; end > place; end--) list[end + index] = list[end - 1]
      list[place + index] = late[index]
    }
    this.sorted = list.length
  }
}

function search(items: readonly KeyedEntry[], length: number, item: Ranked): number {
  let low = 0
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1
    if (compareRanked(items[middle], item) < 0) low = middle + 1
    else high = middle
  }
  return low
}
