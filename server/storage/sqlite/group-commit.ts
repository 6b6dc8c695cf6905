import { Gathering } from '../gathering.ts'
import type { Database } from './database.ts'

interface Write {
  run(): unknown
  resolve(value: unknown): void
  reject(error: unknown): void
}

/** Writes asked for in one tick of the event loop share a transaction, and so an fsync. Each still fails alone. */
export class GroupCommit {
  private readonly database: Database
  private readonly gathering = new Gathering<Write>((writes) => this.commit(writes))

  constructor(database: Database) {
    this.database = database
  }

  /** `run` may be called again after a rollback, so it must change nothing but the database. */
  write<Result>(run: () => Result): Promise<Result> {
    return new Promise((resolve, reject) => this.gathering.add({ run, resolve, reject }))
  }

  private commit(writes: Write[]): void {
    if (writes.length > 1 && (this.commitAsOne(writes) || this.commitTogether(writes))) return
    for (const write of writes) this.attempt(write)()
  }

  /** False if any write failed. Few do, and a savepoint for each would copy every page that it touches. */
  private commitAsOne(writes: Write[]): boolean {
    try {
      const values = this.database.transaction('write', () => writes.map((write) => write.run()))
      for (const [index, write] of writes.entries()) write.resolve(values[index])
      return true
    } catch {
      return false
    }
  }

  /** False if the whole was rolled back, as when one big write fills the disk: the others may well fit. */
  private commitTogether(writes: Write[]): boolean {
    try {
      const outcomes = this.database.transaction('write', () =>
        writes.map((write) => {
          const settle = this.attempt(write)
          if (!this.database.inTransaction) throw new Error('SQLite rolled the transaction back')
          return settle
        }),
      )
      for (const settle of outcomes) settle()
      return true
    } catch {
      return false
    }
  }

  /** Returns the way to tell the writer, which has to wait for the commit. */
  private attempt(write: Write): () => void {
    try {
      const value = this.database.transaction('write', write.run)
      return () => write.resolve(value)
    } catch (error) {
      return () => write.reject(error)
    }
  }
}
