import { setIfUndefined } from 'lib0/map'
import { continuedKey, isAction, isEraser, isSwitch, leaderOf } from '../../shared/document/actions.ts'
import { addCosts, type Cost, NO_COST } from '../../shared/document/cost.ts'
import { EditLedger } from '../../shared/document/edit-ledger.ts'
import { type BaseEntry, type DoodleEntry, type Entry, isDoodle, kindOf } from '../../shared/document/entry.ts'
import { endsErasure } from '../../shared/document/kinds/erased.ts'
import type { EntrySummary } from '../../shared/document/kinds/kind.ts'
import { layerUsedBy } from '../../shared/document/layer-index.ts'
import { hasImage } from '../../shared/document/references.ts'
import { Timeline } from '../../shared/document/timeline.ts'
import {
  type ItemBytes,
  partsOfRuns,
  type Run,
  readUpdate,
  type StateVector,
  writeRuns,
} from '../../shared/document/update.ts'
import { CodoodleError } from '../../shared/errors.ts'
import type { Size } from '../../shared/pixels.ts'
import type { Projection } from '../../shared/raster/projection.ts'
import { concatPaced } from './pacing.ts'
import { RoomLayers } from './room-layers.ts'
import { WriterLog } from './writer-log.ts'

/** What the rules need to know of an earlier entry, and where its bytes are. */
export interface ItemSummary extends EntrySummary {
  readonly writer: number
  readonly offset: number
  readonly clock: number
}

export interface DocumentItem extends ItemBytes {
  readonly key: string
  readonly entry: Entry
  readonly cost: Cost
}

export function summaryOf({ writer, offset, entry }: DocumentItem, author = entry.author): ItemSummary {
  const editable = isDoodle(entry) ? kindOf(entry).editable(entry) : undefined
  const { kind, clock } = entry
  const layer = layerUsedBy(entry)
  return { author, kind, isAction: isAction(entry), isEraser: isEraser(entry), editable, layer, writer, offset, clock }
}

/**
 * A room's committed entries, kept as the bytes that Yjs clients need. The server never draws them or merges them, so
 * it does without a `Y.Doc`, which would take several times the memory and the time to load.
 */
export class RoomDocument {
  /** The highest clock. */
  clock = 0
  /** Of the entries as they are encoded. */
  byteLength = 0
  readonly layers = new RoomLayers()
  private charged = NO_COST
  private readonly editLedger = new EditLedger((key) => this.partsOf(key))
  /** In a merged log record an edit can come before its target, so these wait until the cost is asked for. */
  private readonly uncharged: Entry[] = []
  /** Of the images that its bases and image entries name, by hash. */
  private readonly imageSizes = new Map<string, Size>()
  /** By the key of their stroke. */
  private readonly continuations = new Map<string, string[]>()
  /** By the key that they are `partOf`. */
  private readonly followers = new Map<string, string[]>()
  /** By eraser. */
  private readonly holedDoodles = new Map<string, Set<string>>()
  private readonly summaries = new Map<string, ItemSummary>()
  private writers = new Map<number, WriterLog>()
  /** Each has written one entry, the end of an erasure. */
  private readonly erasureWriters: number[] = []
  /** Only the entries that bear on which base shows. */
  private readonly baseTimeline = new Timeline()

  get size(): number {
    return this.summaries.size
  }

  get erasures(): number {
    return this.erasureWriters.length
  }

  get cost(): Cost {
    this.chargeEdits()
    return this.charged
  }

  get ledger(): EditLedger {
    this.chargeEdits()
    return this.editLedger
  }

  get base(): BaseEntry {
    const base = this.baseTimeline.base()
    if (!base) throw new CodoodleError('room-damaged', 'The room has no base image. Restore it from a backup.')
    return base.entry
  }

  get projection(): Projection {
    return this.baseTimeline.projection()
  }

  /** A copy of the entries that bear on which base shows. */
  copyBaseTimeline(): Timeline {
    const copy = new Timeline()
    for (const keyed of this.baseTimeline.ordered()) copy.add(keyed)
    return copy
  }

  summary(key: string): ItemSummary | undefined {
    return this.summaries.get(key)
  }

  keys(): Iterable<string> {
    return this.summaries.keys()
  }

  /** A doodle and its continuations, decoded from their bytes. */
  partsOf(key: string): DoodleEntry[] {
    return [key, ...(this.continuations.get(key) ?? [])].flatMap((part) => this.entry(part) ?? []).filter(isDoodle)
  }

  /** Decoded from its bytes. */
  entry(key: string): Entry | undefined {
    const summary = this.summaries.get(key)
    const run = summary && this.writers.get(summary.writer)?.run(summary.offset, summary.offset + 1)
    const [item] = run ? readUpdate(writeRuns([run])) : []
    return item?.value as Entry | undefined
  }

  followersOf(leader: string): readonly string[] {
    return this.followers.get(leader) ?? []
  }

  doodlesHoledBy(eraser: string): Iterable<string> {
    return this.holedDoodles.get(eraser) ?? []
  }

  imageSize(hash: string): Size | undefined {
    return this.imageSizes.get(hash)
  }

  countOf(writer: number): number {
    return this.writers.get(writer)?.count ?? 0
  }

  authorOf(writer: number): string | undefined {
    return this.writers.get(writer)?.author
  }

  /** The item must be its writer's next. */
  add(item: DocumentItem): void {
    const { writer, offset, bytes, key, entry } = item
    const log = this.writers.get(writer) ?? new WriterLog(writer, entry.author)
    if (offset !== log.count) throw new Error(`Item ${offset} of writer ${writer} came after ${log.count} items.`)
    this.writers.set(writer, log)
    if (endsErasure(entry)) this.noteErasure(log)
    log.append(bytes)
    this.byteLength += bytes.length
    this.summaries.set(key, summaryOf(item, log.author))
    this.clock = Math.max(this.clock, entry.clock)
    this.charged = addCosts(this.charged, item.cost)
    const continued = continuedKey(entry)
    if (continued !== undefined) setIfUndefined(this.continuations, continued, (): string[] => []).push(key)
    if (entry.kind === 'edit' || (continued !== undefined && this.editLedger.has(continued))) this.uncharged.push(entry)
    if (hasImage(entry)) this.imageSizes.set(entry.image, entry)
    if (this.bearsOnBase(item)) this.baseTimeline.add({ key, entry })
    if (this.layers.dependsOn(entry, this)) this.layers.add(item)
    this.noteDependents(item)
  }

  state(): Map<number, number> {
    return new Map(Array.from(this.writers, ([writer, log]) => [writer, log.count]))
  }

  /** Whether a client at `known` got entries before the last erasure, and so may hold what that changed. */
  isErasedSince(known: StateVector): boolean {
    return known.size > 0 && this.erasureWriters.some((writer) => !known.get(writer))
  }

  /** The state without the first base, which no client would send to a server that had lost it. */
  stateWithoutFirstBase(): Map<number, number> {
    const first = this.baseTimeline.ordered().find(({ entry }) => entry.kind === 'base')
    const place = first && this.summaries.get(first.key)
    return place ? this.state().set(place.writer, place.offset) : this.state()
  }

  /** The entries that `pin` counts, or all there are at the call, and then `extra`, as one update. */
  async encode(pin: StateVector = this.state(), extra: readonly Run[] = []): Promise<Uint8Array> {
    const runs = Array.from(pin, ([writer, count]) => {
      const log = this.writers.get(writer)
      if (log && log.count >= count) return log.run(0, count)
      throw new CodoodleError('room-damaged', 'The room no longer holds the entries that this job is pinned to.')
    })
    return concatPaced(partsOfRuns([...runs, ...extra]))
  }

  /** About `maxBytes` of what someone at `known` lacks. Moves `known` on. */
  nextPart(known: Map<number, number>, maxBytes: number): { update: Uint8Array; last: boolean } {
    const runs: Run[] = []
    let room = maxBytes
    for (const [writer, log] of this.writers) {
      const offset = known.get(writer) ?? 0
      if (offset >= log.count) continue
      const run = log.run(offset, log.count, room)
      runs.push(run)
      known.set(writer, offset + run.count)
      room -= run.parts[0].length
      if (room <= 0) break
    }
    return { update: writeRuns(runs), last: room > 0 }
  }

  /** It is sent first, so that a sync which is cut short does not pass for one from before the erasure. */
  private noteErasure(log: WriterLog): void {
    this.erasureWriters.push(log.writer)
    this.writers = new Map([[log.writer, log], ...this.writers])
  }

  private noteDependents({ key, entry }: DocumentItem): void {
    const leader = leaderOf(entry)
    if (leader !== undefined) setIfUndefined(this.followers, leader, (): string[] => []).push(key)
    if (entry.kind !== 'edit') return
    for (const eraser of entry.holes ?? [])
      setIfUndefined(this.holedDoodles, eraser, () => new Set<string>()).add(entry.targets[0])
  }

  private chargeEdits(): void {
    if (this.uncharged.length === 0) return
    for (const entry of this.uncharged.splice(0)) this.charged = addCosts(this.charged, this.editLedger.charge(entry))
  }

  private bearsOnBase({ entry }: DocumentItem): boolean {
    const kind = kindOf(entry)
    if (!isSwitch(entry)) return kind?.role === 'change' && kind.effect(entry).base === true
    // In a merged log record a switch can come before its target.
    return this.baseTimeline.has(entry.target) || !this.summaries.has(entry.target)
  }
}
