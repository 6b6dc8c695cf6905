import { setIfUndefined } from 'lib0/map'
import type { Size } from '../pixels.ts'
import { Projection } from '../raster/projection.ts'
import { canContinue, continuedKey, isAction, isEraser, isSwitch, leaderOf } from './actions.ts'
import { EditIndex } from './edit-index.ts'
import {
  type BaseEntry,
  type ChangeEntry,
  type CropEntry,
  type DoodleEntry,
  type EditEntry,
  type Entry,
  type FilterEntry,
  inReplayOrder,
  isKeyedDoodle,
  type KeyedEntry,
  type StrokeEntry,
  type SwitchEntry,
  type TurnEntry,
} from './entry.ts'
import { HOST_AUTHOR } from './kinds/base.ts'
import { regionOfCrop } from './kinds/crop.ts'
import { endsErasure } from './kinds/erased.ts'
import { DEFAULT_LAYER } from './kinds/layer.ts'
import { isLayerChange, type Layer, LayerIndex } from './layer-index.ts'
import { OrderedList } from './ordered-list.ts'
import { editedPlacement, type Placement, plainPlacement } from './placement.ts'
import { UndoHistory } from './undo-history.ts'
import { Visibility } from './visibility.ts'

/**
 * A room's entries in replay order, which of them are visible, and where each doodle is placed. Entries may arrive in
 * any order. Adding one only files it under what it names; answers are worked out when they are asked for, so no entry
 * costs more than its size.
 */
export class Timeline {
  private readonly byKey = new Map<string, KeyedEntry>()
  private readonly all = new OrderedList()
  private readonly bases = new OrderedList<KeyedEntry<BaseEntry>>()
  private readonly filterSteps = new OrderedList<KeyedEntry<FilterEntry>>()
  private readonly crops = new OrderedList<KeyedEntry<CropEntry>>()
  private readonly turns = new OrderedList<KeyedEntry<TurnEntry>>()
  private readonly visibility = new Visibility((key) => this.byKey.has(key))
  private readonly edits = new EditIndex()
  private readonly layerIndex = new LayerIndex(this.visibility)
  private readonly erasers = new OrderedList()
  /** By the key that they name, whether or not that entry has arrived. */
  private readonly continuations = new Map<string, OrderedList<KeyedEntry<DoodleEntry>>>()
  private readonly followers = new Map<string, KeyedEntry[]>()
  /** By author. */
  private readonly histories = new Map<string, UndoHistory>()
  private doodleCounts: Map<string, number> | undefined
  private projected: Projection | undefined
  private highestClock = 0
  private changes = 0

  get size(): number {
    return this.byKey.size
  }

  /** The highest so far; the next entry's is one more. */
  get clock(): number {
    return this.highestClock
  }

  /** An answer of `isVisible` about an action holds for as long as this number stays the same. */
  get revision(): number {
    return this.changes
  }

  /** Returns false, and changes nothing, if the key is already here. */
  add(keyed: KeyedEntry): boolean {
    const { key, entry } = keyed
    if (this.byKey.has(key)) return false
    this.byKey.set(key, keyed)
    this.all.add(keyed)
    this.highestClock = Math.max(this.highestClock, entry.clock)
    const leader = leaderOf(entry)
    if (leader !== undefined) setIfUndefined(this.followers, leader, (): KeyedEntry[] => []).push(keyed)
    else if (isAction(entry) || isSwitch(entry)) this.historyOf(entry.author).add(keyed)
    if (isKeyedDoodle(keyed)) this.fileDoodle(keyed)
    else this.file(keyed as KeyedEntry<ChangeEntry | SwitchEntry>)
    if (this.layerIndex.add(keyed)) this.forgetAnswers()
    if (this.doodleCounts) this.count(keyed, this.doodleCounts)
    return true
  }

  has(key: string): boolean {
    return this.byKey.has(key)
  }

  get(key: string): KeyedEntry | undefined {
    return this.byKey.get(key)
  }

  /** Valid until the next `add`. */
  ordered(): readonly KeyedEntry[] {
    return this.all.items
  }

  /**
   * Judges visibility as if the room held only its first `count` entries, until it is called with no count. Returns
   * the entries that this brings in or leaves out.
   */
  limit(count = Number.POSITIVE_INFINITY): KeyedEntry[] {
    const before = this.all.countBefore(this.visibility.limit)
    const after = Math.max(0, Math.min(Math.floor(count), this.size))
    this.visibility.limit = this.all.items.at(after)
    this.layerIndex.forget()
    this.forgetAnswers()
    return this.all.items.slice(Math.min(before, after), Math.max(before, after))
  }

  get firstBeyondLimit(): KeyedEntry | undefined {
    return this.visibility.limit
  }

  isWithinLimit(keyed: KeyedEntry): boolean {
    return this.visibility.isWithinLimit(keyed)
  }

  /** Whether an action, or the stroke that a continuation belongs to, is in force, and not on a layer that is gone. */
  isVisible(key: string): boolean {
    const action = this.actionInForce(key)
    return action !== undefined && (!isKeyedDoodle(action) || this.hasLayerOf(action))
  }

  /** Bottom to top, hidden ones too. It is the same array until one of them changes. */
  layers(): readonly Layer[] {
    return this.layerIndex.layers
  }

  /** The id of the layer that a doodle is on, whether or not either is visible. */
  layerOf(key: string): string | undefined {
    const keyed = this.byKey.get(key)
    return keyed && isKeyedDoodle(keyed) ? this.layerAfterEdits(keyed) : undefined
  }

  /** The same for a doodle that need not be here. Only its clock and its `layer` are read. */
  layerAfterEdits(doodle: KeyedEntry<DoodleEntry>): string {
    const counts = (edit: KeyedEntry): boolean => inReplayOrder(doodle, edit) < 0 && this.isInForce(edit)
    const move = this.mayBeEdited(doodle.key) ? this.edits.last(doodle.key, (edit) => edit.layer, counts) : undefined
    return move?.entry.layer ?? doodle.entry.layer ?? DEFAULT_LAYER
  }

  /** Where and how a doodle shows, if it is visible. Nothing for a continuation, or for what is not a doodle. */
  placementOf(key: string): Placement | undefined {
    const parts = this.partsOf(key)
    if (parts.length === 0) return undefined
    if (!this.mayBeEdited(key)) return plainPlacement(parts)
    const counts = (edit: KeyedEntry): boolean => inReplayOrder(parts[0], edit) < 0 && this.isInForce(edit)
    return editedPlacement(
      parts,
      (test) => this.edits.last(key, test, counts),
      (eraser) =>
        this.partsOf(eraser).filter(
          (part): part is KeyedEntry<StrokeEntry> =>
            part.entry.kind === 'stroke' && this.actionInForce(part.key) !== undefined,
        ),
    )
  }

  /** A doodle as it was drawn, and its continuations. */
  partsOf(key: string): KeyedEntry<DoodleEntry>[] {
    const first = this.byKey.get(key)
    if (!first || !isKeyedDoodle(first) || continuedKey(first.entry) !== undefined) return []
    const later = this.continuations.size > 0 && this.continuations.get(key)?.items
    return later ? [first, ...later.filter((part) => canContinue(first, part.entry))] : [first]
  }

  get hasEdits(): boolean {
    return !this.edits.isEmpty
  }

  /** Whether any edit names it, in force or not. */
  mayBeEdited(key: string): boolean {
    return this.hasEdits && this.edits.has(key)
  }

  /** Every key that `mayBeEdited`. */
  editTargets(): Iterable<string> {
    return this.edits.targets()
  }

  /** Has `edits` apply after every entry, in place of the last ones given. Returns the doodles that this may move. */
  setTentative(edits: readonly EditEntry[]): string[] {
    return this.edits.setTentative(edits)
  }

  /** The doodles that have taken an eraser's hole with them. */
  doodlesHoledBy(eraser: string): Iterable<string> {
    return this.edits.doodlesHoledBy(eraser)
  }

  visibleErasers(): string[] {
    return this.erasers.items.filter((eraser) => this.isInForce(eraser)).map(({ key }) => key)
  }

  /** The entries that a switch of `target` turns off or on. */
  switchedWith(target: string): KeyedEntry[] {
    const action = this.byKey.get(target)
    return [...(action ? [action] : []), ...(this.followers.get(target) ?? [])]
  }

  /** The last visible one. The first is always visible, even under a limit of 0, so a room never lacks a picture. */
  base(): KeyedEntry<BaseEntry> | undefined {
    return this.bases.items.findLast((base) => this.isInForce(base))
  }

  /** The visible ones that follow the base, in order. */
  filters(): FilterEntry[] {
    const base = this.base()
    const steps = this.filterSteps.items.slice(base ? this.filterSteps.countBefore(base) : 0)
    return steps.filter((step) => this.isInForce(step)).map((step) => step.entry)
  }

  /** How the base shows: by the last visible crop and the last visible turn that follow it. 0×0 without a base. */
  projection(): Projection {
    this.projected ??= this.projectionAt(this.base()?.entry ?? { width: 0, height: 0 })
    return this.projected
  }

  /** The same for the base scaled to another size. */
  projectionAt(size: Size): Projection {
    const crop = this.lastAfterBase(this.crops)
    return new Projection(
      size,
      crop && regionOfCrop(crop.entry, size),
      this.lastAfterBase(this.turns)?.entry.orientation,
    )
  }

  /** The entries that `projection` comes from. */
  cropAndTurn(): KeyedEntry[] {
    return [this.lastAfterBase(this.crops), this.lastAfterBase(this.turns)].filter((step) => step !== undefined)
  }

  /** The targets of a clear, in order. Continuations are left out: they go with their stroke. */
  visibleDoodles(): string[] {
    return this.all.items.filter((keyed) => this.isVisibleDoodle(keyed)).map((keyed) => keyed.key)
  }

  undoTarget(author: string): string | undefined {
    return this.histories.get(author)?.undoTarget()
  }

  redoTarget(author: string): string | undefined {
    return this.histories.get(author)?.redoTarget()
  }

  /** The keys of the reverts of `member` that are in force. */
  revertsOf(member: string): string[] {
    return this.visibility.revertsOf(member).map((revert) => revert.key)
  }

  /** Every user who has an entry, with the number of their visible doodles. */
  authors(): Map<string, number> {
    if (!this.doodleCounts) {
      this.doodleCounts = new Map()
      for (const keyed of this.all.items) this.count(keyed, this.doodleCounts)
    }
    return new Map(this.doodleCounts)
  }

  private actionInForce(key: string): KeyedEntry | undefined {
    const keyed = this.byKey.get(key)
    if (!keyed || !this.isWithinLimit(keyed)) return undefined
    const continued = continuedKey(keyed.entry)
    if (continued === undefined) return isAction(keyed.entry) && this.isInForce(keyed) ? keyed : undefined
    const first = this.byKey.get(continued)
    return canContinue(first, keyed.entry) && this.isInForce(first) ? first : undefined
  }

  private hasLayerOf(doodle: KeyedEntry<DoodleEntry>): boolean {
    const id = this.layerAfterEdits(doodle)
    return id === DEFAULT_LAYER || this.layers().some((layer) => layer.id === id)
  }

  private lastAfterBase<Step extends KeyedEntry>(steps: OrderedList<Step>): Step | undefined {
    const base = this.base()
    return base && steps.items.findLast((step) => inReplayOrder(base, step) < 0 && this.isInForce(step))
  }

  private fileDoodle(doodle: KeyedEntry<DoodleEntry>): void {
    const continued = continuedKey(doodle.entry)
    if (continued !== undefined)
      setIfUndefined(this.continuations, continued, () => new OrderedList<KeyedEntry<DoodleEntry>>()).add(doodle)
    else if (isEraser(doodle.entry)) this.erasers.add(doodle)
    this.visibility.clears.noteArrival(doodle.key)
  }

  private file(keyed: KeyedEntry<ChangeEntry | SwitchEntry>): void {
    const { key, entry } = keyed
    switch (entry.kind) {
      case 'undo':
      case 'redo':
        this.visibility.addSwitch({ key, entry })
        this.followSwitchOf(this.byKey.get(entry.target)?.entry)
        break
      case 'clear':
        this.visibility.clears.add({ key, entry })
        break
      case 'edit':
        this.edits.add({ key, entry })
        break
      case 'revert':
        this.visibility.addRevert({ key, entry })
        this.layerIndex.forget()
        break
      case 'filter':
        this.filterSteps.add({ key, entry })
        break
      case 'crop':
        this.crops.add({ key, entry })
        break
      case 'turn':
        this.turns.add({ key, entry })
        break
      case 'base':
        this.fileBase({ key, entry })
        break
      case 'layer':
      case 'layer-edit':
      case 'erased':
        break
      default:
        // A kind of a later release is passed over. One of ours that is missing here does not compile.
        entry satisfies never
    }
    this.forgetAnswers()
  }

  private followSwitchOf(action: Entry | undefined): void {
    if (action && (isLayerChange(action) || action.kind === 'revert')) this.layerIndex.forget()
  }

  private fileBase(base: KeyedEntry<BaseEntry>): void {
    const first = this.bases.items.at(0)
    this.bases.add(base)
    // What seemed to be the first base turns out to be an action like any other.
    if (first && inReplayOrder(base, first) < 0) this.historyOf(first.entry.author).restart()
  }

  private forgetAnswers(): void {
    this.changes++
    this.projected = undefined
    this.doodleCounts = undefined
  }

  private historyOf(author: string): UndoHistory {
    let history = this.histories.get(author)
    if (!history) {
      history = new UndoHistory((key) => this.canSwitch(author, key))
      this.histories.set(author, history)
    }
    return history
  }

  private canSwitch(author: string, key: string): boolean {
    const keyed = this.byKey.get(key)
    return keyed?.entry.author === author && isAction(keyed.entry) && !this.isFirstBase(keyed)
  }

  private count(keyed: KeyedEntry, counts: Map<string, number>): void {
    const { kind, author } = keyed.entry
    if (kind === 'erased' || endsErasure(keyed.entry) || (kind === 'base' && author === HOST_AUTHOR)) return
    counts.set(author, (counts.get(author) ?? 0) + (this.isVisibleDoodle(keyed) ? 1 : 0))
  }

  private isVisibleDoodle(keyed: KeyedEntry): boolean {
    return isKeyedDoodle(keyed) && isAction(keyed.entry) && this.isInForce(keyed) && this.hasLayerOf(keyed)
  }

  private isInForce(action: KeyedEntry): boolean {
    return this.isFirstBase(action) || endsErasure(action.entry) || this.visibility.isInForce(action)
  }

  private isFirstBase({ key, entry }: KeyedEntry): boolean {
    return entry.kind === 'base' && key === this.bases.items[0].key
  }
}

export function timelineOf(entries: Iterable<KeyedEntry>): Timeline {
  const timeline = new Timeline()
  for (const keyed of entries) timeline.add(keyed)
  return timeline
}
