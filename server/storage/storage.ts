import type { FileHandle } from 'node:fs/promises'
import type { Readable } from 'node:stream'
import type { Json } from '../../shared/document/kinds/meta.ts'
import type { Box, Frame } from '../../shared/pixels.ts'
import type { Invites, JobStatus, Role, TimelapseOptions } from '../../shared/protocol/resources.ts'
import type { Outbox } from './outbox.ts'

/** What the owners have decided. It changes as one value, so a commit can be conditional on its version. */
export interface Access {
  readonly locked: boolean
  readonly title?: string
  /** The host application's own. */
  readonly meta?: Json
  /** It was created with no member as its owner. */
  readonly hosted?: boolean
  /** The members who are among the store's `bans`. Appends and open sockets go by this. */
  readonly banned?: readonly string[]
  readonly invites: Invites
  /** By author. These outrank the role in a token. */
  readonly roles: Readonly<Record<string, Role | 'removed'>>
  /** The id of the job that is erasing part of the room. Until `finishErasure`, the room serves nobody. */
  readonly erasing?: string
  /** How many erasures have rewritten the room. What was read before the last may hold what that erased. */
  readonly erasures?: number
}

export interface RoomRecord {
  readonly id: string
  /** Milliseconds since 1970, like every time here. */
  readonly createdAt: number
  /** The `end` of the log. */
  readonly entries: number
  /** The log up to here is in records that are big enough to leave alone. */
  readonly compactedTo: number
  /** The log's updates and the room's files together. */
  readonly storedBytes: number
  /** What drawing needs: `storedBytes` without job results and caches. Only this counts against `roomBytes`. */
  readonly drawingBytes: number
  /** The files named `job/…`. Equal contents count once. */
  readonly jobBytes: number
  /** The files that can be made again: the preview, `….gz` and `cache/…`. */
  readonly cacheBytes: number
  /** When the last room with this id was deleted, if there was one. */
  readonly predecessorDeletedAt?: number
  readonly access: Access
  /** Starts at 0, or under a deleted room's id at some other number, so that no append meant for that room fits. */
  readonly accessVersion: number
}

/** A place in the order of rooms. */
export type RoomCursor = Pick<RoomRecord, 'createdAt' | 'id'>

/** All that is left of a deleted room. */
export interface Tombstone {
  readonly id: string
  readonly deletedAt: number
}

/** A Yjs update that took the room from `start` entries to `end`. Records adjoin, from 0. */
export interface LogRecord {
  readonly start: number
  readonly end: number
  readonly update: Uint8Array
}

export interface MemberRecord {
  readonly author: string
  readonly name?: string
  /** The role in the member's token; see `Access.roles`. */
  readonly role: Role
  readonly joinedAt: number
}

/** Equal contents are stored once, however many rooms and names refer to them, and go with the last of those. */
export interface HashedFile {
  /** Hex SHA-256 of `bytes`. */
  readonly hash: string
  readonly bytes: Uint8Array
}

export type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>

/** A file that need not fit in memory. A `Spool` makes one of bytes whose hash is not yet known. */
export interface StreamedFile {
  readonly hash: string
  readonly size: number
  /** From the start, each time that it is called. */
  pieces(): Pieces
  /** Where a spool of the store's own has these contents. The store may move that file. */
  readonly path?: string
}

/** A temporary file, for contents that are made a part at a time. */
export interface Spool {
  /** It reads too, and can be transferred to a worker thread. */
  readonly writer: FileHandle
  /** The store will sync this very file, so a writer that syncs as it goes spares other writes one long wait. */
  readonly isSynced: boolean
  /** What has been written, for `putFile`. */
  file(contents: { readonly hash: string; readonly size: number }): StreamedFile
  /** Removes it, unless the store has taken it. It never rejects. */
  close(): Promise<void>
}

export type NamedFiles = ReadonlyMap<string, HashedFile>

export interface NewRoom {
  readonly id: string
  readonly access: Access
  readonly members: readonly MemberRecord[]
  readonly log: readonly LogRecord[]
  readonly files: NamedFiles
  /** What a room that moves from another store brings along. */
  readonly past?: Pick<RoomRecord, 'createdAt' | 'compactedTo' | 'accessVersion' | 'predecessorDeletedAt'>
}

export interface JobResult {
  readonly width: number
  readonly height: number
  readonly bytes: number
  readonly fileName: string
  readonly pixelHash?: string
}

export interface JobState {
  readonly status: JobStatus
  readonly progress: number
  readonly result?: JobResult
  readonly error?: { readonly code: string; readonly message: string }
  /** Tries that ended in an error. */
  readonly failures?: number
  /** Tries in which the thread or the process died, and the one that is running. */
  readonly crashes?: number
}

export type RenderTask = { readonly kind: 'save' } | ({ readonly kind: 'timelapse' } & TimelapseOptions)

export interface AreaErasure {
  readonly kind: 'erasure'
  /** What to redact: a box on a base of the size `frame`. */
  readonly area: { readonly frame: Frame; readonly box: Box }
}

export interface AuthorErasure {
  readonly kind: 'erasure'
  readonly author: string
  /** Whoever asked for it scrubs the store, once for all rooms. */
  readonly isOneOfMany?: boolean
}

export type ErasureTask = AreaErasure | AuthorErasure

export type JobTask = RenderTask | ErasureTask

/** What an erasure changes in a room. */
export interface Rewrite {
  /** Each takes the place of the record with the same `start` and `end`. */
  readonly replaced: readonly LogRecord[]
  readonly appended: LogRecord
  /** Whether the records lose more than the hashes of images, so that `scrub` must look for copies of them. */
  readonly erasesEntries: boolean
  /** The names of the files to delete. */
  readonly files: readonly string[]
}

export interface JobRecord extends JobState {
  readonly room: string
  readonly id: string
  readonly task: JobTask
  readonly author: string
  readonly createdAt: number
  readonly entries: number
  /** The encoded state vector of the entries that the job is about. Unlike a place in the log, it survives compaction. */
  readonly pin: Uint8Array
}

export interface JobId {
  readonly room: string
  readonly id: string
}

/** What a queue needs to know of a job. */
export interface UnfinishedJob extends JobId {
  readonly kind: JobTask['kind']
  readonly createdAt: number
  /** Whether it is waiting after a try that failed. */
  readonly retrying: boolean
}

/**
 * A write is atomic, and on disk when its promise resolves. A failure rejects with `storage-failed` and the next call
 * tries afresh. Data that fails its checksum rejects with `room-damaged`. A write to a room that is gone rejects with
 * `room-not-found`, unless it answers with a boolean. Reads of a missing room give `undefined` or nothing.
 */
export interface Storage extends Outbox {
  /** Rejects with `room-exists` if the id is taken. */
  createRoom(room: NewRoom): Promise<void>
  room(id: string): Promise<RoomRecord | undefined>
  /** Oldest first. */
  roomIds(): Promise<string[]>
  /** The next of `roomIds` that follow `after`, which need not exist any more. */
  roomsAfter(after: RoomCursor, limit: number): Promise<RoomCursor[]>
  /** With its log, members, jobs and files. It leaves a tombstone. */
  deleteRoom(id: string): Promise<void>
  /** False if the access is no longer at `version`. A `member` or a `job` is added in the same transaction. */
  setAccess(room: string, version: number, access: Access, member?: MemberRecord, job?: JobRecord): Promise<boolean>
  /** Notes that the room is in use. Creating and appending do so too. */
  touchRoom(id: string): Promise<void>
  roomsIdleSince(time: number): Promise<string[]>
  /** False, with nothing deleted, if the room is gone or has been used since `time`. */
  deleteRoomIfIdle(id: string, time: number): Promise<boolean>
  /** One for each id that was ever deleted, by id. */
  tombstones(): Promise<Tombstone[]>
  /** For rooms that move from another store. Of two tombstones for one id, the later stays. */
  putTombstone(tombstone: Tombstone): Promise<void>

  /**
   * False, with nothing written, unless the log ends at `record.start` and the access is at `accessVersion`. The room
   * gets `files` in the same transaction. They must be held by `holdFiles`, and named after their contents.
   */
  append(room: string, accessVersion: number, record: LogRecord, files?: NamedFiles): Promise<boolean>
  /**
   * Like `append`, but other nodes' writes to the room wait from before `prepare` is called until the commit, so a slow
   * writer cannot lose every race. `prepare` may read but not write. True also when it has nothing to append.
   */
  appendLocked(
    room: string,
    prepare: () => Promise<{ accessVersion: number; record: LogRecord; files?: NamedFiles } | undefined>,
  ): Promise<boolean>
  /**
   * The next records that end past `after`, in order: one at least, and no more once they add up to a megabyte. The
   * first may start before `after`, if it was merged since.
   */
  readLog(room: string, after: number): Promise<LogRecord[]>
  /**
   * Replaces the records that span exactly `merged.start` to `merged.end`; false if there are none such. With `seal`,
   * `compactedTo` becomes `merged.end`. False too during an erasure, or if `Access.erasures` is no longer `erasures`.
   */
  mergeLog(room: string, merged: LogRecord, seal: boolean, erasures?: number): Promise<boolean>
  /**
   * Applies the rewrite, deletes the room's saves, timelapses and caches, and moves the access from `erasing` to one more
   * of `erasures`. Downloads from the room may be cut short. It does nothing unless `erasing` is this job.
   */
  finishErasure(job: JobId, rewrite: Rewrite): Promise<void>
  /** Resolves once nothing that erasures took is left in the store, as far as the store can reach. */
  scrub(): Promise<void>

  /** Adds the member, or replaces its name and role. */
  putMember(room: string, member: MemberRecord): Promise<void>
  member(room: string, author: string): Promise<MemberRecord | undefined>
  /** In the order that they joined. */
  members(room: string): Promise<MemberRecord[]>
  countMembers(room: string): Promise<number>
  /** The ids of the rooms that have this member. */
  roomsOf(author: string): Promise<string[]>
  /** The member stays, without a name. `scrub` then looks for copies of it. */
  eraseName(room: string, author: string): Promise<void>

  /** The authors who are shut out of every room. */
  bans(): Promise<string[]>
  isBanned(author: string): Promise<boolean>
  setBanned(author: string, isBanned: boolean): Promise<void>

  /**
   * Writes the contents and keeps them while `work` runs, so that an append can name them without waiting for the disk.
   * Those that no room names by then are removed, after a crash too.
   */
  holdFiles(files: readonly HashedFile[], work: () => Promise<void>): Promise<void>
  /**
   * Replaces a file of the same name. A reader gets the whole of one or the other. Rejects with `room-erasing` if
   * `erasures` is given and is no longer the room's.
   */
  putFile(room: string, name: string, file: HashedFile | StreamedFile, erasures?: number): Promise<void>
  /** In the place from which `putFile` takes it fastest. A crash leaves nothing of it. */
  openSpool(): Promise<Spool>
  /** The bytes have a buffer of their own, so they can be transferred to a worker. */
  readFile(room: string, name: string): Promise<Uint8Array | undefined>
  streamFile(room: string, name: string): Promise<{ hash: string; size: number; stream: Readable } | undefined>
  /** Reads none of the contents, so it does not notice damage. */
  statFile(room: string, name: string): Promise<{ hash: string; size: number } | undefined>
  /** The bytes from `start` up to `end`, or to the end of the file. A part cannot be checked against the file's hash. */
  readFileRange(room: string, name: string, start: number, end: number): Promise<Uint8Array | undefined>
  deleteFile(room: string, name: string): Promise<void>
  /** The names of the room's files. */
  listFiles(room: string): Promise<string[]>

  addJob(job: JobRecord): Promise<void>
  job(job: JobId): Promise<JobRecord | undefined>
  /** In the order that they were added. */
  jobs(room: string): Promise<JobRecord[]>
  countJobs(room: string): Promise<number>
  /** Those queued or running, in every room, in the order that they were added. */
  unfinishedJobs(): Promise<UnfinishedJob[]>
  /** False if the job is gone, done or failed: one that ran twice keeps its first result. */
  updateJob(job: JobId, state: JobState): Promise<boolean>
  deleteJob(job: JobId): Promise<void>

  /** Rejects if the store cannot be reached. */
  check(): Promise<void>
  close(): Promise<void>
}

/** The names of a room's files. */
export const fileNames = {
  image: (hash: string): string => `image/${hash}`,
  successor: (hash: string): string => `successor/${hash}`,
  job: (id: string): string => `job/${id}`,
  preview: 'preview',
  cache: (name: string): string => `cache/${name}`,
} as const
