import type { Append } from '../appends.ts'
import { codeOf, roomDamaged, roomErasing, roomExists, roomNotFound } from '../failures.ts'
import * as rows from '../rows.ts'
import type {
  Access,
  JobId,
  JobRecord,
  JobState,
  LogRecord,
  MemberRecord,
  NewRoom,
  Rewrite,
  RoomCursor,
  RoomRecord,
  Tombstone,
  UnfinishedJob,
} from '../storage.ts'
import type { Query } from './connections.ts'

const UNFINISHED = `status IN ('queued', 'running')`
const FOREIGN_KEY_VIOLATION = '23503'

/**
 * The SQL for all but the contents of files. `createRoom`, `deleteRoom`, `mergeLog`, `finishErasure`, `putFile` and
 * `deleteFile` need a transaction, and take the room's row first,
 * so that they cannot deadlock. The others are atomic by themselves.
 */
export class Tables {
  private readonly query: Query

  constructor(query: Query) {
    this.query = query
  }

  async createRoom(room: NewRoom): Promise<void> {
    const { id, ...row } = rows.toRoomRow(room)
    const inserted = await this.any(
      `INSERT INTO rooms (
         id, created_at, used_at, entries, compacted_to, stored_bytes, access, access_version, predecessor_deleted_at
       ) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT DO NOTHING RETURNING 1`,
      id,
      row.created_at,
      Date.now(),
      row.entries,
      row.compacted_to,
      row.stored_bytes,
      row.access,
      row.access_version,
      row.predecessor_deleted_at,
    )
    if (!inserted) throw roomExists(id)
    if (!room.past) await this.notePredecessor(id)
    for (const record of room.log) await this.insertRecord(id, record)
    for (const member of room.members) await this.putMember(id, member)
    for (const [name, { hash, bytes }] of room.files) await this.putFile(id, name, { hash, size: bytes.length })
  }

  async room(id: string): Promise<RoomRecord | undefined> {
    return (await this.query<rows.RoomRow & rows.FileSums>('SELECT * FROM rooms WHERE id = $1', id)).map(
      rows.fromRoomRow,
    )[0]
  }

  roomIds(): Promise<string[]> {
    return this.column('SELECT id FROM rooms ORDER BY created_at, id COLLATE "C"')
  }

  roomsAfter({ createdAt, id }: RoomCursor, limit: number): Promise<RoomCursor[]> {
    const sql = `SELECT id, created_at AS "createdAt" FROM rooms WHERE (created_at, id COLLATE "C") > ($1, $2)
                 ORDER BY created_at, id COLLATE "C" LIMIT $3`
    return this.query(sql, createdAt, id, limit)
  }

  /** Returns the hashes that the room referred to. */
  async deleteRoom(id: string): Promise<string[]> {
    if (!(await this.lockRoom(id))) throw roomNotFound(id)
    const hashes = await this.column<string>('SELECT DISTINCT hash FROM files WHERE room = $1', id)
    await this.query('DELETE FROM rooms WHERE id = $1', id)
    await this.putTombstone({ id, deletedAt: Date.now() })
    return hashes
  }

  tombstones(): Promise<Tombstone[]> {
    return this.query('SELECT id, deleted_at AS "deletedAt" FROM tombstones ORDER BY id COLLATE "C"')
  }

  async putTombstone({ id, deletedAt }: Tombstone): Promise<void> {
    const sql = `INSERT INTO tombstones VALUES ($1, $2)
                 ON CONFLICT (id) DO UPDATE SET deleted_at = greatest(tombstones.deleted_at, excluded.deleted_at)`
    await this.query(sql, id, deletedAt)
  }

  setAccess(room: string, version: number, access: Access): Promise<boolean> {
    const sql =
      'UPDATE rooms SET access = $3, access_version = $2 + 1 WHERE id = $1 AND access_version = $2 RETURNING 1'
    return this.any(sql, room, version, JSON.stringify(access))
  }

  async touchRoom(id: string): Promise<void> {
    const touched = await this.any('UPDATE rooms SET used_at = $2 WHERE id = $1 RETURNING 1', id, Date.now())
    if (!touched) throw roomNotFound(id)
  }

  lockIfIdleSince(id: string, time: number): Promise<boolean> {
    return this.any('SELECT 1 FROM rooms WHERE id = $1 AND used_at < $2::numeric FOR UPDATE', id, time)
  }

  roomsIdleSince(time: number): Promise<string[]> {
    return this.column('SELECT id FROM rooms WHERE used_at < $1::numeric ORDER BY used_at', time)
  }

  /** A rival waits for the room's row, then finds that its condition no longer holds. */
  append(room: string, accessVersion: number, record: LogRecord): Promise<boolean> {
    const { starts, ends, checksum, bytes } = rows.toLogRow(record)
    return this.any(
      `WITH advanced AS (
         UPDATE rooms SET entries = $3, stored_bytes = stored_bytes + length($5::bytea), used_at = $7
         WHERE id = $1 AND entries = $2 AND access_version = $6 RETURNING id
       )
       INSERT INTO log SELECT id, $2, $3, $4, $5 FROM advanced RETURNING 1`,
      room,
      starts,
      ends,
      checksum,
      bytes,
      accessVersion,
      Date.now(),
    )
  }

  /**
   * Like `append` for each, and gives the indexes of those that it stored. It leaves out a room that is locked, so it
   * never waits and cannot deadlock. The updates go as one value, since the driver would send an array's as hex.
   */
  async appendUnlocked(appends: readonly Append[]): Promise<number[]> {
    let end = 0
    const wanted = appends.map(({ room, accessVersion, record }, index) => {
      const { bytes, ...row } = rows.toLogRow(record)
      end += bytes.length
      return { ...row, index, room, version: accessVersion, at: end - bytes.length + 1, size: bytes.length }
    })
    const stored = await this.query<{ index: number }>(
      `WITH wanted AS (
         SELECT w.* FROM json_to_recordset($1) AS w (
           index integer, room text, version integer, starts integer, ends integer, checksum bigint, at integer, size integer
         ), LATERAL (
           SELECT FROM rooms WHERE id = room AND entries = starts AND access_version = version
           FOR NO KEY UPDATE SKIP LOCKED
         ) locked
       ), advanced AS (
         UPDATE rooms SET entries = ends, stored_bytes = stored_bytes + size, used_at = $3
         FROM wanted WHERE id = room RETURNING wanted.*
       ), inserted AS (
         INSERT INTO log SELECT room, starts, ends, checksum, substring($2::bytea FROM at FOR size) FROM advanced
       )
       SELECT index FROM advanced`,
      JSON.stringify(wanted),
      Buffer.concat(appends.map(({ record }) => record.update)),
      Date.now(),
    )
    return stored.map(({ index }) => index)
  }

  async readLog(room: string, after: number): Promise<LogRecord[]> {
    const found = await this.query<rows.LogRow & { entries: number }>(
      `WITH RECURSIVE page (reached, total) AS (
         SELECT $2::integer, 0
         UNION ALL
         SELECT ends, total + size FROM page, LATERAL (
           SELECT ends, length(bytes) AS size FROM log WHERE room = $1 AND ends > reached ORDER BY ends LIMIT 1
         ) AS record WHERE total < ${rows.LOG_PAGE_BYTES}
       )
       SELECT entries, starts, ends, checksum, bytes FROM rooms
       LEFT JOIN log ON room = $1 AND ends > $2 AND ends <= (SELECT max(reached) FROM page)
       WHERE id = $1 ORDER BY ends`,
      room,
      after,
    )
    const page = found.filter((row) => row.ends !== null)
    return rows.fromLogRows(room, after, found[0]?.entries ?? 0, page)
  }

  async mergeLog(room: string, merged: LogRecord, seal: boolean, erasures?: number): Promise<boolean> {
    await this.lockRoom(room)
    const record = await this.room(room)
    if (record?.access.erasing !== undefined || rows.isErasedSince(record, erasures)) return false
    return this.replaceRecords(room, merged, seal)
  }

  /** Returns the hashes that lost a reference. */
  async finishErasure({ room, id }: JobId, { replaced, appended, files }: Rewrite): Promise<string[]> {
    await this.lockRoom(room)
    const record = await this.room(room)
    if (record?.access.erasing !== id) return []
    let fits = await this.append(room, record.accessVersion, appended)
    for (const each of replaced) fits &&= await this.replaceRecords(room, each, false)
    if (!fits) throw roomDamaged(room, 'its log changed during an erasure')
    await this.setAccess(room, record.accessVersion, rows.afterErasure(record.access))
    await this.query(`DELETE FROM jobs WHERE room = $1 AND ${rows.IS_RENDER_JOB}`, room)
    const derived = await this.column<string>(`SELECT name FROM files WHERE room = $1 AND ${rows.IS_DERIVED}`, room)
    const hashes: string[] = []
    for (const name of [...files, ...derived]) hashes.push(...(await this.deleteFile(room, name)))
    // A download, or one that died with its node, would keep the old contents in `chunks`.
    await this.query(
      'DELETE FROM readers WHERE room = $1 AND NOT EXISTS (SELECT 1 FROM files WHERE files.hash = readers.hash AND files.room = $1)',
      room,
    )
    return hashes
  }

  private async replaceRecords(room: string, merged: LogRecord, seal: boolean): Promise<boolean> {
    const { start, end } = merged
    const span = 'FROM log WHERE room = $1 AND ends > $2 AND ends <= $3'
    const sizeOfSpan = `SELECT sum(length(bytes)) ${span} HAVING min(starts) = $2 AND max(ends) = $3`
    const [size] = await this.column<number>(sizeOfSpan, room, start, end)
    if (size === undefined) return false
    await this.query(`DELETE ${span}`, room, start, end)
    await this.insertRecord(room, merged)
    await this.addStoredBytes(room, merged.update.length - size)
    if (seal) await this.query('UPDATE rooms SET compacted_to = greatest(compacted_to, $2) WHERE id = $1', room, end)
    return true
  }

  putMember(room: string, member: MemberRecord): Promise<void> {
    const { author, joined_at, details } = rows.toMemberRow(member)
    const sql = `INSERT INTO members (room, author, joined_at, details) VALUES ($1, $2, $3, $4)
                 ON CONFLICT (room, author) DO UPDATE SET details = excluded.details`
    return this.insertInRoom(sql, room, author, joined_at, details)
  }

  async member(room: string, author: string): Promise<MemberRecord | undefined> {
    const [row] = await this.query<rows.MemberRow>(
      'SELECT * FROM members WHERE room = $1 AND author = $2',
      room,
      author,
    )
    return row && rows.fromMemberRow(room, row)
  }

  async members(room: string): Promise<MemberRecord[]> {
    const found = await this.query<rows.MemberRow>('SELECT * FROM members WHERE room = $1 ORDER BY position', room)
    return found.map((row) => rows.fromMemberRow(room, row))
  }

  async countMembers(room: string): Promise<number> {
    return (await this.column<number>('SELECT count(*) FROM members WHERE room = $1', room))[0]
  }

  roomsOf(author: string): Promise<string[]> {
    return this.column('SELECT room FROM members WHERE author = $1 ORDER BY position', author)
  }

  async eraseName(room: string, author: string): Promise<void> {
    const member = await this.member(room, author)
    if (member) await this.putMember(room, { ...member, name: undefined })
  }

  bans(): Promise<string[]> {
    return this.column('SELECT author FROM bans ORDER BY author COLLATE "C"')
  }

  isBanned(author: string): Promise<boolean> {
    return this.any('SELECT 1 FROM bans WHERE author = $1', author)
  }

  async setBanned(author: string, isBanned: boolean): Promise<void> {
    const sql = isBanned ? 'INSERT INTO bans VALUES ($1) ON CONFLICT DO NOTHING' : 'DELETE FROM bans WHERE author = $1'
    await this.query(sql, author)
  }

  /** Returns the hash that the name referred to before, if any. */
  async putFile(room: string, name: string, { hash, size }: rows.FileRow, erasures?: number): Promise<string[]> {
    if (!(await this.lockRoom(room))) throw roomNotFound(room)
    if (erasures !== undefined && rows.isErasedSince(await this.room(room), erasures)) throw roomErasing()
    const [old] = await this.query<rows.FileRow>('SELECT * FROM files WHERE room = $1 AND name = $2', room, name)
    // Updated in place: a reader that waits for this row would take a deleted one for a missing file.
    const sql = 'INSERT INTO files VALUES ($1, $2, $3, $4) ON CONFLICT (room, name) DO UPDATE SET hash = $3, size = $4'
    await this.query(sql, room, name, hash, size)
    await this.countFiles(room, size - (old?.size ?? 0))
    return old ? [old.hash] : []
  }

  /** Returns the hash that the name referred to, if any. */
  async deleteFile(room: string, name: string): Promise<string[]> {
    if (!(await this.lockRoom(room))) throw roomNotFound(room)
    const sql = 'DELETE FROM files WHERE room = $1 AND name = $2 RETURNING hash, size'
    const [old] = await this.query<rows.FileRow>(sql, room, name)
    if (old) await this.countFiles(room, -old.size)
    return old ? [old.hash] : []
  }

  async file(room: string, name: string): Promise<rows.FileRow | undefined> {
    return (await this.query<rows.FileRow>('SELECT hash, size FROM files WHERE room = $1 AND name = $2', room, name))[0]
  }

  listFiles(room: string): Promise<string[]> {
    return this.column('SELECT name FROM files WHERE room = $1 ORDER BY name COLLATE "C"', room)
  }

  addJob(job: JobRecord): Promise<void> {
    const { room, id, details, pin, status, state } = rows.toJobRow(job)
    const sql = 'INSERT INTO jobs (room, id, details, pin, status, state) VALUES ($1, $2, $3, $4, $5, $6)'
    return this.insertInRoom(sql, room, id, details, pin, status, state)
  }

  async job({ room, id }: JobId): Promise<JobRecord | undefined> {
    const [row] = await this.query<rows.JobRow>('SELECT * FROM jobs WHERE room = $1 AND id = $2', room, id)
    return row && rows.fromJobRow(row)
  }

  async jobs(room: string): Promise<JobRecord[]> {
    const found = await this.query<rows.JobRow>('SELECT * FROM jobs WHERE room = $1 ORDER BY position', room)
    return found.map(rows.fromJobRow)
  }

  async countJobs(room: string): Promise<number> {
    return (await this.column<number>('SELECT count(*) FROM jobs WHERE room = $1', room))[0]
  }

  async unfinishedJobs(): Promise<UnfinishedJob[]> {
    const sql = `SELECT room, id, details, state FROM jobs WHERE ${UNFINISHED} ORDER BY position`
    return (await this.query<rows.JobRow>(sql)).map(rows.fromUnfinishedJobRow)
  }

  updateJob({ room, id }: JobId, update: JobState): Promise<boolean> {
    const { status, state } = rows.toJobStateRow(update)
    const sql = `UPDATE jobs SET status = $3, state = $4 WHERE room = $1 AND id = $2 AND ${UNFINISHED} RETURNING 1`
    return this.any(sql, room, id, status, state)
  }

  async deleteJob({ room, id }: JobId): Promise<void> {
    const sql = 'WITH deleted AS (DELETE FROM jobs WHERE room = $1 AND id = $2) SELECT 1 FROM rooms WHERE id = $1'
    if (!(await this.any(sql, room, id))) throw roomNotFound(room)
  }

  async check(): Promise<void> {
    await this.query('SELECT version FROM format')
  }

  /** Until the transaction ends. False if there is no such room. */
  lockRoom(id: string): Promise<boolean> {
    return this.any('SELECT 1 FROM rooms WHERE id = $1 FOR NO KEY UPDATE', id)
  }

  private async insertRecord(room: string, record: LogRecord): Promise<void> {
    const { starts, ends, checksum, bytes } = rows.toLogRow(record)
    await this.query('INSERT INTO log VALUES ($1, $2, $3, $4, $5)', room, starts, ends, checksum, bytes)
  }

  private async insertInRoom(sql: string, room: string, ...values: unknown[]): Promise<void> {
    try {
      await this.query(sql, room, ...values)
    } catch (error) {
      throw codeOf(error) === FOREIGN_KEY_VIOLATION ? roomNotFound(room) : error
    }
  }

  /** A statement of its own: the insert may have waited for the deletion, and would not see its tombstone. */
  private async notePredecessor(id: string): Promise<void> {
    const deletedAt = 'SELECT deleted_at FROM tombstones WHERE id = $1'
    await this.query(
      `UPDATE rooms SET predecessor_deleted_at = (${deletedAt}), access_version = coalesce((${deletedAt}) % 1000000000, 0) WHERE id = $1`,
      id,
    )
  }

  private async countFiles(room: string, addedBytes: number): Promise<void> {
    await this.addStoredBytes(room, addedBytes)
    await this.query(`${rows.SUM_FILES} WHERE id = $1`, room)
  }

  private async addStoredBytes(room: string, bytes: number): Promise<void> {
    await this.query('UPDATE rooms SET stored_bytes = stored_bytes + $2 WHERE id = $1', room, bytes)
  }

  private async column<Value>(sql: string, ...values: unknown[]): Promise<Value[]> {
    return (await this.query<Record<string, Value>>(sql, ...values)).map((row) => Object.values(row)[0])
  }

  private async any(sql: string, ...values: unknown[]): Promise<boolean> {
    return (await this.query(sql, ...values)).length > 0
  }
}
