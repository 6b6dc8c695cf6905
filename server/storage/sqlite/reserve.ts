import { randomBytes } from 'node:crypto'
import { appendFileSync, rmSync, statSync } from 'node:fs'
import { codeOf } from '../failures.ts'
import type { Database } from './database.ts'

const RESERVE_BYTES = 4 * 2 ** 20

/** A file that holds disk space back: deleting a room frees space, but needs some first. */
export class Reserve {
  private readonly path: string
  private readonly database: Database

  constructor(path: string, database: Database) {
    this.path = path
    this.database = database
  }

  /** Takes as much of the missing space as there is. */
  fill(): void {
    try {
      const missing = RESERVE_BYTES - (statSync(this.path, { throwIfNoEntry: false })?.size ?? 0)
      // A file system that compresses would give zeroes no space.
      if (missing > 0) appendFileSync(this.path, randomBytes(missing), { mode: 0o600 })
    } catch {
      // The next deletion or start tries again.
    }
  }

  /** Commits `deletion` in the reserve's space, if `error` says that there was no other. Otherwise throws `error`. */
  spendOn<Result>(deletion: () => Result, error: unknown): Result {
    // SQLite reports an exceeded quota as an I/O error.
    if (codeOf(error) !== 'SQLITE_FULL' && codeOf(error) !== 'SQLITE_IOERR') throw error
    // All of this is synchronous, so no other commit takes the space first.
    rmSync(this.path, { force: true })
    // Zeroing the room's pages would put them all in the write-ahead log. The rebuild that follows drops them instead.
    this.database.execute('PRAGMA secure_delete = FAST')
    try {
      return this.database.transaction('write', deletion)
    } finally {
      this.database.execute('PRAGMA secure_delete = ON')
    }
  }
}
