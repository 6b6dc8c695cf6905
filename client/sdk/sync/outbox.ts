import type { KeyedEntry } from '../../../shared/document/entry.ts'
import { isPlacedImage, keysNamedBy, repoint } from '../../../shared/document/references.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import type { Refused } from '../api/room.ts'
import { mayPass } from '../failures.ts'
import type { OfflineStore } from '../offline/offline-store.ts'
import type { HeldWork } from './held-work.ts'

interface Unsent extends KeyedEntry {
  /** Its place in the queue. */
  readonly ticket: number
}

interface Waiter {
  /** The last one that it waits for. */
  readonly ticket: number
  resolve(): void
  reject(error: CodoodleError): void
}

export interface Refusals {
  readonly refused: readonly Refused[]
  /** The last one's. */
  readonly ticket: number
}

/** My entries that have not come back from the server, each after those that it names. */
export class Outbox {
  private unsent = new Map<string, Unsent>()
  private waiters: Waiter[] = []
  private tickets = 0
  /** Keys that must not come back from a read of the store that began before they were dropped. */
  private readonly retired = new Set<string>()
  /** Those that the server has stored. They keep their places until they come back, but nobody waits for them. */
  private readonly confirmed = new Set<string>()
  private readonly store: Pick<OfflineStore, 'keep' | 'drop'>
  private readonly held: Pick<HeldWork, 'has' | 'add'>

  constructor(store: Outbox['store'], held: Outbox['held']) {
    this.store = store
    this.held = held
  }

  get lastTicket(): number {
    return this.tickets
  }

  /** How many are not stored. */
  get size(): number {
    return this.unsent.size - this.confirmed.size
  }

  get isEmpty(): boolean {
    return this.unsent.size === 0
  }

  isConfirmed(key: string): boolean {
    return this.confirmed.has(key)
  }

  get(key: string): KeyedEntry | undefined {
    return this.unsent.get(key)
  }

  *[Symbol.iterator](): Generator<KeyedEntry, void> {
    for (const { key, entry } of this.unsent.values()) yield { key, entry }
  }

  places(image: string): boolean {
    return [...this.unsent.values()].some(({ entry }) => isPlacedImage(entry) && entry.image === image)
  }

  add(entries: readonly KeyedEntry[]): void {
    this.enqueue(entries)
    this.store.keep(entries)
  }

  /** Whether a copy in the store would be new here. */
  lacks(key: string): boolean {
    return !this.unsent.has(key) && !this.retired.has(key) && !this.held.has(key)
  }

  /** Takes on what another tab, or an earlier life of this one, left in the store. Returns what was new. */
  adopt(entries: readonly KeyedEntry[]): KeyedEntry[] {
    const adopted = entries.filter(({ key }) => this.lacks(key))
    this.enqueue(adopted)
    return adopted
  }

  /** For entries that were stored once. They go first, since those that are waiting may name them. */
  putBack(entries: readonly KeyedEntry[]): void {
    const first = entries.map(({ key, entry }): [string, Unsent] => [key, { key, entry, ticket: 0 }])
    this.unsent = new Map([...first, ...this.unsent])
    this.store.keep(entries)
  }

  confirm(keys: readonly string[]): void {
    const waiting = keys.filter((key) => this.unsent.has(key))
    for (const key of waiting) this.confirmed.add(key)
    this.store.drop(waiting)
    this.wake()
  }

  settle(keys: readonly string[]): void {
    for (const key of keys) this.remove(key)
    this.store.drop(keys)
    this.wake()
  }

  /** Takes out these entries and those that need them. Those that may yet be stored are held; the rest are dropped. */
  refuse(errors: ReadonlyMap<string, CodoodleError>): Refusals {
    const refused: Refused[] = []
    const [held, dropped] = [new Set<string>(), new Set<string>()]
    let lastTicket = 0
    for (const { key, entry, ticket } of this.unsent.values()) {
      const rest = repoint(entry, (target) => (dropped.has(target) ? undefined : target))
      const needsHeld = keysNamedBy(entry).some((target) => held.has(target) || this.held.has(target))
      const given = errors.get(key)
      if (rest && !needsHeld && !given) {
        if (rest !== entry) this.replace({ key, entry: rest, ticket })
        continue
      }
      // To the server, an entry whose target it refused names nothing.
      const isConsequence = !given || ((!rest || needsHeld) && given.code === 'invalid-entry')
      const error = isConsequence
        ? new CodoodleError('depends-on-refused', 'An entry that it needs was refused.')
        : given
      const isHeld = rest !== undefined && (isConsequence || mayPass(error.code))
      refused.push({ key, entry: isHeld ? rest : entry, error, held: isHeld })
      if (isHeld) held.add(key)
      else dropped.add(key)
      lastTicket = ticket
      this.remove(key)
      this.retired.add(key)
      this.release((waiter) => waiter.ticket >= ticket, error)
    }
    this.held.add(refused.filter((each) => each.held))
    this.settle([...dropped])
    return { refused, ticket: lastTicket }
  }

  /** For an entry whose key another author took first. */
  rekey(taken: string, fresh: string): void {
    const queue = this.unsent
    const renamed = (key: string): string => (key === taken ? fresh : key)
    this.unsent = new Map()
    for (const unsent of queue.values()) {
      const [key, entry] = [renamed(unsent.key), repoint(unsent.entry, renamed) ?? unsent.entry]
      if (key === unsent.key && entry === unsent.entry) this.unsent.set(key, unsent)
      else this.replace({ key, entry, ticket: unsent.ticket })
    }
    this.retired.add(taken)
    this.confirmed.delete(taken)
    this.store.drop([taken])
  }

  /** So that none is above the count of a room of `stored` entries and those before it here. */
  lowerClocks(stored: number): void {
    const lowered = [...this.unsent.values()].flatMap((unsent, index) => {
      const clock = stored + index + 1
      return unsent.entry.clock > clock ? [{ ...unsent, entry: { ...unsent.entry, clock } }] : []
    })
    for (const unsent of lowered) this.unsent.set(unsent.key, unsent)
    this.store.keep(lowered)
  }

  /** Of all that is here now. */
  stored(): Promise<void> {
    if (this.size === 0) return Promise.resolve()
    return new Promise((resolve, reject) => this.waiters.push({ ticket: this.tickets, resolve, reject }))
  }

  /** For a store that may have been emptied. */
  rewrite(): void {
    this.store.keep([...this].filter(({ key }) => !this.confirmed.has(key)))
  }

  abandon(error: CodoodleError): void {
    this.release(() => true, error)
  }

  private enqueue(entries: readonly KeyedEntry[]): void {
    for (const { key, entry } of entries) this.unsent.set(key, { key, entry, ticket: ++this.tickets })
  }

  private replace(unsent: Unsent): void {
    this.unsent.set(unsent.key, unsent)
    this.store.keep([unsent])
  }

  private remove(key: string): void {
    this.unsent.delete(key)
    this.confirmed.delete(key)
  }

  private wake(): void {
    const first = this.firstWaiting()
    this.release((waiter) => !first || waiter.ticket < first.ticket)
  }

  private firstWaiting(): Unsent | undefined {
    for (const unsent of this.unsent.values()) if (!this.confirmed.has(unsent.key)) return unsent
    return undefined
  }

  private release(isDue: (waiter: Waiter) => boolean, error?: CodoodleError): void {
    this.waiters = this.waiters.filter((waiter) => {
      if (!isDue(waiter)) return true
      if (error) waiter.reject(error)
      else waiter.resolve()
      return false
    })
  }
}
