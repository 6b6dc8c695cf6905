import { Appends } from '../appends.ts'
import { storageFailed } from '../failures.ts'
import { SWEEP_MILLISECONDS } from '../files/file-store.ts'
import { rowOf } from '../files/pieces.ts'
import { openSpool } from '../files/spool.ts'
import { outboxOn } from '../outbox.ts'
import type { Bucket } from '../s3/bucket.ts'
import { checkServiceUrl, unreachable } from '../service-url.ts'
import type { HashedFile, Storage, StreamedFile } from '../storage.ts'
import { UnderWay } from '../under-way.ts'
import { appenderOn } from './appender.ts'
import { Connections } from './connections.ts'
import { Files } from './files.ts'
import { migrate, requireCurrentFormat } from './schema.ts'
import { Tables } from './tables.ts'

/** Reads never wait for a lock, so whoever has locked a room can read even when all other writers are queued behind it. */
interface Pools {
  readonly reads: Connections
  readonly writes: Connections
  readonly lockedWrites: Connections
  readonly files: Files
}

/** The store of a cluster. Any number of processes may open it at once. */
export async function openPostgresStorage(
  url: string,
  { migrates = true, bucket }: { migrates?: boolean; bucket?: Bucket } = {},
): Promise<Storage> {
  const address = checkServiceUrl('PostgreSQL', url)
  const pools = {
    reads: new Connections(url, { purpose: 'reads', size: 3 }),
    writes: new Connections(url, { purpose: 'writes', size: 6 }),
    lockedWrites: new Connections(url, { purpose: 'locked writes', size: 2 }),
    files: new Files(url, bucket),
  }
  try {
    await (migrates ? migrate : requireCurrentFormat)(pools.writes, address)
    await pools.files.store.checkBucket({ readOnly: !migrates })
  } catch (error) {
    await closeAll(pools)
    throw unreachable('PostgreSQL', address, error)
  }
  return postgresStorage(pools)
}

async function closeAll(pools: Pools): Promise<void> {
  await Promise.all(Object.values(pools).map((pool) => pool.close()))
}

function postgresStorage(pools: Pools): Storage {
  const { files } = pools
  const reads = new Tables(pools.reads.query)
  const writes = new Tables(pools.writes.query)
  const appends = new Appends(appenderOn(writes))
  const calls = new UnderWay()
  let closing: Promise<void> | undefined

  async function attempt<Result>(action: () => Promise<Result>): Promise<Result> {
    try {
      if (closing) throw new Error('it is closed')
      return await calls.add(action())
    } catch (error) {
      throw storageFailed(error)
    }
  }

  const inTransaction = <Result>(run: (tables: Tables) => Promise<Result>): Promise<Result> =>
    attempt(() => pools.writes.transaction((query) => run(new Tables(query))))
  const writeFiles = (
    added: (HashedFile | StreamedFile)[],
    run: (tables: Tables) => Promise<string[]>,
  ): Promise<void> => attempt(() => files.change(added, (query) => run(new Tables(query))))

  // A sweep that fails only leaves some space in use until the next.
  const sweep = (): Promise<void> => attempt(() => files.sweep()).catch(() => {})
  const sweeper = setInterval(sweep, SWEEP_MILLISECONDS).unref()
  void sweep()

  return {
    createRoom: (room) => writeFiles([...room.files.values()], (within) => within.createRoom(room).then(() => [])),
    room: (id) => attempt(() => reads.room(id)),
    roomIds: () => attempt(() => reads.roomIds()),
    roomsAfter: (after, limit) => attempt(() => reads.roomsAfter(after, limit)),
    deleteRoom: (id) => writeFiles([], (within) => within.deleteRoom(id)),
    setAccess: (room, version, access, member, job) =>
      inTransaction(async (within) => {
        const changed = await within.setAccess(room, version, access)
        if (changed && member) await within.putMember(room, member)
        if (changed && job) await within.addJob(job)
        return changed
      }),
    touchRoom: (id) => attempt(() => writes.touchRoom(id)),
    roomsIdleSince: (time) => attempt(() => reads.roomsIdleSince(time)),
    async deleteRoomIfIdle(id, time): Promise<boolean> {
      let isIdle = false
      await writeFiles([], async (within) => {
        isIdle = await within.lockIfIdleSince(id, time)
        return isIdle ? within.deleteRoom(id) : []
      })
      return isIdle
    },
    tombstones: () => attempt(() => reads.tombstones()),
    putTombstone: (tombstone) => attempt(() => writes.putTombstone(tombstone)),

    append: (room, accessVersion, record, files) =>
      files?.size
        ? inTransaction((within) => appendWithFiles(within, room, accessVersion, record, files))
        : attempt(() => appends.append(room, accessVersion, record)),
    appendLocked: (room, prepare) => attempt(() => appendLocked(pools.lockedWrites, room, prepare)),
    readLog: (room, after) => attempt(() => reads.readLog(room, after)),
    mergeLog: (room, merged, seal, erasures) =>
      inTransaction((within) => within.mergeLog(room, merged, seal, erasures)),
    finishErasure: (job, rewrite) => writeFiles([], (within) => within.finishErasure(job, rewrite)),
    scrub: () => attempt(() => files.sweep()),

    putMember: (room, member) => attempt(() => writes.putMember(room, member)),
    member: (room, author) => attempt(() => reads.member(room, author)),
    members: (room) => attempt(() => reads.members(room)),
    countMembers: (room) => attempt(() => reads.countMembers(room)),
    roomsOf: (author) => attempt(() => reads.roomsOf(author)),
    eraseName: (room, author) => attempt(() => writes.eraseName(room, author)),
    bans: () => attempt(() => reads.bans()),
    isBanned: (author) => attempt(() => reads.isBanned(author)),
    setBanned: (author, isBanned) => attempt(() => writes.setBanned(author, isBanned)),

    holdFiles: (held, work) => attempt(() => files.hold(held, () => work())),
    putFile: (room, name, file, erasures) =>
      writeFiles([file], (within) => within.putFile(room, name, rowOf(file), erasures)),
    openSpool: () => attempt(() => openSpool()),
    readFile: (room, name) => attempt(() => files.read(room, name)),
    streamFile: (room, name) => attempt(() => files.stream(room, name)),
    statFile: (room, name) => attempt(() => reads.file(room, name)),
    readFileRange: (room, name, start, end) => attempt(() => files.readRange(room, name, start, end)),
    deleteFile: (room, name) => writeFiles([], (within) => within.deleteFile(room, name)),
    listFiles: (room) => attempt(() => reads.listFiles(room)),

    addJob: (job) => attempt(() => writes.addJob(job)),
    job: (job) => attempt(() => reads.job(job)),
    jobs: (room) => attempt(() => reads.jobs(room)),
    countJobs: (room) => attempt(() => reads.countJobs(room)),
    unfinishedJobs: () => attempt(() => reads.unfinishedJobs()),
    updateJob: (job, state) => attempt(() => writes.updateJob(job, state)),
    deleteJob: (job) => attempt(() => writes.deleteJob(job)),

    ...outboxOn({
      select: (sql, values) => attempt(() => pools.reads.query(sql, ...values)),
      change: async (sql, values) =>
        (await attempt(() => pools.writes.query(`${sql} RETURNING 1`, ...values))).length > 0,
    }),

    check: () => attempt(() => reads.check()),
    close(): Promise<void> {
      clearInterval(sweeper)
      closing ??= calls.settled().then(() => closeAll(pools))
      return closing
    },
  }
}

function appendLocked(pool: Connections, ...[room, prepare]: Parameters<Storage['appendLocked']>): Promise<boolean> {
  return pool.transaction(async (query) => {
    const tables = new Tables(query)
    await tables.lockRoom(room)
    const prepared = await prepare()
    return !prepared || appendWithFiles(tables, room, prepared.accessVersion, prepared.record, prepared.files)
  })
}

async function appendWithFiles(
  within: Tables,
  ...[room, accessVersion, record, files]: Parameters<Storage['append']>
): Promise<boolean> {
  if (!(await within.append(room, accessVersion, record))) return false
  for (const [name, { hash, bytes }] of files ?? []) await within.putFile(room, name, { hash, size: bytes.length })
  return true
}
