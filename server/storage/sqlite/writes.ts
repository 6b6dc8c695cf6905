import type { Database } from './database.ts'
import { Eraser } from './eraser.ts'
import { GroupCommit } from './group-commit.ts'
import { pathIn } from './layout.ts'
import { Reserve } from './reserve.ts'
import { Tables } from './tables.ts'

/** Everything that changes the database, and so waits for the disk. It runs on the writer's thread. */
export class Writes {
  private readonly database: Database
  private readonly tables: Tables
  private readonly commits: GroupCommit
  private readonly eraser: Eraser
  private readonly reserve: Reserve

  constructor(folder: string, database: Database, now: () => number) {
    this.database = database
    this.tables = new Tables(database, now)
    this.commits = new GroupCommit(database)
    this.eraser = new Eraser(database)
    this.reserve = new Reserve(pathIn(folder, 'reserve'), database)
    this.eraser.atStart()
    this.reserve.fill()
  }

  /** Calls a method of `Tables` in a transaction. */
  change(method: keyof Tables, values: readonly unknown[]): Promise<unknown> {
    return this.commits.write(() => Reflect.apply(this.tables[method], this.tables, values))
  }

  /** Gives the hashes that the room referred to, or undefined if it stays for having been used since `idleSince`. */
  async deleteRoom(id: string, idleSince?: number): Promise<string[] | undefined> {
    const { tables } = this
    const run = (): string[] | undefined =>
      idleSince === undefined || tables.isIdleSince(id, idleSince) ? tables.deleteRoom(id) : undefined
    try {
      const hashes = await this.commits.write(run).catch((error) => this.reserve.spendOn(run, error))
      if (hashes) this.eraser.afterDeletion()
      return hashes
    } finally {
      this.reserve.fill()
    }
  }

  scrub(): Promise<void> {
    return this.eraser.now()
  }

  async close(): Promise<void> {
    this.eraser.close()
    this.database.close()
  }
}
