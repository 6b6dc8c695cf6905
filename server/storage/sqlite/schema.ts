import type { Database } from './database.ts'

/** Migration n takes a store from format n - 1 to format n. One that was released never changes: add another. */
const MIGRATIONS = [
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

export const FORMAT = MIGRATIONS.length

export function formatOf(database: Database): number {
  return database.column<number>('PRAGMA user_version')[0]
}

export function migrate(database: Database): void {
  const format = formatOf(database)
  if (format >= FORMAT) return
  database.transaction('write', () => {
    for (const migration of MIGRATIONS.slice(format)) database.execute(migration)
    database.execute(`PRAGMA user_version = ${FORMAT}`)
  })
}
