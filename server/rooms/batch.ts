import { setIfUndefined } from 'lib0/map'
import { continuedKey } from '../../shared/document/actions.ts'
import { addCosts, type Cost } from '../../shared/document/cost.ts'
import { EditLedger } from '../../shared/document/edit-ledger.ts'
import { type DoodleEntry, type Entry, isDoodle } from '../../shared/document/entry.ts'
import { type DocumentItem, type ItemSummary, summaryOf } from './room-document.ts'
import type { RoomLayers } from './room-layers.ts'

/** What a room holds, as far as the rules ask. */
export interface RoomContents {
  readonly size: number
  readonly cost: Cost
  readonly ledger: EditLedger
  readonly layers: RoomLayers
  partsOf(key: string): DoodleEntry[]
  /** These three know only what is committed. */
  entry(key: string): Entry | undefined
  followersOf(leader: string): readonly string[]
  doodlesHoledBy(eraser: string): Iterable<string>
  summary(key: string): ItemSummary | undefined
  countOf(writer: number): number
  authorOf(writer: number): string | undefined
}

/** Entries on their way into a room, laid over what it holds, so that each is validated with those before it in view. */
export class Batch implements RoomContents {
  readonly items: DocumentItem[] = []
  bytes: number
  cost: Cost
  /** Those beneath, until validation has entries that change them. */
  layers: RoomLayers
  private readonly beneath: RoomContents
  private readonly summaries = new Map<string, ItemSummary>()
  private readonly lastByWriter = new Map<number, ItemSummary>()
  /** Made only for a batch with edits, which few are. */
  private edits:
    | { readonly ledger: EditLedger; readonly parts: Map<string, DoodleEntry[]>; indexed: number }
    | undefined

  constructor(beneath: RoomContents, bytes = 0) {
    this.beneath = beneath
    this.bytes = bytes
    this.cost = beneath.cost
    this.layers = beneath.layers
  }

  get size(): number {
    return this.beneath.size + this.items.length
  }

  summary(key: string): ItemSummary | undefined {
    return this.summaries.get(key) ?? this.beneath.summary(key)
  }

  get ledger(): EditLedger {
    return this.editing().ledger
  }

  partsOf(key: string): DoodleEntry[] {
    const edits = this.editing()
    for (const { key: own, entry } of this.items.slice(edits.indexed)) {
      if (isDoodle(entry)) setIfUndefined(edits.parts, continuedKey(entry) ?? own, (): DoodleEntry[] => []).push(entry)
    }
    edits.indexed = this.items.length
    return [...this.beneath.partsOf(key), ...(edits.parts.get(key) ?? [])]
  }

  entry(key: string): Entry | undefined {
    return this.beneath.entry(key)
  }

  followersOf(leader: string): readonly string[] {
    return this.beneath.followersOf(leader)
  }

  doodlesHoledBy(eraser: string): Iterable<string> {
    return this.beneath.doodlesHoledBy(eraser)
  }

  countOf(writer: number): number {
    const last = this.lastByWriter.get(writer)
    return last ? last.offset + 1 : this.beneath.countOf(writer)
  }

  authorOf(writer: number): string | undefined {
    return this.lastByWriter.get(writer)?.author ?? this.beneath.authorOf(writer)
  }

  add(item: DocumentItem): void {
    const summary = summaryOf(item)
    this.items.push(item)
    this.summaries.set(item.key, summary)
    this.lastByWriter.set(item.writer, summary)
    this.bytes += item.bytes.length
    this.cost = addCosts(this.cost, item.cost)
  }

  /** Takes in a batch that was laid over this one. */
  merge(above: Batch): void {
    for (const item of above.items) this.add(item)
    this.cost = above.cost
    this.layers = above.layers
    if (above.edits) this.ledger.merge(above.ledger)
  }

  private editing(): NonNullable<Batch['edits']> {
    this.edits ??= {
      ledger: new EditLedger((key) => this.partsOf(key), this.beneath.ledger),
      parts: new Map(),
      indexed: 0,
    }
    return this.edits
  }
}
