import { asOneStep, type KeyedDraft } from '../../../shared/document/draft-duplicate.ts'
import { EditLedger } from '../../../shared/document/edit-ledger.ts'
import type { Entry, KeyedEntry, Unstamped } from '../../../shared/document/entry.ts'
import { MAX_LAYERS } from '../../../shared/document/kinds/layer.ts'
import {
  checkLocks,
  isLockedTo,
  layerLocked,
  layersNamedBy,
  requireLayer,
  tooManyLayers,
} from '../../../shared/document/layer-rules.ts'
import { parseEntry } from '../../../shared/document/parse-entry.ts'
import { timelineOf } from '../../../shared/document/timeline.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Permissions } from '../../../shared/protocol/messages.ts'
import { splitStroke } from '../../../shared/raster/split-stroke.ts'
import type { Lifecycle } from '../lifecycle.ts'
import type { Replica } from '../sync/replica.ts'

export interface PenParts {
  readonly lifecycle: Pick<Lifecycle, 'state'>
  readonly replica: Pick<Replica, 'clock' | 'has' | 'freshKey' | 'timeline'>
  permissions(): Permissions
  write(entries: readonly KeyedEntry[]): void
}

/** Stamps and checks my entries, so that the server has no cause to refuse them. */
export class Pen {
  private readonly parts: PenParts

  constructor(parts: PenParts) {
    this.parts = parts
  }

  get canDraw(): boolean {
    return this.obstacle() === undefined
  }

  requireDrawing(): void {
    const obstacle = this.obstacle()
    if (obstacle) throw obstacle()
  }

  requireOwner(action: string): void {
    this.requireDrawing()
    if (this.parts.permissions().role !== 'owner') throw new CodoodleError('forbidden', `Only an owner can ${action}.`)
  }

  check(draft: Unstamped, clock = 1): Entry {
    const { author, limits } = this.parts.permissions()
    return parseEntry({ ...draft, author, clock }, limits)
  }

  /** Throws unless I may draw on that layer. */
  requireOpenLayer(id: string): void {
    this.requireDrawing()
    const layer = requireLayer(id, this.parts.replica.timeline.layers())
    if (isLockedTo(layer, this.parts.permissions())) throw layerLocked(layer)
  }

  /** All or nothing. `reserved` is the key that its live ink had. */
  write(draft: Unstamped, reserved?: string): string {
    const { replica, permissions } = this.parts
    const first = this.keyFor(reserved)
    const [head, ...rest] = draft.kind === 'stroke' ? splitStroke(draft, permissions().limits) : [draft]
    const continuations = rest.map((piece) => ({
      key: replica.freshKey(),
      draft: { ...piece, meta: undefined, continues: first },
    }))
    this.writeAll([{ key: first, draft: head }, ...continuations])
    return first
  }

  /** As one step of undo. Returns the first key. */
  writeStep(drafts: readonly Unstamped[], reserved?: string): string {
    const step = asOneStep(
      drafts.map((draft, index) => ({ key: this.keyFor(index === 0 ? reserved : undefined), draft })),
    )
    this.writeAll(step)
    return step[0].key
  }

  writeAll(drafts: readonly KeyedDraft[]): void {
    this.requireDrawing()
    const { replica, write } = this.parts
    const entries = drafts.map(({ key, draft }, index) => ({
      key,
      entry: this.check(draft, replica.clock + 1 + index),
    }))
    this.checkLayers(entries)
    this.checkEdits(entries)
    write(entries)
  }

  private keyFor(reserved: string | undefined): string {
    const { replica } = this.parts
    return reserved === undefined || replica.has(reserved) ? replica.freshKey() : reserved
  }

  private checkLayers(entries: readonly KeyedEntry[]): void {
    const { timeline } = this.parts.replica
    for (const keyed of entries) {
      for (const id of layersNamedBy(keyed.entry)) requireLayer(id, timeline.layers())
      if (keyed.entry.kind === 'layer' && timeline.layers().length >= MAX_LAYERS) throw tooManyLayers()
      checkLocks(keyed, timeline, this.parts.permissions())
    }
  }

  /** The server knows the targets' earlier edits too, so it may still refuse one that passes here. */
  private checkEdits(entries: readonly KeyedEntry[]): void {
    const { replica, permissions } = this.parts
    if (!entries.some(({ entry }) => entry.kind === 'edit')) return
    // A duplicate comes with the edit that moves it.
    const written = timelineOf(entries)
    const ledger = new EditLedger((key) =>
      (written.has(key) ? written : replica.timeline).partsOf(key).map(({ entry }) => entry),
    )
    for (const { entry } of entries) if (entry.kind === 'edit') ledger.charge(entry, permissions().limits)
  }

  /** A function, because `canDraw` is asked often and creating an Error captures a stack trace, which is slow. */
  private obstacle(): (() => CodoodleError) | undefined {
    const { state } = this.parts.lifecycle
    const permissions = this.parts.permissions()
    if (state.name === 'ended') return () => state.reason
    if (state.name === 'loading')
      return () => new CodoodleError('not-ready', 'The room is not here yet. Await `room.ready` first.')
    if (permissions.role === 'viewer') {
      return () => new CodoodleError('forbidden', 'A viewer cannot draw. Ask an owner for the edit link.')
    }
    if (permissions.locked && permissions.role !== 'owner') {
      return () => new CodoodleError('room-locked', 'The room is locked. Only owners can draw until it is unlocked.')
    }
    return undefined
  }
}
