import { execFile, spawnSync } from 'node:child_process'
import {
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'
import { findProgram, type Requirement } from './programs.ts'
import { startServerProcess, type TestServer, type TlsFiles } from './server-process.ts'

const PASSWORD = 'not-for-any-log'
const DEBIAN_VERSIONS = '/usr/lib/postgresql'

export interface TestPostgres extends TestServer {
  /** Of a database that starts empty. It holds a password. */
  readonly url: string
  /** The URL of another empty database. */
  createDatabase(): Promise<string>
}

/** For `describeWith`. `found` is the path of `initdb`. */
export function findPostgres(): Requirement<string> {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : []
  const debian = versions.sort((a, b) => Number(b) - Number(a)).map((name) => join(DEBIAN_VERSIONS, name, 'bin/initdb'))
  return {
    name: 'PostgreSQL',
    found: findProgram(['initdb', ...debian], 'INITDB_PATH'),
    install: 'apt install postgresql',
  }
}

export async function startPostgres(initdb = findPostgres().found ?? 'initdb', tls?: TlsFiles): Promise<TestPostgres> {
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-postgres-'))
  const user = unprivilegedUser()
  if (user) chownSync(folder, user.uid, user.gid)
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } }
  writeFileSync(join(folder, 'password'), PASSWORD)
  const setUp = '-D data -U codoodle --pwfile password -A scram-sha-256 -E UTF8 --no-sync'
  await promisify(execFile)(initdb, setUp.split(' '), options)
  if (tls) {
    const data = join(folder, 'data')
    for (const [name, source] of Object.entries({ 'server.crt': tls.cert, 'server.key': tls.key })) {
      writeFileSync(join(data, name), readFileSync(source), { mode: 0o600 })
      if (user) chownSync(join(data, name), user.uid, user.gid)
    }
    writeFileSync(join(data, 'postgresql.auto.conf'), 'ssl = on\n')
    writeFileSync(join(data, 'pg_hba.conf'), 'hostssl all all 127.0.0.1/32 scram-sha-256\n')
  }
  const server = await startServerProcess({
    command: join(dirname(realpathSync(initdb)), 'postgres'),
    argumentsFor: (port) => ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', ''],
    options,
    ready: /ready to accept connections/,
    // SIGQUIT ends the backends too, with no checkpoint, so the next start recovers as after a crash.
    signals: { stop: 'SIGINT', kill: 'SIGQUIT' },
    cleanUp: () => rmSync(folder, { recursive: true, force: true }),
  })
  const urlOf = (database: string) => `postgres://codoodle:${PASSWORD}@127.0.0.1:${server.port}/${database}`
  let databases = 0
  return {
    ...server,
    url: urlOf('postgres'),
    async createDatabase() {
      const name = `test${++databases}`
      await runSql(urlOf('postgres'), `CREATE DATABASE ${name}`)
      return urlOf(name)
    },
  }
}

/** On a connection of its own, which sees Codoodle's tables without their schema's name. */
export async function runSql(url: string, sql: string) {
  const client = new pg.Client({ connectionString: url, options: '-c search_path=codoodle' })
  await client.connect()
  return (await client.query(sql).finally(() => client.end())).rows
}

/** PostgreSQL refuses to run as root. */
function unprivilegedUser() {
  if (process.getuid?.() !== 0) return undefined
  const idOf = (flag: string, name: string) => Number(spawnSync('id', [flag, name], { encoding: 'utf8' }).stdout)
  const name = idOf('-u', 'postgres') > 0 ? 'postgres' : 'nobody'
  return { uid: idOf('-u', name), gid: idOf('-g', name) }
}
