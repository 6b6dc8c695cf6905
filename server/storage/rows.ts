// How records look as rows. SQLite and PostgreSQL share the names and meanings of their columns.
import { crc32 } from 'node:zlib'
import { roomDamaged } from './failures.ts'
import type {
  Access,
  JobRecord,
  JobState,
  LogRecord,
  MemberRecord,
  NewRoom,
  RoomRecord,
  UnfinishedJob,
} from './storage.ts'

/** `readLog` stops once its records add up to this. */
export const LOG_PAGE_BYTES = 2 ** 20

export interface RoomRow {
  readonly id: string
  readonly created_at: number
  readonly entries: number
  readonly compacted_to: number
  readonly stored_bytes: number
  readonly access: string
  readonly access_version: number
  readonly predecessor_deleted_at: number | null
}

/** The columns of `rooms` that are sums over its files. */
export interface FileSums {
  /** Job results and caches, as `stored_bytes` counts them. */
  readonly derived_bytes: number
  readonly job_bytes: number
  readonly cache_bytes: number
}

const IS_JOB = `name LIKE 'job/%'`
const IS_CACHE = `NOT ${IS_JOB} AND (name = 'preview' OR name LIKE '%.gz' OR name LIKE 'cache/%')`

/** The files that are made from a room's entries and images, as a condition in either database's SQL. */
export const IS_DERIVED = `(${IS_JOB} OR ${IS_CACHE})`

/** Saves and timelapses. The details are not read as JSON, so that a damaged job cannot hold up an erasure. */
export const IS_RENDER_JOB = `details NOT LIKE '%"kind":"erasure"%'`

/** Brings the `FileSums` up to date, in either database's SQL. Add a WHERE clause for one room. */
export const SUM_FILES = `UPDATE rooms SET
  derived_bytes = (SELECT coalesce(sum(size), 0) FROM files WHERE room = rooms.id AND ${IS_DERIVED}),
  cache_bytes = (SELECT coalesce(sum(size), 0) FROM files WHERE room = rooms.id AND ${IS_CACHE}),
  job_bytes = (
    SELECT coalesce(sum(size), 0) FROM (SELECT DISTINCT hash, size FROM files WHERE room = rooms.id AND ${IS_JOB}) AS results
  )`

export interface LogRow {
  readonly starts: number
  readonly ends: number
  readonly checksum: number
  readonly bytes: Uint8Array
}

export interface MemberRow {
  readonly author: string
  readonly joined_at: number
  readonly details: string
}

export interface JobRow {
  readonly room: string
  readonly id: string
  readonly details: string
  readonly pin: Uint8Array
  readonly status: string
  readonly state: string
}

export interface FileRow {
  readonly hash: string
  readonly size: number
}

/** Files are left out of `stored_bytes`: each is counted as it is added. */
export function toRoomRow({ id, access, log, past }: Omit<NewRoom, 'files'>, now = Date.now()): RoomRow {
  return {
    id,
    created_at: past?.createdAt ?? now,
    entries: log.at(-1)?.end ?? 0,
    compacted_to: past?.compactedTo ?? 0,
    stored_bytes: log.reduce((sum, record) => sum + record.update.length, 0),
    access: JSON.stringify(access),
    access_version: past?.accessVersion ?? 0,
    predecessor_deleted_at: past?.predecessorDeletedAt ?? null,
  }
}

export function fromRoomRow(row: RoomRow & FileSums): RoomRecord {
  return {
    id: row.id,
    createdAt: row.created_at,
    entries: row.entries,
    compactedTo: row.compacted_to,
    storedBytes: row.stored_bytes,
    drawingBytes: row.stored_bytes - row.derived_bytes,
    jobBytes: row.job_bytes,
    cacheBytes: row.cache_bytes,
    ...(row.predecessor_deleted_at !== null && { predecessorDeletedAt: row.predecessor_deleted_at }),
    access: parse(row.id, row.access),
    accessVersion: row.access_version,
  }
}

/** Whether an erasure has ended since a writer saw that count of them. */
export function isErasedSince(room: RoomRecord | undefined, erasures: number | undefined): boolean {
  return room !== undefined && erasures !== undefined && (room.access.erasures ?? 0) !== erasures
}

export function afterErasure({ erasing: _erasing, erasures = 0, ...rest }: Access): Access {
  return { ...rest, erasures: erasures + 1 }
}

export function toLogRow({ start, end, update }: LogRecord): LogRow {
  return { starts: start, ends: end, checksum: checksumOf(start, end, update), bytes: update }
}

/** `entries` is where the room says that its log ends, so that lost records never pass for a shorter room. */
export function fromLogRows(room: string, after: number, entries: number, rows: readonly LogRow[]): LogRecord[] {
  if (rows.length === 0 && after < entries) throw roomDamaged(room, `its log is missing after entry ${after}`)
  return rows.map(({ starts, ends, checksum, bytes }, index) => {
    const reached = index === 0 ? after : rows[index - 1].ends
    if (starts > reached) throw roomDamaged(room, `its log is missing entries ${reached} to ${starts}`)
    if (checksum !== checksumOf(starts, ends, bytes)) {
      throw roomDamaged(room, `the record of entries ${starts} to ${ends} fails its checksum`)
    }
    return { start: starts, end: ends, update: withoutBufferMethods(bytes) }
  })
}

export function toMemberRow({ author, joinedAt, name, role }: MemberRecord): MemberRow {
  return { author, joined_at: joinedAt, details: JSON.stringify({ name, role }) }
}

export function fromMemberRow(room: string, row: MemberRow): MemberRecord {
  return { author: row.author, joinedAt: row.joined_at, ...parse<Pick<MemberRecord, 'role'>>(room, row.details) }
}

export function toJobRow(job: JobRecord): JobRow {
  const { room, id, pin, task, author, createdAt, entries } = job
  return { room, id, pin, details: JSON.stringify({ task, author, createdAt, entries }), ...toJobStateRow(job) }
}

export function toJobStateRow({
  status,
  progress,
  result,
  error,
  failures,
  crashes,
}: JobState): Pick<JobRow, 'status' | 'state'> {
  return { status, state: JSON.stringify({ status, progress, result, error, failures, crashes }) }
}

export function fromJobRow({ room, id, pin, details, state }: JobRow): JobRecord {
  return {
    room,
    id,
    pin: withoutBufferMethods(pin),
    ...parse<Pick<JobRecord, 'task' | 'author' | 'createdAt' | 'entries'>>(room, details),
    ...parse<JobState>(room, state),
  }
}

/** A damaged job is listed as a save. Running it then fails it by name, and the other jobs are not held up. */
export function fromUnfinishedJobRow({ room, id, details, state }: Omit<JobRow, 'pin' | 'status'>): UnfinishedJob {
  try {
    const { task, createdAt } = parse<JobRecord>(room, details)
    return { room, id, kind: task.kind, createdAt, retrying: parse<JobState>(room, state).error !== undefined }
  } catch {
    return { room, id, kind: 'save', createdAt: 0, retrying: false }
  }
}

/** An id from a URL may hold a NUL, and should match nothing. PostgreSQL refuses one, and a driver may cut text at it. */
export function withoutNul(value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('\0', '\\0') : value
}

function checksumOf(start: number, end: number, update: Uint8Array): number {
  return crc32(update, crc32(`${start}-${end}`))
}

/** A Buffer's `slice` shares memory where a Uint8Array's copies. */
function withoutBufferMethods(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
}

function parse<Value>(room: string, json: string): Value {
  try {
    return JSON.parse(json)
  } catch {
    throw roomDamaged(room, 'one of its records is not JSON')
  }
}
