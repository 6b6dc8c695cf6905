import { CodoodleError } from '../../../shared/errors.ts'
import { newerFormat } from '../failures.ts'
import { OUTBOX_TABLES } from '../outbox.ts'
import { SUM_FILES } from '../rows.ts'
import { CREATE_OBJECTS } from '../s3/object-table.ts'
import { type Connections, lock, type Query } from './connections.ts'

const FORMAT_1 = [
  `CREATE TABLE format (version integer NOT NULL);
   INSERT INTO format VALUES (0);
   CREATE TABLE rooms (
     id text PRIMARY KEY,
     created_at bigint NOT NULL,
     used_at bigint NOT NULL,
     entries integer NOT NULL,
     compacted_to integer NOT NULL,
     stored_bytes bigint NOT NULL,
     access text NOT NULL,
     access_version integer NOT NULL
   ) WITH (fillfactor = 50);
   CREATE TABLE log (
     room text NOT NULL REFERENCES rooms ON DELETE CASCADE,
     starts integer NOT NULL,
     ends integer NOT NULL,
     checksum bigint NOT NULL,
     bytes bytea NOT NULL,
     PRIMARY KEY (room, ends)
   );
   ALTER TABLE log ALTER bytes SET STORAGE EXTERNAL;
   CREATE TABLE members (
     position bigint GENERATED ALWAYS AS IDENTITY,
     room text NOT NULL REFERENCES rooms ON DELETE CASCADE,
     author text NOT NULL,
     joined_at bigint NOT NULL,
     details text NOT NULL,
     PRIMARY KEY (room, author)
   );
   CREATE TABLE files (
     room text NOT NULL REFERENCES rooms ON DELETE CASCADE,
     name text NOT NULL,
     hash text NOT NULL,
     size bigint NOT NULL,
     PRIMARY KEY (room, name)
   );
   CREATE INDEX files_by_hash ON files (hash);
   CREATE TABLE chunks (
     hash text NOT NULL,
     starts bigint NOT NULL,
     bytes bytea NOT NULL,
     PRIMARY KEY (hash, starts)
   );
   ALTER TABLE chunks ALTER bytes SET STORAGE EXTERNAL;
   CREATE TABLE readers (
     id uuid PRIMARY KEY,
     hash text NOT NULL,
     seen_at timestamptz NOT NULL DEFAULT now()
   );
   CREATE TABLE jobs (
     position bigint GENERATED ALWAYS AS IDENTITY,
     room text NOT NULL REFERENCES rooms ON DELETE CASCADE,
     id text NOT NULL,
     details text NOT NULL,
     pin bytea NOT NULL,
     status text NOT NULL,
     state text NOT NULL,
     PRIMARY KEY (room, id)
   );
   CREATE INDEX unfinished_jobs ON jobs (position) WHERE status IN ('queued', 'running');`,
]

const FORMAT_2 = [
  `ALTER TABLE rooms ADD derived_bytes bigint NOT NULL DEFAULT 0;
   ALTER TABLE rooms ADD job_bytes bigint NOT NULL DEFAULT 0;
   ALTER TABLE rooms ADD cache_bytes bigint NOT NULL DEFAULT 0;
   ${SUM_FILES}`,
  OUTBOX_TABLES,
  CREATE_OBJECTS,
  `CREATE TABLE tombstones (id text PRIMARY KEY, deleted_at bigint NOT NULL);
   ALTER TABLE rooms ADD predecessor_deleted_at bigint`,
  `CREATE TABLE bans (author text PRIMARY KEY);
   CREATE INDEX members_by_author ON members (author);
   CREATE INDEX rooms_by_age ON rooms (created_at, id COLLATE "C")`,
  // Of a download. An upload that is being held has none.
  'ALTER TABLE readers ADD room text',
]

/** For each format, the steps that lead to it from the one before. Those of a released format never change. */
export const MIGRATIONS = [FORMAT_1, FORMAT_2]

/** Of nodes that start together, one migrates while the others wait and then find nothing to do. */
export async function migrate(connections: Connections, address: string): Promise<void> {
  await connections.transaction(async (query, execute) => {
    await lock(query, 'schema')
    const format = await formatOf(query)
    if (format > MIGRATIONS.length) throw newerFormat(`The database at ${address}`, format, MIGRATIONS.length)
    if (format === MIGRATIONS.length) return
    // IF NOT EXISTS would need the right to create schemas even where an administrator has made this one.
    const schemas = await query(`SELECT 1 FROM pg_namespace WHERE nspname = 'codoodle'`)
    if (schemas.length === 0) await execute('CREATE SCHEMA codoodle')
    for (const step of MIGRATIONS.slice(format).flat()) await execute(step)
    await query('UPDATE format SET version = $1', MIGRATIONS.length)
  })
}

/** For a command that only reads: a newer one must not migrate the database under a running cluster. */
export async function requireCurrentFormat(connections: Connections, address: string): Promise<void> {
  const format = await formatOf(connections.query)
  const place = `The database at ${address}`
  if (format > MIGRATIONS.length) throw newerFormat(place, format, MIGRATIONS.length)
  if (format === 0) throw new CodoodleError('no-store', `${place} holds no Codoodle data. Check the URL.`)
  if (format < MIGRATIONS.length) {
    throw new CodoodleError('older-format', `${place} is in an earlier format. Serve it once with this release.`)
  }
}

async function formatOf(query: Query): Promise<number> {
  const tables = await query(`SELECT 1 FROM pg_tables WHERE schemaname = 'codoodle' AND tablename = 'format'`)
  if (tables.length === 0) return 0
  return (await query<{ version: number }>('SELECT version FROM codoodle.format'))[0].version
}
