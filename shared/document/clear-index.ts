import type { ClearEntry, KeyedEntry } from './entry.ts'

interface Waiting {
  readonly clear: KeyedEntry
  /** The targets that have not arrived. They become a set only if more entries arrive, which in an export none do. */
  missing: readonly string[] | Set<string>
}

/**
 * The clears that name each entry. Only entries that are here go into the index, so it never has more keys than the
 * room has, however many a clear invents.
 */
export class ClearIndex {
  private readonly has: (key: string) => boolean
  private readonly byTarget = new Map<string, KeyedEntry[]>()
  private unfiled: KeyedEntry<ClearEntry>[] = []
  private waiting: Waiting[] = []
  /** The keys that have arrived since `waiting` was last brought up to date. */
  private readonly arrived = new Set<string>()

  constructor(has: (key: string) => boolean) {
    this.has = has
  }

  add(clear: KeyedEntry<ClearEntry>): void {
    this.unfiled.push(clear)
  }

  noteArrival(key: string): void {
    if (this.waiting.length > 0) this.arrived.add(key)
  }

  clearsOf(key: string): readonly KeyedEntry[] | undefined {
    if (this.arrived.size > 0) this.fileArrivals()
    if (this.unfiled.length > 0) this.fileClears()
    return this.byTarget.get(key)
  }

  private fileClears(): void {
    for (const clear of this.unfiled) {
      const missing: string[] = []
      for (const target of clear.entry.targets) {
        if (this.has(target)) this.file(clear, target)
        else missing.push(target)
      }
      if (missing.length > 0) this.waiting.push({ clear, missing })
    }
    this.unfiled = []
  }

  private fileArrivals(): void {
    const { arrived } = this
    this.waiting = this.waiting.filter((waiting) => {
      const missing = waiting.missing instanceof Set ? waiting.missing : new Set(waiting.missing)
      waiting.missing = missing
      for (const key of missing.size < arrived.size ? missing : arrived) {
        if (arrived.has(key) && missing.delete(key)) this.file(waiting.clear, key)
      }
      return missing.size > 0
    })
    arrived.clear()
  }

  private file(clear: KeyedEntry, target: string): void {
    const clears = this.byTarget.get(target)
    if (!clears) this.byTarget.set(target, [clear])
    else if (clears.at(-1) !== clear) clears.push(clear)
  }
}
