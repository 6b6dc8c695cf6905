import { setTimeout as sleep } from 'node:timers/promises'
import type { Database } from './database.ts'

/** A rebuild holds up every write for as long as it takes to copy the database, so a bigger one waits for a start. */
const REBUILD_WHILE_SERVING_BYTES = 32 * 2 ** 20
/** The pause after a rebuild, in multiples of its duration. However many rooms are deleted, rebuilds take 2% of the time. */
const PAUSE_FACTOR = 50
const RETRY_MILLISECONDS = 2000

/**
 * Removes what is left of deleted rooms and erased entries from the database's files. `secure_delete` zeroes their rows, but not the
 * write-ahead log, which a checkpoint empties, nor the stale copies that SQLite leaves in a page when it moves rows
 * between pages, which only a rebuild (VACUUM) removes. The table `erasure` remembers across a crash that one is due.
 */
export class Eraser {
  private readonly database: Database
  private pausedUntil = 0
  private timer: NodeJS.Timeout | undefined

  constructor(database: Database) {
    this.database = database
  }

  atStart(): void {
    this.erase(Number.POSITIVE_INFINITY)
  }

  afterDeletion(): void {
    this.erase(REBUILD_WHILE_SERVING_BYTES)
  }

  /** For a caller who waits until it is gone, however big the database. Throws if it has to be tried again. */
  async now(): Promise<void> {
    await sleep(Math.max(0, Math.min(this.pausedUntil - performance.now() + 2, RETRY_MILLISECONDS)))
    if (!this.erase(Number.POSITIVE_INFINITY)) throw new Error('it cannot be rebuilt just now')
  }

  /** Does not wait for the pause to end. What it cannot do is left to the next start. */
  close(): void {
    this.pausedUntil = 0
    if (this.timer) this.afterDeletion()
    clearTimeout(this.timer)
  }

  private erase(largestBytes: number): boolean {
    clearTimeout(this.timer)
    this.timer = undefined
    try {
      if (this.tryToErase(largestBytes)) return true
    } catch {
      // The disk has no space for a second copy. This gives back what the attempt took.
      this.database.checkpoint()
    }
    const wait = Math.max(this.pausedUntil - performance.now(), RETRY_MILLISECONDS)
    this.timer = setTimeout(() => this.afterDeletion(), wait).unref()
    return false
  }

  /** False if it has to be tried again, as while a backup reads the database. */
  private tryToErase(largestBytes: number): boolean {
    const { database } = this
    if (!database.checkpoint()) return false
    const [isDue] = database.column('SELECT due FROM erasure')
    const [bytes] = database.column<number>(
      'SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size',
    )
    if (!isDue || bytes > largestBytes) return true
    return performance.now() >= this.pausedUntil && this.rebuild(bytes)
  }

  private rebuild(bytes: number): boolean {
    const started = performance.now()
    try {
      // The copy of a big database goes to a nameless temporary file, since it may not fit in memory.
      if (bytes > REBUILD_WHILE_SERVING_BYTES) this.database.execute('PRAGMA temp_store = FILE')
      this.database.execute('VACUUM; UPDATE erasure SET due = 0')
      return this.database.checkpoint()
    } finally {
      this.database.execute('PRAGMA temp_store = MEMORY')
      const ended = performance.now()
      this.pausedUntil = ended + (ended - started) * PAUSE_FACTOR
    }
  }
}
