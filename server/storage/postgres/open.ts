import { storageFailed } from '../failures.ts'
import { checkServiceUrl, unreachable } from '../service-url.ts'
import type { HashedFile, Storage } from '../storage.ts'
import { UnderWay } from '../under-way.ts'
import { Chunks } from './chunks.ts'
import { Connections } from './connections.ts'
import { migrate } from './schema.ts'
import { Tables } from './tables.ts'

const SWEEP_MILLISECONDS = 15 * 60_000

/** The store of a cluster. Any number of processes may open it at once. */
export async function openPostgresStorage(url: string): Promise<Storage> {
  const address = checkServiceUrl('PostgreSQL', url)
  const connections = new Connections(url, { purpose: 'rooms', size: 8 })
  const chunks = new Chunks(url)
  try {
    await migrate(connections, address)
  } catch (error) {
    await Promise.all([connections.close(), chunks.close()])
    throw unreachable('PostgreSQL', address, error)
  }
  return postgresStorage(connections, chunks)
}

function postgresStorage(connections: Connections, chunks: Chunks): Storage {
  const tables = new Tables(connections.query)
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

  const writeFiles = (added: HashedFile[], run: (tables: Tables) => Promise<string[]>): Promise<void> =>
    attempt(() => chunks.change(added, (query) => run(new Tables(query))))

  // A sweep that fails only leaves some space in use until the next.
  const sweep = (): Promise<void> => attempt(() => chunks.sweep()).catch(() => {})
  const sweeper = setInterval(sweep, SWEEP_MILLISECONDS).unref()
  void sweep()

  return {
    createRoom: (room) => writeFiles([...room.files.values()], (within) => within.createRoom(room).then(() => [])),
    room: (id) => attempt(() => tables.room(id)),
    roomIds: () => attempt(() => tables.roomIds()),
    deleteRoom: (id) => writeFiles([], (within) => within.deleteRoom(id)),
    setAccess: (room, version, access) => attempt(() => tables.setAccess(room, version, access)),
    touchRoom: (id) => attempt(() => tables.touchRoom(id)),
    roomsIdleSince: (time) => attempt(() => tables.roomsIdleSince(time)),

    append: (room, accessVersion, record) => attempt(() => tables.append(room, accessVersion, record)),
    readLog: (room, after) => attempt(() => tables.readLog(room, after)),
    mergeLog: (room, merged, seal) =>
      attempt(() => connections.transaction((query) => new Tables(query).mergeLog(room, merged, seal))),

    putMember: (room, member) => attempt(() => tables.putMember(room, member)),
    member: (room, author) => attempt(() => tables.member(room, author)),
    members: (room) => attempt(() => tables.members(room)),
    countMembers: (room) => attempt(() => tables.countMembers(room)),

    putFile: (room, name, file) =>
      writeFiles([file], (within) => within.putFile(room, name, { hash: file.hash, size: file.bytes.length })),
    readFile: (room, name) => attempt(() => chunks.read(room, name)),
    streamFile: (room, name) => attempt(() => chunks.stream(room, name)),
    deleteFile: (room, name) => writeFiles([], (within) => within.deleteFile(room, name)),
    listFiles: (room) => attempt(() => tables.listFiles(room)),

    addJob: (job) => attempt(() => tables.addJob(job)),
    job: (job) => attempt(() => tables.job(job)),
    jobs: (room) => attempt(() => tables.jobs(room)),
    unfinishedJobs: () => attempt(() => tables.unfinishedJobs()),
    updateJob: (job, state) => attempt(() => tables.updateJob(job, state)),
    deleteJob: (job) => attempt(() => tables.deleteJob(job)),

    check: () => attempt(() => tables.check()),
    close(): Promise<void> {
      clearInterval(sweeper)
      closing ??= calls.settled().then(async () => {
        await Promise.all([connections.close(), chunks.close()])
      })
      return closing
    },
  }
}
