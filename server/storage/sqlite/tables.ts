import { roomDamaged, roomErasing, roomExists, roomNotFound } from '../failures.ts'
import type { SqlValues } from '../outbox.ts'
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
import type { Database } from './database.ts'
import { type PackedAppends, unpackAppends } from './packed-appends.ts'

/** By name. */
export type FileRows = ReadonlyMap<string, rows.FileRow>

const UNFINISHED = `status IN ('queued', 'running')`

/** All the SQL of the embedded store. Every method is synchronous, and leaves the transaction to its caller. */
export class Tables {
  private readonly database: Database
  private readonly now: () => number

  constructor(database: Database, now: () => number = Date.now) {
    this.now = now
    this.database = database
  }

  createRoom(room: Omit<NewRoom, 'files'>, files: FileRows): void {
    const inserted = this.database.change(
      `INSERT INTO rooms (
         id, created_at, used_at, entries, compacted_to, stored_bytes, access, access_version, predecessor_deleted_at
       ) VALUES (
         :id, :created_at, :used_at, :entries, :compacted_to, :stored_bytes, :access, :access_version, :predecessor_deleted_at
       )
       ON CONFLICT DO NOTHING`,
      { ...rows.toRoomRow(room, this.now()), used_at: this.now() },
    )
    if (!inserted) throw roomExists(room.id)
    if (!room.past) this.notePredecessor(room.id)
    for (const record of room.log) this.insertRecord(room.id, record)
    for (const member of room.members) this.putMember(room.id, member)
    for (const [name, file] of files) this.putFile(room.id, name, file)
  }

  hasRoom(id: string): boolean {
    return this.database.column('SELECT 1 FROM rooms WHERE id = ?', id).length > 0
  }

  room(id: string): RoomRecord | undefined {
    const [row] = this.database.select<rows.RoomRow & rows.FileSums>('SELECT * FROM rooms WHERE id = ?', id)
    return row && rows.fromRoomRow(row)
  }

  roomIds(): string[] {
    return this.database.column('SELECT id FROM rooms ORDER BY created_at, id')
  }

  roomsAfter({ createdAt, id }: RoomCursor, limit: number): RoomCursor[] {
    const sql = 'SELECT id, created_at FROM rooms WHERE (created_at, id) > (?, ?) ORDER BY created_at, id LIMIT ?'
    const found = this.database.select<rows.RoomRow>(sql, createdAt, id, limit)
    return found.map((row) => ({ createdAt: row.created_at, id: row.id }))
  }

  /** Returns the hashes that the room referred to. */
  deleteRoom(id: string): string[] {
    const hashes = this.database.column<string>('SELECT DISTINCT hash FROM files WHERE room = ?', id)
    if (!this.database.change('DELETE FROM rooms WHERE id = ?', id)) throw roomNotFound(id)
    this.putTombstone({ id, deletedAt: this.now() })
    this.database.change('UPDATE erasure SET due = 1')
    return hashes
  }

  tombstones(): Tombstone[] {
    const found = this.database.select<Tombstone>('SELECT id, deleted_at AS deletedAt FROM tombstones ORDER BY id')
    return found.map(({ id, deletedAt }) => ({ id, deletedAt }))
  }

  putTombstone({ id, deletedAt }: Tombstone): void {
    this.database.change(
      'INSERT INTO tombstones VALUES (?, ?) ON CONFLICT DO UPDATE SET deleted_at = max(deleted_at, excluded.deleted_at)',
      id,
      deletedAt,
    )
  }

  setAccess(room: string, version: number, access: Access, member?: MemberRecord, job?: JobRecord): boolean {
    const changed = this.database.change(
      'UPDATE rooms SET access = :access, access_version = :version + 1 WHERE id = :room AND access_version = :version',
      { room, version, access: JSON.stringify(access) },
    )
    if (changed && member) this.putMember(room, member)
    if (changed && job) this.addJob(job)
    return changed
  }

  touchRoom(id: string): void {
    if (!this.database.change('UPDATE rooms SET used_at = ? WHERE id = ?', this.now(), id)) throw roomNotFound(id)
  }

  roomsIdleSince(time: number): string[] {
    return this.database.column('SELECT id FROM rooms WHERE used_at < ? ORDER BY used_at', time)
  }

  isIdleSince(id: string, time: number): boolean {
    return this.database.column('SELECT 1 FROM rooms WHERE id = ? AND used_at < ?', id, time).length > 0
  }

  append(room: string, accessVersion: number, record: LogRecord, files?: FileRows): boolean {
    const advanced = this.database.change(
      `UPDATE rooms SET entries = ?, stored_bytes = stored_bytes + ?, used_at = ?
       WHERE id = ? AND entries = ? AND access_version = ?`,
      ...[record.end, record.update.length, this.now(), room, record.start, accessVersion],
    )
    if (!advanced) return false
    this.insertRecord(room, record)
    for (const [name, file] of files ?? []) this.putFile(room, name, file)
    return true
  }

  /** Like `append` for each, and gives the indexes of those that it stored. */
  appendEach(appends: PackedAppends): number[] {
    return unpackAppends(appends).flatMap(({ room, accessVersion, record }, index) =>
      this.append(room, accessVersion, record) ? index : [],
    )
  }

  readLog(room: string, after: number): LogRecord[] {
    const [entries = 0] = this.database.column<number>('SELECT entries FROM rooms WHERE id = ?', room)
    let size = 0
    const fillsPage = (row: rows.LogRow): boolean => {
      size += row.bytes.length
      return size >= rows.LOG_PAGE_BYTES
    }
    const sql = 'SELECT starts, ends, checksum, bytes FROM log WHERE room = ? AND ends > ? ORDER BY ends'
    const page = this.database.selectUntil(fillsPage, sql, room, after)
    return rows.fromLogRows(room, after, entries, page)
  }

  mergeLog(room: string, merged: LogRecord, seal: boolean, erasures?: number): boolean {
    const record = this.room(room)
    if (record?.access.erasing !== undefined || rows.isErasedSince(record, erasures)) return false
    return this.replaceRecords(room, merged, seal)
  }

  /** Returns the hashes that lost a reference. */
  finishErasure({ room, id }: JobId, { replaced, appended, erasesEntries, files }: Rewrite): string[] {
    const record = this.room(room)
    if (record?.access.erasing !== id) return []
    const fits =
      replaced.every((each) => this.replaceRecords(room, each, false)) &&
      this.append(room, record.accessVersion, appended)
    if (!fits) throw roomDamaged(room, 'its log changed during an erasure')
    this.setAccess(room, record.accessVersion, rows.afterErasure(record.access))
    this.database.change(`DELETE FROM jobs WHERE room = ? AND ${rows.IS_RENDER_JOB}`, room)
    if (erasesEntries) this.database.change('UPDATE erasure SET due = 1')
    const derived = this.database.column<string>(`SELECT name FROM files WHERE room = ? AND ${rows.IS_DERIVED}`, room)
    return [...files, ...derived].flatMap((name) => this.deleteFile(room, name))
  }

  private replaceRecords(room: string, merged: LogRecord, seal: boolean): boolean {
    const { start, end } = merged
    const span = 'FROM log WHERE room = :room AND ends > :start AND ends <= :end'
    const [size] = this.database.column<number>(
      `SELECT sum(length(bytes)) ${span} HAVING min(starts) = :start AND max(ends) = :end`,
      { room, start, end },
    )
    if (size === undefined) return false
    this.database.change(`DELETE ${span}`, { room, start, end })
    this.insertRecord(room, merged)
    this.addStoredBytes(room, merged.update.length - size)
    if (seal) this.database.change('UPDATE rooms SET compacted_to = max(compacted_to, ?) WHERE id = ?', end, room)
    return true
  }

  putMember(room: string, member: MemberRecord): void {
    this.requireRoom(room)
    this.database.change(
      `INSERT INTO members (room, author, joined_at, details) VALUES (:room, :author, :joined_at, :details)
       ON CONFLICT (room, author) DO UPDATE SET details = excluded.details`,
      { room, ...rows.toMemberRow(member) },
    )
  }

  member(room: string, author: string): MemberRecord | undefined {
    const [row] = this.database.select<rows.MemberRow>(
      'SELECT * FROM members WHERE room = ? AND author = ?',
      room,
      author,
    )
    return row && rows.fromMemberRow(room, row)
  }

  members(room: string): MemberRecord[] {
    const found = this.database.select<rows.MemberRow>('SELECT * FROM members WHERE room = ? ORDER BY position', room)
    return found.map((row) => rows.fromMemberRow(room, row))
  }

  countMembers(room: string): number {
    return this.database.column<number>('SELECT count(*) FROM members WHERE room = ?', room)[0]
  }

  roomsOf(author: string): string[] {
    return this.database.column('SELECT room FROM members WHERE author = ? ORDER BY position', author)
  }

  eraseName(room: string, author: string): void {
    const member = this.member(room, author)
    if (!member) return
    this.putMember(room, { ...member, name: undefined })
    // Also for a member who has no name now, and may have had one.
    this.database.change('UPDATE erasure SET due = 1')
  }

  bans(): string[] {
    return this.database.column('SELECT author FROM bans ORDER BY author')
  }

  isBanned(author: string): boolean {
    return this.database.column('SELECT 1 FROM bans WHERE author = ?', author).length > 0
  }

  setBanned(author: string, isBanned: boolean): void {
    const sql = isBanned ? 'INSERT INTO bans VALUES (?) ON CONFLICT DO NOTHING' : 'DELETE FROM bans WHERE author = ?'
    this.database.change(sql, author)
  }

  /** Returns the hash that the name referred to before, if any. */
  putFile(room: string, name: string, { hash, size }: rows.FileRow, erasures?: number): string[] {
    if (erasures !== undefined && rows.isErasedSince(this.room(room), erasures)) throw roomErasing()
    const replaced = this.deleteFile(room, name)
    this.database.change('INSERT INTO files VALUES (?, ?, ?, ?)', room, name, hash, size)
    this.countFiles(room, size)
    return replaced
  }

  /** Returns the hash that the name referred to, if any. */
  deleteFile(room: string, name: string): string[] {
    this.requireRoom(room)
    const file = this.file(room, name)
    if (!file) return []
    this.database.change('DELETE FROM files WHERE room = ? AND name = ?', room, name)
    this.countFiles(room, -file.size)
    return [file.hash]
  }

  file(room: string, name: string): rows.FileRow | undefined {
    return this.database.select<rows.FileRow>('SELECT hash, size FROM files WHERE room = ? AND name = ?', room, name)[0]
  }

  listFiles(room: string): string[] {
    return this.database.column('SELECT name FROM files WHERE room = ? ORDER BY name', room)
  }

  refersTo(hash: string): boolean {
    return this.database.column('SELECT 1 FROM files WHERE hash = ? LIMIT 1', hash).length > 0
  }

  addJob(job: JobRecord): void {
    this.requireRoom(job.room)
    this.database.change(
      'INSERT INTO jobs (room, id, details, pin, status, state) VALUES (:room, :id, :details, :pin, :status, :state)',
      rows.toJobRow(job),
    )
  }

  job({ room, id }: JobId): JobRecord | undefined {
    return this.database
      .select<rows.JobRow>('SELECT * FROM jobs WHERE room = ? AND id = ?', room, id)
      .map(rows.fromJobRow)[0]
  }

  jobs(room: string): JobRecord[] {
    return this.database
      .select<rows.JobRow>('SELECT * FROM jobs WHERE room = ? ORDER BY position', room)
      .map(rows.fromJobRow)
  }

  countJobs(room: string): number {
    return this.database.column<number>('SELECT count(*) FROM jobs WHERE room = ?', room)[0]
  }

  unfinishedJobs(): UnfinishedJob[] {
    const sql = `SELECT room, id, details, state FROM jobs WHERE ${UNFINISHED} ORDER BY position`
    return this.database.select<rows.JobRow>(sql).map(rows.fromUnfinishedJobRow)
  }

  updateJob({ room, id }: JobId, state: JobState): boolean {
    return this.database.change(
      `UPDATE jobs SET status = :status, state = :state WHERE room = :room AND id = :id AND ${UNFINISHED}`,
      { room, id, ...rows.toJobStateRow(state) },
    )
  }

  deleteJob({ room, id }: JobId): void {
    this.requireRoom(room)
    this.database.change('DELETE FROM jobs WHERE room = ? AND id = ?', room, id)
  }

  selectFromOutbox<Row>(sql: string, values: SqlValues): Row[] {
    return this.database.select(...withQuestionMarks(sql, values))
  }

  changeOutbox(sql: string, values: SqlValues): boolean {
    return this.database.change(...withQuestionMarks(sql, values))
  }

  /** Runs a statement of `ObjectTable`, and gives the rows that it returns. */
  changeObjects(sql: string, values: readonly (string | number)[]): unknown[] {
    return this.database.select(sql, ...values)
  }

  check(): void {
    this.database.column('SELECT 1 FROM rooms LIMIT 1')
  }

  private requireRoom(id: string): void {
    if (!this.hasRoom(id)) throw roomNotFound(id)
  }

  private insertRecord(room: string, record: LogRecord): void {
    const { starts, ends, checksum, bytes } = rows.toLogRow(record)
    this.database.change('INSERT INTO log VALUES (?, ?, ?, ?, ?)', room, starts, ends, checksum, bytes)
  }

  private notePredecessor(id: string): void {
    const deletedAt = 'SELECT deleted_at FROM tombstones WHERE id = :id'
    this.database.change(
      `UPDATE rooms SET predecessor_deleted_at = (${deletedAt}), access_version = coalesce((${deletedAt}) % 1000000000, 0) WHERE id = :id`,
      { id },
    )
  }

  private countFiles(room: string, addedBytes: number): void {
    this.addStoredBytes(room, addedBytes)
    this.database.change(`${rows.SUM_FILES} WHERE id = ?`, room)
  }

  private addStoredBytes(room: string, bytes: number): void {
    this.database.change('UPDATE rooms SET stored_bytes = stored_bytes + ? WHERE id = ?', bytes, room)
  }
}

/** The outbox's SQL numbers its values as PostgreSQL does. */
function withQuestionMarks(sql: string, values: SqlValues): [string, ...SqlValues] {
  const numbered = /\$(\d+)/g
  return [sql.replace(numbered, '?'), ...Array.from(sql.matchAll(numbered), ([, number]) => values[Number(number) - 1])]
}
