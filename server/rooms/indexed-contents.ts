import { continuedKey, leaderOf } from '../../shared/document/actions.ts'
import { addCosts, type Cost } from '../../shared/document/cost.ts'
import { EditLedger } from '../../shared/document/edit-ledger.ts'
import type { Entry } from '../../shared/document/entry.ts'
import type { RoomContents } from './batch.ts'
import type { KeyFilter } from './key-filter.ts'
import { type DocumentItem, type ItemSummary, summaryOf } from './room-document.ts'
import type { RoomIndex } from './room-index.ts'
import { RoomLayers } from './room-layers.ts'

/** The answer is in entries that have not been loaded. It is no `CodoodleError`, so validation blames no entry for it. */
export class NotIndexed extends Error {}

/**
 * What a room holds, as far as its index and the entries since then tell. It answers as the loaded room would, or throws
 * `NotIndexed`.
 */
export class IndexedContents implements RoomContents {
  size: number
  cost: Cost
  layers = new RoomLayers()
  /** Empty, since what edits cost depends on their targets: none is taken, and none may follow the index. */
  readonly ledger = new EditLedger(() => this.partsOf())
  private readonly keys: KeyFilter
  private readonly writers = new Map<number, { readonly author: string; readonly count: number }>()
  private readonly summaries = new Map<string, ItemSummary>()
  private readonly later = new Map<string, Entry>()

  constructor({ size, cost, keys, writers, layerEntries }: RoomIndex) {
    this.size = size
    this.cost = cost
    this.keys = keys
    for (const each of writers) this.writers.set(each.writer, each)
    for (const keyed of layerEntries) {
      this.layers.add(keyed)
      if (keyed.summary) this.summaries.set(keyed.key, keyed.summary)
    }
  }

  /** Takes the next entries of the log. If it throws, it has taken none. */
  add(items: readonly DocumentItem[]): void {
    for (const { entry } of items) {
      if (entry.kind === 'edit') throw new NotIndexed()
      const continued = continuedKey(entry)
      if (continued !== undefined) this.requireLater(continued)
    }
    for (const item of items) {
      const { writer, offset, key, entry, cost } = item
      this.writers.set(writer, { author: entry.author, count: offset + 1 })
      this.summaries.set(key, summaryOf(item))
      this.later.set(key, entry)
      this.cost = addCosts(this.cost, cost)
    }
    this.size += items.length
    // The layers then keep every switch whose target is not known here, which does no harm.
    this.layers = this.layers.with(items, { summary: (key) => this.summaries.get(key) })
  }

  state(): Map<number, number> {
    return new Map(Array.from(this.writers, ([writer, { count }]) => [writer, count]))
  }

  countOf(writer: number): number {
    return this.writers.get(writer)?.count ?? 0
  }

  authorOf(writer: number): string | undefined {
    return this.writers.get(writer)?.author
  }

  summary(key: string): ItemSummary | undefined {
    if (!this.summaries.has(key)) this.requireLater(key)
    return this.summaries.get(key)
  }

  entry(key: string): Entry | undefined {
    this.requireLater(key)
    return this.later.get(key)
  }

  followersOf(leader: string): string[] {
    this.requireLater(leader)
    return [...this.later].filter(([, entry]) => leaderOf(entry) === leader).map(([key]) => key)
  }

  doodlesHoledBy(eraser: string): string[] {
    this.requireLater(eraser)
    return []
  }

  partsOf(): never {
    throw new NotIndexed()
  }

  /** Throws if the key may be from before the index. */
  private requireLater(key: string): void {
    if (!this.later.has(key) && this.keys.mayHave(key)) throw new NotIndexed()
  }
}
