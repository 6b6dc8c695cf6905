import { CodoodleError } from '../../../shared/errors.ts'
import { codeOf, storageFailed } from '../failures.ts'
import { SWEEP_MILLISECONDS } from '../files/file-store.ts'
import { rowOf } from '../files/pieces.ts'
import { readRange, readWhole, streamWhole } from '../files/reading.ts'
import { outboxOn } from '../outbox.ts'
import type { Bucket } from '../s3/bucket.ts'
import type { HashedFile, Storage, StreamedFile } from '../storage.ts'
import { UnderWay } from '../under-way.ts'
import { inCurrentFormat, type OpenDatabase, openToRead, openToWrite, unusableFolder } from './data-folder.ts'
import { Eraser } from './eraser.ts'
import { FileFolder } from './file-folder.ts'
import { fileStoreOf } from './file-store.ts'
import { Files } from './files.ts'
import { GroupCommit } from './group-commit.ts'
import { pathIn } from './layout.ts'
import { Reserve } from './reserve.ts'
import { Tables } from './tables.ts'

/** The embedded store. With `readOnly` it takes no lock, and so works beside a server that is running. */
export async function openSqliteStorage(
  folder: string,
  { readOnly = false, bucket }: { readOnly?: boolean; bucket?: Bucket } = {},
): Promise<Storage> {
  let opened: OpenDatabase | undefined
  try {
    opened = readOnly ? inCurrentFormat(openToRead(folder)) : await openToWrite(folder)
    const tables = new Tables(opened.database)
    const store = fileStoreOf(folder, opened.database, bucket)
    await store.checkBucket({ readOnly })
    const files = new Files(store, tables)
    if (!readOnly) {
      await new FileFolder(pathIn(folder, 'files')).removeUnfinished()
      await files.removeUnused()
    }
    return sqliteStorage(folder, opened, tables, files)
  } catch (error) {
    opened?.close()
    throw unusableFolder(folder, error)
  }
}

function sqliteStorage(folder: string, { database, close }: OpenDatabase, tables: Tables, files: Files): Storage {
  const commits = new GroupCommit(database)
  const writes = new UnderWay()
  const eraser = new Eraser(database)
  const reserve = new Reserve(pathIn(folder, 'reserve'), database)
  let closing: Promise<void> | undefined
  if (!database.readOnly) {
    eraser.atStart()
    reserve.fill()
  }

  async function attempt<Result>(action: () => Result | Promise<Result>): Promise<Result> {
    try {
      if (closing) throw new Error('it is closed')
      return await action()
    } catch (error) {
      throw named(error)
    }
  }

  function writing<Result>(action: () => Promise<Result>): Promise<Result> {
    return writes.add(attempt(() => (database.readOnly ? Promise.reject(new Error('it is read-only')) : action())))
  }

  const write = <Result>(run: () => Result): Promise<Result> => writing(() => commits.write(run))
  const writeFiles = (added: (HashedFile | StreamedFile)[], run: () => string[]): Promise<void> =>
    writing(() => files.change(added, () => commits.write(run)))

  // A purge that fails only leaves some objects in the bucket until the next.
  const purge = (): Promise<void> => writing(() => files.purge()).catch(() => {})
  const purger = setInterval(purge, SWEEP_MILLISECONDS).unref()
  void purge()

  /** `run` deletes a room, or gives undefined to leave it. */
  const deleteRoom = (run: () => string[] | undefined): Promise<boolean> =>
    writing(async () => {
      let hashes: string[] | undefined
      try {
        await files.change([], async () => {
          hashes = await commits.write(run).catch((error) => reserve.spendOn(run, error))
          return hashes ?? []
        })
        if (hashes) eraser.afterDeletion()
        return hashes !== undefined
      } finally {
        reserve.fill()
      }
    })

  return {
    createRoom: (room) =>
      writeFiles([...room.files.values()], () => {
        tables.createRoom(room)
        return []
      }),
    room: (id) => attempt(() => tables.room(id)),
    roomIds: () => attempt(() => tables.roomIds()),
    roomsAfter: (after, limit) => attempt(() => tables.roomsAfter(after, limit)),
    deleteRoom: async (id) => void (await deleteRoom(() => tables.deleteRoom(id))),
    setAccess: (room, version, access, member, job) =>
      write(() => tables.setAccess(room, version, access, member, job)),
    touchRoom: (id) => write(() => tables.touchRoom(id)),
    roomsIdleSince: (time) => attempt(() => tables.roomsIdleSince(time)),
    deleteRoomIfIdle: (id, time) =>
      deleteRoom(() => (tables.isIdleSince(id, time) ? tables.deleteRoom(id) : undefined)),
    tombstones: () => attempt(() => tables.tombstones()),
    putTombstone: (tombstone) => write(() => tables.putTombstone(tombstone)),

    append: (room, accessVersion, record, added) => write(() => tables.append(room, accessVersion, record, added)),
    async appendLocked(room, prepare): Promise<boolean> {
      // There is no other node to keep waiting.
      const prepared = await prepare()
      return !prepared || write(() => tables.append(room, prepared.accessVersion, prepared.record, prepared.files))
    },
    readLog: (room, after) => attempt(() => database.transaction('read', () => tables.readLog(room, after))),
    mergeLog: (room, merged, seal, erasures) => write(() => tables.mergeLog(room, merged, seal, erasures)),
    finishErasure: (job, rewrite) => writeFiles([], () => tables.finishErasure(job, rewrite)),
    scrub: () =>
      writing(() =>
        files
          .removeUnused()
          .then(() => files.purge())
          .then(() => eraser.now()),
      ),

    putMember: (room, member) => write(() => tables.putMember(room, member)),
    member: (room, author) => attempt(() => tables.member(room, author)),
    members: (room) => attempt(() => tables.members(room)),
    countMembers: (room) => attempt(() => tables.countMembers(room)),
    roomsOf: (author) => attempt(() => tables.roomsOf(author)),
    eraseName: (room, author) => write(() => tables.eraseName(room, author)),
    bans: () => attempt(() => tables.bans()),
    isBanned: (author) => attempt(() => tables.isBanned(author)),
    setBanned: (author, isBanned) => write(() => tables.setBanned(author, isBanned)),

    holdFiles: (held, work) => writing(() => files.change(held, () => work().then(() => []))),
    putFile: (room, name, file, erasures) =>
      writeFiles([file], () => tables.putFile(room, name, rowOf(file), erasures)),
    readFile: (room, name) => attempt(() => readWhole(files.source(room, name))),
    streamFile: (room, name) => attempt(() => streamWhole(files.source(room, name))),
    statFile: (room, name) => attempt(() => tables.file(room, name)),
    readFileRange: (room, name, start, end) => attempt(() => readRange(files.source(room, name), start, end)),
    deleteFile: (room, name) => writeFiles([], () => tables.deleteFile(room, name)),
    listFiles: (room) => attempt(() => tables.listFiles(room)),

    addJob: (job) => write(() => tables.addJob(job)),
    job: (job) => attempt(() => tables.job(job)),
    jobs: (room) => attempt(() => tables.jobs(room)),
    countJobs: (room) => attempt(() => tables.countJobs(room)),
    unfinishedJobs: () => attempt(() => tables.unfinishedJobs()),
    updateJob: (job, state) => write(() => tables.updateJob(job, state)),
    deleteJob: (job) => write(() => tables.deleteJob(job)),

    ...outboxOn({
      select: (sql, values) => attempt(() => tables.selectFromOutbox(sql, values)),
      change: (sql, values) => write(() => tables.changeOutbox(sql, values)),
    }),

    check: () => attempt(() => tables.check()),
    close(): Promise<void> {
      clearInterval(purger)
      // The lock outlasts the last write, or the next server's sweep could take a file that is about to get its row.
      closing ??= writes.settled().then(() => {
        eraser.close()
        close()
      })
      return closing
    },
  }
}

function named(error: unknown): CodoodleError {
  if (codeOf(error) !== 'SQLITE_CORRUPT') return storageFailed(error)
  const message = 'The part of the database that holds this room is damaged. Restore it from a backup.'
  return new CodoodleError('room-damaged', message, { cause: error })
}
