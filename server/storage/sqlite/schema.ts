import { OUTBOX_TABLES } from '../outbox.ts'
import { SUM_FILES } from '../rows.ts'
import { CREATE_OBJECTS } from '../s3/object-table.ts'
import type { Database } from './database.ts'

const FORMAT_1 = [
  `CREATE TABLE rooms (
     id TEXT PRIMARY KEY,
     created_at INTEGER NOT NULL,
     used_at INTEGER NOT NULL,
     entries INTEGER NOT NULL,
     compacted_to INTEGER NOT NULL,
     stored_bytes INTEGER NOT NULL,
     access TEXT NOT NULL,
     access_version INTEGER NOT NULL
   );
   CREATE TABLE log (
     room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
     starts INTEGER NOT NULL,
     ends INTEGER NOT NULL,
     checksum INTEGER NOT NULL,
     bytes BLOB NOT NULL,
     UNIQUE (room, ends)
   );
   CREATE TABLE members (
     position INTEGER PRIMARY KEY,
     room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
     author TEXT NOT NULL,
     joined_at INTEGER NOT NULL,
     details TEXT NOT NULL,
     UNIQUE (room, author)
   );
   CREATE TABLE files (
     room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
     name TEXT NOT NULL,
     hash TEXT NOT NULL,
     size INTEGER NOT NULL,
     PRIMARY KEY (room, name)
   );
   CREATE INDEX files_by_hash ON files (hash);
   CREATE TABLE jobs (
     position INTEGER PRIMARY KEY,
     room TEXT NOT NULL REFERENCES rooms ON DELETE CASCADE,
     id TEXT NOT NULL,
     details TEXT NOT NULL,
     pin BLOB NOT NULL,
     status TEXT NOT NULL,
     state TEXT NOT NULL,
     UNIQUE (room, id)
   );
   CREATE INDEX unfinished_jobs ON jobs (position) WHERE status IN ('queued', 'running');`,
]

const FORMAT_2 = [
  `ALTER TABLE rooms ADD derived_bytes INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE rooms ADD job_bytes INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE rooms ADD cache_bytes INTEGER NOT NULL DEFAULT 0;
   ${SUM_FILES}`,
  OUTBOX_TABLES,
  CREATE_OBJECTS,
  `CREATE TABLE tombstones (id TEXT PRIMARY KEY, deleted_at INTEGER NOT NULL);
   ALTER TABLE rooms ADD predecessor_deleted_at INTEGER`,
  `CREATE TABLE bans (author TEXT PRIMARY KEY);
   CREATE INDEX members_by_author ON members (author);
   CREATE INDEX rooms_by_age ON rooms (created_at, id)`,
  // Format 1 deleted without erasing, so a store that is upgraded starts with a rebuild.
  `CREATE TABLE erasure (due INTEGER NOT NULL);
   INSERT INTO erasure SELECT user_version > 0 FROM pragma_user_version`,
]

/** For each format, the steps that lead to it from the one before. Those of a released format never change. */
const MIGRATIONS = [FORMAT_1, FORMAT_2]

export const FORMAT = MIGRATIONS.length

export function formatOf(database: Database): number {
  return database.column<number>('PRAGMA user_version')[0]
}

export function migrate(database: Database): void {
  const format = formatOf(database)
  if (format >= FORMAT) return
  database.transaction('write', () => {
    for (const step of MIGRATIONS.slice(format).flat()) database.execute(step)
    database.execute(`PRAGMA user_version = ${FORMAT}`)
  })
}
