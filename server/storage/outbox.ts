/** The webhook calls that are still owed. The SQL is the same in both databases, and each method is one statement. */
import type { Role } from '../../shared/protocol/resources.ts'

/** It refers to what a room holds and copies none of it, so an erasure has nothing to find here. */
export type StoredEvent =
  | { readonly type: 'entries'; readonly keys: readonly string[]; readonly from: string; readonly to: Position }
  | { readonly type: 'save'; readonly job: string }
  | { readonly type: 'join' | 'leave'; readonly author: string; readonly role: Role; readonly connection: string }
  | { readonly type: 'delete'; readonly roomCreatedAt: number }

export interface Delivery {
  readonly id: string
  readonly room: string
  readonly event: StoredEvent
  readonly createdAt: number
  /** When it is next tried, or when the lease of the node that is trying it ends. */
  readonly dueAt: number
  readonly failures: number
}

export interface Position {
  readonly entries: number
  /** Their state vector in base64. Unlike a place in the log, it survives compaction. */
  readonly state: string
}

/** How much of a room's drawing the webhook has been sent. The log itself is the queue, so a commit writes nothing more. */
export interface Cursor extends Position {
  readonly room: string
  readonly movedAt: number
}

export interface Outbox {
  /** Does nothing if the room has a cursor, or is gone. */
  startCursor(room: string, at: Position): Promise<void>
  /** Those whose room has more entries and no delivery of entries: of one room, or of all. */
  cursorsBehind(room?: string): Promise<Cursor[]>
  /** Does nothing unless the cursor's state is `from`. */
  moveCursor(room: string, from: string, to: Position): Promise<void>
  /**
   * Under an id that is there, it only renews `createdAt`. A room has one delivery of entries at most, which must start
   * at its cursor and goes when the room is deleted.
   */
  addDelivery(delivery: Delivery): Promise<void>
  /** Longest due first. */
  dueDeliveries(now: number, limit: number): Promise<Delivery[]>
  /** False if it is no longer due at `delivery.dueAt`, which means that another node has it. */
  postponeDelivery(delivery: Delivery, dueAt: number, failures: number): Promise<boolean>
  deleteDelivery(id: string): Promise<void>
  countDeliveries(): Promise<number>
}

export const OUTBOX_TABLES = `CREATE TABLE cursors (
     room text PRIMARY KEY REFERENCES rooms ON DELETE CASCADE,
     entries integer NOT NULL,
     state text NOT NULL,
     moved_at bigint NOT NULL
   );
   CREATE TABLE deliveries (
     id text PRIMARY KEY,
     room text NOT NULL,
     event text NOT NULL,
     created_at bigint NOT NULL,
     due_at bigint NOT NULL,
     failures integer NOT NULL,
     entries_of text UNIQUE REFERENCES rooms ON DELETE CASCADE
   );
   CREATE INDEX deliveries_by_time ON deliveries (due_at, created_at)`

export type SqlValues = readonly (string | number)[]

/** Statements name their values `$1`, `$2` and so on. */
interface Sql {
  select<Row>(sql: string, values: SqlValues): Promise<Row[]>
  /** Tells whether it changed a row. */
  change(sql: string, values: SqlValues): Promise<boolean>
}

const BEHIND = `SELECT room, cursors.entries, state, moved_at AS "movedAt" FROM cursors JOIN rooms ON id = room
  WHERE rooms.entries > cursors.entries AND NOT EXISTS (SELECT 1 FROM deliveries WHERE entries_of = cursors.room)`
const ADD =
  'INSERT INTO deliveries VALUES ($1, $2, $3, $4, $5, $6, NULL) ON CONFLICT (id) DO UPDATE SET created_at = $4'
const ADD_ENTRIES = `INSERT INTO deliveries SELECT $1, room, $3, $4, $5, $6, room FROM cursors
  WHERE room = $2 AND state = $7 ON CONFLICT DO NOTHING`
const DUE = `SELECT id, room, event, created_at AS "createdAt", due_at AS "dueAt", failures FROM deliveries
  WHERE due_at <= $1 ORDER BY due_at, created_at LIMIT $2`

export function outboxOn({ select, change }: Sql): Outbox {
  return {
    async startCursor(room, { entries, state }): Promise<void> {
      // Nearly every room that is loaded has one, and a read does not wait for the disk.
      if ((await select('SELECT 1 FROM cursors WHERE room = $1', [room])).length > 0) return
      const sql = 'INSERT INTO cursors SELECT id, $2, $3, 0 FROM rooms WHERE id = $1 ON CONFLICT DO NOTHING'
      await change(sql, [room, entries, state])
    },
    cursorsBehind: (room) => (room === undefined ? select(BEHIND, []) : select(`${BEHIND} AND room = $1`, [room])),
    async moveCursor(room, from, { entries, state }): Promise<void> {
      const sql = 'UPDATE cursors SET entries = $3, state = $4, moved_at = $5 WHERE room = $1 AND state = $2'
      await change(sql, [room, from, entries, state, Date.now()])
    },
    async addDelivery({ id, room, event, createdAt, dueAt, failures }): Promise<void> {
      const values = [id, room, JSON.stringify(event), createdAt, dueAt, failures]
      await (event.type === 'entries' ? change(ADD_ENTRIES, [...values, event.from]) : change(ADD, values))
    },
    async dueDeliveries(now, limit): Promise<Delivery[]> {
      const rows = await select<Omit<Delivery, 'event'> & { event: string }>(DUE, [now, limit])
      return rows.map((row) => ({ ...row, event: JSON.parse(row.event) }))
    },
    postponeDelivery: ({ id, dueAt: was }, dueAt, failures) =>
      change('UPDATE deliveries SET due_at = $3, failures = $4 WHERE id = $1 AND due_at = $2', [
        id,
        was,
        dueAt,
        failures,
      ]),
    deleteDelivery: async (id) => void (await change('DELETE FROM deliveries WHERE id = $1', [id])),
    countDeliveries: async () =>
      (await select<{ total: number }>('SELECT count(*) AS total FROM deliveries', []))[0].total,
  }
}
