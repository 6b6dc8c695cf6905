import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Refused } from '../api/room.ts'
import type { HeldRecord, OfflineStore, StoredWork } from '../offline/offline-store.ts'

/**
 * My entries that were refused for a reason that may pass, in the order in which I made them. They stay on this device,
 * out of the picture, until they are sent again or discarded.
 */
export class HeldWork {
  /** Counts changes, so that a read of the store that one of them overtook can be ignored. */
  revision = 0
  private records = new Map<string, HeldRecord>()
  private listed: readonly Refused[] | undefined
  private hasUnreported = false
  private readonly store: Pick<OfflineStore, 'keep' | 'drop'>
  private readonly onChange: () => void

  constructor(store: Pick<OfflineStore, 'keep' | 'drop'>, onChange: () => void) {
    this.store = store
    this.onChange = onChange
  }

  get list(): readonly Refused[] {
    this.listed ??= refusalsOf([...this.records.values()])
    return this.listed
  }

  has(key: string): boolean {
    return this.records.has(key)
  }

  add(refused: readonly Refused[]): void {
    if (refused.length === 0) return
    let order = [...this.records.values()].at(-1)?.refusal.order ?? 0
    this.put(
      refused.map(({ key, entry, error: { code, message } }) => ({
        key,
        entry,
        refusal: { code, message, order: ++order, isReported: false },
      })),
    )
    this.hasUnreported = true
    this.changed()
  }

  /** The caller has heard of these refusals, so the next session need not report them. */
  markReported(): void {
    if (!this.hasUnreported) return
    this.hasUnreported = false
    const unreported = [...this.records.values()].filter(({ refusal }) => !refusal.isReported)
    this.put(unreported.map((record) => ({ ...record, refusal: { ...record.refusal, isReported: true } })))
  }

  /** Follows what other tabs and earlier sessions did. Returns the refusals that no caller has heard of. */
  merge({ held, keys }: StoredWork): Refused[] {
    const remaining = [...this.records.values()].filter(({ key }) => keys?.has(key) ?? true)
    if (held.length === 0 && remaining.length === this.records.size) return []
    const merged = [...remaining, ...held].sort((a, b) => a.refusal.order - b.refusal.order)
    const unreported = held.filter(({ refusal }) => !refusal.isReported)
    this.records = new Map(merged.map((record) => [record.key, record]))
    this.hasUnreported ||= unreported.length > 0
    this.changed()
    return refusalsOf(unreported.sort((a, b) => a.refusal.order - b.refusal.order))
  }

  /** Lets go of those that have come into the room, because another tab sent them. */
  settle(arrived: readonly KeyedEntry[]): void {
    if (this.records.size === 0) return
    const mine = arrived.filter(({ key, entry }) => this.records.get(key)?.entry.author === entry.author)
    this.remove(mine.map(({ key }) => key))
  }

  /**
   * For the outbox, which writes over their records. They keep their keys, so that two tabs that both send them store
   * them once. They get the clocks after `clock`, since their own may have gone to later entries of mine.
   */
  take(clock: number): KeyedEntry[] {
    const records = [...this.records.values()]
    if (records.length === 0) return []
    this.records.clear()
    this.changed()
    return records.map(({ key, entry }, index) => ({ key, entry: { ...entry, clock: clock + 1 + index } }))
  }

  discard(): void {
    this.remove([...this.records.keys()])
  }

  /** For a store that may have been emptied. */
  rewrite(): void {
    this.store.keep([...this.records.values()])
  }

  private put(records: readonly HeldRecord[]): void {
    for (const record of records) this.records.set(record.key, record)
    this.store.keep(records)
  }

  private remove(keys: readonly string[]): void {
    if (keys.length === 0) return
    for (const key of keys) this.records.delete(key)
    this.store.drop(keys)
    this.changed()
  }

  private changed(): void {
    this.revision++
    this.listed = undefined
    // Later, so that a listener finds the outbox and the picture changed too.
    queueMicrotask(this.onChange)
  }
}

/** Thousands may have one reason, and creating an Error is slow, so those in a row share it. */
function refusalsOf(records: readonly HeldRecord[]): Refused[] {
  let error: CodoodleError | undefined
  return records.map(({ key, entry, refusal: { code, message } }) => {
    if (error?.code !== code || error.message !== message) error = new CodoodleError(code, message)
    return { key, entry, error, held: true }
  })
}
