import { CodoodleError } from '../../../shared/errors.ts'
import { Appends } from '../appends.ts'
import { codeOf, storageFailed } from '../failures.ts'
import { SWEEP_MILLISECONDS } from '../files/file-store.ts'
import { rowOf } from '../files/pieces.ts'
import { readRange, readWhole, streamWhole } from '../files/reading.ts'
import { outboxOn } from '../outbox.ts'
import type { Bucket } from '../s3/bucket.ts'
import type { HashedFile, NamedFiles, Storage, StreamedFile } from '../storage.ts'
import { UnderWay } from '../under-way.ts'
import { inCurrentFormat, type OpenDatabase, openToRead, openToWrite, unusableFolder } from './data-folder.ts'
import { FileFolder } from './file-folder.ts'
import { fileStoreOf } from './file-store.ts'
import { Files } from './files.ts'
import { pathIn } from './layout.ts'
import { packAppends } from './packed-appends.ts'
import { type FileRows, Tables } from './tables.ts'
import { Writer } from './writer.ts'

/** The embedded store. With `readOnly` it takes no lock, and so works beside a server that is running. */
export async function openSqliteStorage(
  folder: string,
  { readOnly = false, bucket }: { readOnly?: boolean; bucket?: Bucket } = {},
): Promise<Storage> {
  let opened: OpenDatabase | undefined
  let writer: Writer | undefined
  try {
    opened = readOnly ? inCurrentFormat(openToRead(folder)) : await openToWrite(folder)
    const tables = new Tables(opened.database)
    writer = readOnly ? undefined : await Writer.start(folder)
    const store = fileStoreOf(folder, opened.database, bucket, writer)
    await store.checkBucket({ readOnly })
    const files = new Files(store, tables)
    const fileFolder = new FileFolder(pathIn(folder, 'files'))
    if (!readOnly) {
      await fileFolder.removeUnfinished()
      await files.removeUnused()
    }
    return sqliteStorage(opened, tables, files, () => fileFolder.openSpool({ isTaken: !bucket }), writer)
  } catch (error) {
    await writer?.close()
    opened?.close()
    throw unusableFolder(folder, error)
  }
}

/** Reads take microseconds and run on the event loop. They see a write only once it is on disk. */
function sqliteStorage(
  { database, close }: OpenDatabase,
  tables: Tables,
  files: Files,
  openSpool: Storage['openSpool'],
  writer?: Writer,
): Storage {
  const writes = new UnderWay()
  let closing: Promise<void> | undefined

  async function attempt<Result>(action: () => Result | Promise<Result>): Promise<Result> {
    try {
      if (closing) throw new Error('it is closed')
      return await action()
    } catch (error) {
      throw named(error)
    }
  }

  function writing<Result>(action: (writer: Writer) => Promise<Result>): Promise<Result> {
    return writes.add(attempt(() => (writer ? action(writer) : Promise.reject(new Error('it is read-only')))))
  }

  const write: Writer['change'] = (method, ...values) => writing((writer) => writer.change(method, ...values))
  const writeFiles = (
    added: (HashedFile | StreamedFile)[],
    refer: (writer: Writer) => Promise<string[]>,
  ): Promise<void> => writing((writer) => files.change(added, () => refer(writer)))
  const appends =
    writer &&
    new Appends({
      together: (each) => writer.change('appendEach', packAppends(each)),
      alone: ({ room, accessVersion, record }) => writer.change('append', room, accessVersion, record),
      // Any other failure is the thread's, which may have ended after the commit.
      mayRetryAfter: (error) => codeOf(error)?.startsWith('SQLITE_') === true,
    })
  const append: Storage['append'] = (room, accessVersion, record, added) =>
    appends && !added?.size
      ? writing(() => appends.append(room, accessVersion, record))
      : write('append', room, accessVersion, record, added && rowsOf(added))

  // A purge that fails only leaves some objects in the bucket until the next.
  const purge = (): Promise<void> => writing(() => files.purge()).catch(() => {})
  const purger = setInterval(purge, SWEEP_MILLISECONDS).unref()
  void purge()

  async function deleteRoom(id: string, idleSince?: number): Promise<boolean> {
    let hashes: string[] | undefined
    await writeFiles([], async (writer) => {
      hashes = await writer.deleteRoom(id, idleSince)
      return hashes ?? []
    })
    return hashes !== undefined
  }

  return {
    createRoom: ({ files: added, ...room }) =>
      writeFiles([...added.values()], (writer) => writer.change('createRoom', room, rowsOf(added)).then(() => [])),
    room: (id) => attempt(() => tables.room(id)),
    roomIds: () => attempt(() => tables.roomIds()),
    roomsAfter: (after, limit) => attempt(() => tables.roomsAfter(after, limit)),
    deleteRoom: async (id) => void (await deleteRoom(id)),
    setAccess: (room, version, access, member, job) => write('setAccess', room, version, access, member, job),
    touchRoom: (id) => write('touchRoom', id),
    roomsIdleSince: (time) => attempt(() => tables.roomsIdleSince(time)),
    deleteRoomIfIdle: deleteRoom,
    tombstones: () => attempt(() => tables.tombstones()),
    putTombstone: (tombstone) => write('putTombstone', tombstone),

    append,
    async appendLocked(room, prepare): Promise<boolean> {
      // There is no other node to keep waiting.
      const prepared = await prepare()
      return !prepared || append(room, prepared.accessVersion, prepared.record, prepared.files)
    },
    readLog: (room, after) => attempt(() => database.transaction('read', () => tables.readLog(room, after))),
    mergeLog: (room, merged, seal, erasures) => write('mergeLog', room, merged, seal, erasures),
    finishErasure: (job, rewrite) => writeFiles([], (writer) => writer.change('finishErasure', job, rewrite)),
    scrub: () =>
      writing(async (writer) => {
        await files.removeUnused()
        await files.purge()
        await writer.scrub()
      }),

    putMember: (room, member) => write('putMember', room, member),
    member: (room, author) => attempt(() => tables.member(room, author)),
    members: (room) => attempt(() => tables.members(room)),
    countMembers: (room) => attempt(() => tables.countMembers(room)),
    roomsOf: (author) => attempt(() => tables.roomsOf(author)),
    eraseName: (room, author) => write('eraseName', room, author),
    bans: () => attempt(() => tables.bans()),
    isBanned: (author) => attempt(() => tables.isBanned(author)),
    setBanned: (author, isBanned) => write('setBanned', author, isBanned),

    holdFiles: (held, work) => writing(() => files.change(held, () => work().then(() => []))),
    putFile: (room, name, file, erasures) =>
      writeFiles([file], (writer) => writer.change('putFile', room, name, rowOf(file), erasures)),
    openSpool: () => attempt(openSpool),
    readFile: (room, name) => attempt(() => readWhole(files.source(room, name))),
    streamFile: (room, name) => attempt(() => streamWhole(files.source(room, name))),
    statFile: (room, name) => attempt(() => tables.file(room, name)),
    readFileRange: (room, name, start, end) => attempt(() => readRange(files.source(room, name), start, end)),
    deleteFile: (room, name) => writeFiles([], (writer) => writer.change('deleteFile', room, name)),
    listFiles: (room) => attempt(() => tables.listFiles(room)),

    addJob: (job) => write('addJob', job),
    job: (job) => attempt(() => tables.job(job)),
    jobs: (room) => attempt(() => tables.jobs(room)),
    countJobs: (room) => attempt(() => tables.countJobs(room)),
    unfinishedJobs: () => attempt(() => tables.unfinishedJobs()),
    updateJob: (job, state) => write('updateJob', job, state),
    deleteJob: (job) => write('deleteJob', job),

    ...outboxOn({
      select: (sql, values) => attempt(() => tables.selectFromOutbox(sql, values)),
      change: (sql, values) => write('changeOutbox', sql, values),
    }),

    check: () => attempt(() => tables.check()),
    close(): Promise<void> {
      clearInterval(purger)
      // The lock outlasts the last write, or the next server's sweep could take a file that is about to get its row.
      closing ??= writes.settled().then(async () => {
        await writer?.close()
        close()
      })
      return closing
    },
  }
}

function rowsOf(files: NamedFiles): FileRows {
  return new Map(Array.from(files, ([name, file]) => [name, rowOf(file)]))
}

function named(error: unknown): CodoodleError {
  if (codeOf(error) !== 'SQLITE_CORRUPT') return storageFailed(error)
  const message = 'The part of the database that holds this room is damaged. Restore it from a backup.'
  return new CodoodleError('room-damaged', message, { cause: error })
}
