import pg from 'pg'
import { withoutNul } from '../rows.ts'

const CONNECT_MILLISECONDS = 5000
const STATEMENT_MILLISECONDS = 30_000

// The timeouts and keepalives free the locks of a node that froze or vanished without closing its sockets.
const SESSION_SETTINGS = `
  SET search_path = codoodle;
  SET statement_timeout = ${STATEMENT_MILLISECONDS};
  SET idle_in_transaction_session_timeout = 15000;
  SET tcp_keepalives_idle = 5;
  SET tcp_keepalives_interval = 2;
  SET tcp_keepalives_count = 3;
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`

/** One SQL statement, prepared once a connection. */
export type Query = <Row>(sql: string, ...values: unknown[]) => Promise<Row[]>

interface PoolOptions {
  /** Shown in `pg_stat_activity`. */
  readonly purpose: string
  readonly size: number
  /** How long a caller may wait for a connection. */
  readonly waitMilliseconds?: number
  readonly onConnect?: (query: Query) => Promise<void>
}

/** A pool that outlives its connections: one that breaks fails the call that was using it, and nothing else. */
export class Connections {
  private readonly pool: pg.Pool
  private readonly statementNames = new Map<string, string>()

  constructor(url: string, { purpose, size, waitMilliseconds = 10_000, onConnect }: PoolOptions) {
    this.pool = new pg.Pool({
      Client: clientFor(withExplicitTls(url), purpose),
      max: size,
      min: 1,
      idleTimeoutMillis: 60_000,
      connectionTimeoutMillis: waitMilliseconds,
      onConnect: async (client) => {
        await client.query(SESSION_SETTINGS)
        await onConnect?.(this.queryOn(client))
      },
    })
    // The pool drops an idle connection that breaks, but without a listener the event would end the process.
    this.pool.on('error', () => {})
  }

  readonly query: Query = (sql, ...values) => this.queryOn(this.pool)(sql, ...values)

  /** For SQL that is not prepared, and may hold several statements. */
  execute(sql: string, values?: unknown[]): Promise<pg.QueryResult> {
    return this.pool.query(sql, values)
  }

  async transaction<Result>(
    run: (query: Query, execute: (sql: string) => Promise<unknown>) => Promise<Result>,
  ): Promise<Result> {
    const client = await this.pool.connect()
    try {
      await client.query('BEGIN')
      const result = await run(this.queryOn(client), (sql) => client.query(sql))
      await client.query('COMMIT')
      client.release()
      return result
    } catch (error) {
      // Closing rolls back, and unlike ROLLBACK cannot hang on a connection that has gone silent.
      client.release(true)
      throw error
    }
  }

  close(): Promise<void> {
    return this.pool.end()
  }

  private queryOn(client: pg.Pool | pg.ClientBase): Query {
    return async (text, ...values) => {
      const name = this.statementNames.get(text) ?? `codoodle${this.statementNames.size}`
      this.statementNames.set(text, name)
      return (await client.query({ name, text, values: values.map(withoutNul) })).rows
    }
  }
}

/** Holds the named lock until the transaction ends. */
export async function lock(query: Query, name: string): Promise<void> {
  await query('SELECT pg_advisory_xact_lock(hashtextextended($1, 0))', `codoodle ${name}`)
}

/**
 * pg verifies the server in the three modes that psql trusts it in, but prints a warning, and plans to stop. And it takes
 * psql's `sslrootcert=system` for the name of a file. With `uselibpqcompat` the user has chosen psql's meanings.
 */
function withExplicitTls(url: string): string {
  if (/[?&]uselibpqcompat=true(&|$)/.test(url)) return url
  return url.replace(/(?<=[?&])(sslmode=(prefer|require|verify-ca)|sslrootcert=system)(?=&|$)/g, 'sslmode=verify-full')
}

/** The pool would use one timeout both for connecting, which should fail fast, and for waiting in line. */
function clientFor(url: string, purpose: string): new () => pg.Client {
  return class extends pg.Client {
    constructor() {
      super({
        connectionString: url,
        fallback_application_name: `codoodle ${purpose}`,
        connectionTimeoutMillis: CONNECT_MILLISECONDS,
        query_timeout: STATEMENT_MILLISECONDS + CONNECT_MILLISECONDS,
        keepAlive: true,
        keepAliveInitialDelayMillis: 5000,
      })
      this.setTypeParser(pg.types.builtins.INT8, Number)
      // Between the statements of a transaction nobody else listens. The next statement reports the break.
      this.on('error', () => {})
    }
  }
}
