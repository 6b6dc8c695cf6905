import { codeOf } from '../failures.ts'
import { withoutNul } from '../rows.ts'
import { type DriverDatabase, type DriverStatement, loadDriver } from './driver.ts'

/** One value for each `?`, or one object with a value for each `:name`. */
type Values = readonly unknown[]

interface DatabaseOptions {
  readonly readOnly?: boolean
  /** How long a statement waits for another process's lock. */
  readonly waitMilliseconds?: number
}

/** SQLite's result codes, by its own message: the fallback driver leaves the number out of a failed query's error. */
const CODES = new Map([
  ['database is locked', 'SQLITE_BUSY'],
  ['attempt to write a readonly database', 'SQLITE_READONLY'],
  ['disk I/O error', 'SQLITE_IOERR'],
  ['database disk image is malformed', 'SQLITE_CORRUPT'],
  ['database or disk is full', 'SQLITE_FULL'],
  ['unable to open database file', 'SQLITE_CANTOPEN'],
  ['file is not a database', 'SQLITE_NOTADB'],
])

/** Enough for the server's own reads to end. Waiting for a backup would hold up every write. */
const READER_WAIT_MILLISECONDS = 50

/** A connection that behaves alike on both drivers. Statements are prepared once, and errors have SQLite's codes. */
export class Database {
  readonly readOnly: boolean
  private readonly waitMilliseconds: number
  private readonly connection: DriverDatabase
  private readonly statements = new Map<string, DriverStatement>()

  constructor(path: string, { readOnly = false, waitMilliseconds = 5000 }: DatabaseOptions = {}) {
    const { DatabaseSync } = loadDriver()
    this.readOnly = readOnly
    this.waitMilliseconds = waitMilliseconds
    this.connection = withCodes(() => new DatabaseSync(path, { readOnly, timeout: waitMilliseconds }))
  }

  get inTransaction(): boolean {
    return this.connection.isTransaction
  }

  /** For SQL that is not prepared, and may hold several statements. */
  execute(sql: string): void {
    withCodes(() => this.connection.exec(sql))
  }

  select<Row>(sql: string, ...values: Values): Row[] {
    return withCodes(() => this.prepare(sql).all(...values.map(bindable)) as Row[])
  }

  /** The rows up to and including the first for which `isLast` holds. Later ones are never read. */
  selectUntil<Row>(isLast: (row: Row) => boolean, sql: string, ...values: Values): Row[] {
    return withCodes(() => {
      const rows: Row[] = []
      const statement = this.prepare(sql)
      // A statement that failed halfway would report that failure again at its next use, so only a sound one is kept.
      this.statements.delete(sql)
      for (const row of statement.iterate(...values.map(bindable)) as Iterable<Row>) {
        rows.push(row)
        if (isLast(row)) break
      }
      this.statements.set(sql, statement)
      return rows
    })
  }

  /** The first value of each row. */
  column<Value>(sql: string, ...values: Values): Value[] {
    return this.select<Record<string, Value>>(sql, ...values).map((row) => Object.values(row)[0])
  }

  /** Whether any row changed. */
  change(sql: string, ...values: Values): boolean {
    return withCodes(() => this.prepare(sql).run(...values.map(bindable)).changes > 0)
  }

  /** A transaction, or a savepoint when one is already open. */
  transaction<Result>(purpose: 'read' | 'write', run: () => Result): Result {
    const isNested = this.inTransaction
    this.change(isNested ? 'SAVEPOINT nested' : purpose === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN')
    try {
      const result = run()
      this.change(isNested ? 'RELEASE nested' : 'COMMIT')
      return result
    } catch (error) {
      // After some errors, such as a full disk, SQLite has already rolled everything back.
      if (this.inTransaction) this.execute(isNested ? 'ROLLBACK TO nested; RELEASE nested' : 'ROLLBACK')
      throw error
    }
  }

  /** Moves the write-ahead log into the database and empties it. False if a reader or the disk prevents that for now. */
  checkpoint(): boolean {
    this.execute(`PRAGMA busy_timeout = ${READER_WAIT_MILLISECONDS}`)
    try {
      return this.column('PRAGMA wal_checkpoint(TRUNCATE)')[0] === 0
    } catch {
      return false
    } finally {
      this.execute(`PRAGMA busy_timeout = ${this.waitMilliseconds}`)
    }
  }

  /** The fallback driver keeps the files open, though idle, until its statements are garbage-collected. */
  close(): void {
    this.statements.clear()
    this.connection.close()
  }

  private prepare(sql: string): DriverStatement {
    const statement = this.statements.get(sql) ?? this.connection.prepare(sql)
    this.statements.set(sql, statement)
    return statement
  }
}

function bindable(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return withoutNul(value)
  return Object.fromEntries(Object.entries(value).map(([name, named]) => [name, withoutNul(named)]))
}

function withCodes<Result>(action: () => Result): Result {
  try {
    return action()
  } catch (error) {
    if (!(error instanceof Error) || codeOf(error) !== 'ERR_SQLITE_ERROR') throw error
    const message = 'errstr' in error ? String(error.errstr) : error.message
    throw Object.assign(error, { code: CODES.get(message) ?? 'SQLITE_ERROR' })
  }
}
