import { equalityDeep } from 'lib0/function'
import * as Y from 'yjs'
import { type Entry, inReplayOrder, type KeyedEntry, kindOf, ROOT } from '../../../shared/document/entry.ts'
import { Timeline, timelineOf } from '../../../shared/document/timeline.ts'
import { readUpdate, type StateVector, writeStateVector } from '../../../shared/document/update.ts'
import type { CodoodleError } from '../../../shared/errors.ts'
import type { PictureSource } from '../picture/picture-source.ts'
import type { InterimPicture } from './interim.ts'
import { keySequence } from './keys.ts'
import type { Outbox, Refusals } from './outbox.ts'

/**
 * The room as this client has it: a mirror of what the server stored, plus my outbox. Nothing but the server
 * ever writes to the mirror, so an entry that is refused leaves no trace in Yjs, which could not take it back.
 */
export class Replica {
  mirror = this.createMirror()
  interim: InterimPicture | undefined
  /** Whether the mirror has caught up at least once. */
  isComplete = false
  /** The mirror's entries and the outbox's. */
  private whole = new Timeline()
  private readonly nextKey = keySequence()
  private readonly outbox: Outbox
  private readonly picture: PictureSource
  private readonly onChange: (entries: readonly KeyedEntry[]) => void

  constructor(outbox: Outbox, picture: PictureSource, onChange: (entries: readonly KeyedEntry[]) => void) {
    this.outbox = outbox
    this.picture = picture
    this.onChange = onChange
  }

  /** Of what shows. */
  get timeline(): Timeline {
    return this.interim?.timeline ?? this.whole
  }

  get clock(): number {
    return Math.max(this.whole.clock, this.timeline.clock, this.interim?.clock ?? 0)
  }

  get count(): number {
    return Math.max(this.whole.size, this.timeline.size)
  }

  /** `Y.Map`'s own `size` visits every key. */
  get storedCount(): number {
    return this.stored._map.size
  }

  private get stored(): Y.Map<Entry> {
    return this.mirror.getMap(ROOT)
  }

  has(key: string): boolean {
    return this.whole.has(key)
  }

  freshKey(): string {
    let key = this.nextKey()
    while (this.has(key)) key = this.nextKey()
    return key
  }

  /** They are in the outbox. */
  showMine(entries: readonly KeyedEntry[]): void {
    this.show(entries, true)
  }

  /** As `showMine`, for entries made some time ago, whose keys may be in the room by now. */
  showAdopted(adopted: readonly KeyedEntry[]): void {
    if (adopted.length === 0) return
    const alreadyStored = this.storedEntries(adopted.map(({ key }) => key))
    if (!this.reconcile(alreadyStored)) this.rebuild()
    this.show(adopted, true)
  }

  refuse(errors: ReadonlyMap<string, CodoodleError>): Refusals {
    const refusals = this.outbox.refuse(errors)
    if (refusals.refused.length > 0) this.rebuild()
    return refusals
  }

  /** A clock may not exceed the room's count, which mine would once entries before them were refused or lost. */
  lowerClocks(): void {
    this.outbox.lowerClocks(this.storedCount)
    this.rebuild()
  }

  showInterim(interim: InterimPicture): void {
    // Unsent work from before may belong beneath what a preview has already painted.
    this.interim = this.outbox.size > 0 ? { ...interim, isExact: false } : interim
    for (const keyed of this.outbox) interim.timeline.add(keyed)
    this.picture.show(interim)
    this.onChange([])
  }

  complete(): void {
    if (this.isComplete) return
    this.isComplete = true
    this.interim = undefined
    this.picture.show({ timeline: this.whole })
    this.onChange([])
  }

  /** The server has less than the mirror, as after a restore from a backup. What it lost of mine goes up again. */
  startOver(serverState: StateVector, author: string): void {
    const lost = [...readUpdate(Y.encodeStateAsUpdate(this.mirror, writeStateVector(serverState)))]
      .map(({ key, value }) => ({ key, entry: value as Entry }))
      .filter(({ entry }) => entry.author === author && kindOf(entry)?.writer !== 'server')
    this.outbox.putBack(lost.sort(inReplayOrder))
    this.dropMirror()
  }

  /** What it held goes on showing until the next sync is complete. */
  dropMirror(): void {
    if (this.isComplete) this.interim = { timeline: this.whole, clock: 0, isWhole: true, isExact: false }
    this.isComplete = false
    this.mirror = this.createMirror()
    this.rebuild()
  }

  private createMirror(): Y.Doc {
    const mirror = new Y.Doc()
    mirror.getMap(ROOT).observe(({ keysChanged }) => {
      const entries = this.storedEntries(keysChanged)
      if (!this.reconcile(entries)) this.rebuild()
      this.show(entries, false)
    })
    return mirror
  }

  private storedEntries(keys: Iterable<string>): KeyedEntry[] {
    const { stored } = this
    const entries: KeyedEntry[] = []
    for (const key of keys) {
      const entry = stored.get(key)
      if (entry) entries.push({ key, entry })
    }
    return entries
  }

  /** Takes what is now stored out of the outbox. Returns whether it was stored just as I had it. */
  private reconcile(stored: readonly KeyedEntry[]): boolean {
    const settled: string[] = []
    let isSame = true
    for (const { key, entry } of stored) {
      const mine = this.outbox.get(key)?.entry
      if (!mine) continue
      if (mine.author === entry.author) settled.push(key)
      else this.outbox.rekey(key, this.freshKey())
      isSame &&= equalityDeep(mine, entry)
    }
    if (settled.length > 0) this.outbox.settle(settled)
    return isSame
  }

  private show(entries: readonly KeyedEntry[], areMine: boolean): void {
    const fresh = entries.filter(({ key }) => !this.has(key))
    // The picture adds them to the timeline that shows.
    if (this.isComplete || (this.interim && areMine)) this.picture.add(fresh)
    if (!this.isComplete) for (const keyed of fresh) this.whole.add(keyed)
    this.onChange(fresh)
  }

  /** A timeline only grows, so taking an entry back or changing one means a new one. */
  private rebuild(): void {
    const before = this.whole
    const entries = [...this.storedEntries(this.stored.keys()), ...this.outbox]
    this.whole = timelineOf(entries)
    if (this.isComplete) this.picture.show({ timeline: this.whole })
    this.onChange(entries.filter(({ key }) => !before.has(key)))
  }
}
