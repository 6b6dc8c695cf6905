import { CodoodleError, messageOf } from '../../shared/errors.ts'
import { codeOf } from './failures.ts'
import type { LogRecord, RoomRecord, Storage } from './storage.ts'

/**
 * Copies every room that `to` lacks, and counts those and the ones that it had. Nothing in `to` is overwritten, and a
 * run that was cut short is completed by the next. A room that cannot be copied holds up no other; it is reported last.
 */
export async function copyRooms(from: Storage, to: Storage): Promise<{ copied: number; skipped: number }> {
  const counts = { copied: 0, skipped: 0 }
  const problems: string[] = []
  for (const tombstone of await from.tombstones()) await to.putTombstone(tombstone)
  for (const author of await from.bans()) await to.setBanned(author, true)
  for (const id of await from.roomIds()) {
    try {
      const room = await from.room(id)
      if (room) counts[await copyRoom(from, to, room)]++
    } catch (error) {
      if (codeOf(error) === 'storage-failed') throw error
      problems.push(messageOf(error))
    }
  }
  if (problems.length === 0) return counts
  throw new CodoodleError(
    'copy-incomplete',
    `Rooms copied: ${counts.copied}, already there: ${counts.skipped}, not copied: ${problems.length}. ${problems.join(' ')}`,
  )
}

async function copyRoom(from: Storage, to: Storage, room: RoomRecord): Promise<'copied' | 'skipped'> {
  const { id, access } = room
  const earlier = await to.room(id)
  if (!earlier) {
    const log = await wholeLog(from, id)
    await to.createRoom({ id, access, log, members: await from.members(id), files: new Map(), past: room })
  } else if (earlier.entries < room.entries || earlier.accessVersion < room.accessVersion) {
    throw new CodoodleError('room-exists', `Room ${id} has changed since it was copied: delete the copy and run again.`)
  } else {
    await copyMissingMembers(from, to, id)
  }
  // Jobs are listed before the files and added after them, so that none is done without its file.
  const jobs = await from.jobs(id)
  await copyMissingFiles(from, to, id)
  for (const job of jobs) if (!(await to.job(job))) await to.addJob(job)
  return earlier ? 'skipped' : 'copied'
}

async function wholeLog(storage: Storage, room: string): Promise<LogRecord[]> {
  const log: LogRecord[] = []
  for (;;) {
    const page = await storage.readLog(room, log.at(-1)?.end ?? 0)
    if (page.length === 0) return log
    // A merge since the last page replaces records that were already read.
    while ((log.at(-1)?.end ?? 0) > page[0].start) log.pop()
    for (const record of page) log.push(record)
  }
}

async function copyMissingMembers(from: Storage, to: Storage, room: string): Promise<void> {
  const present = new Set((await to.members(room)).map((member) => member.author))
  for (const member of await from.members(room)) if (!present.has(member.author)) await to.putMember(room, member)
}

async function copyMissingFiles(from: Storage, to: Storage, room: string): Promise<void> {
  const present = new Set(await to.listFiles(room))
  for (const name of await from.listFiles(room)) {
    const file = present.has(name) ? undefined : await from.statFile(room, name)
    if (file) await to.putFile(room, name, { ...file, pieces: () => piecesOf(from, room, name, file.hash) })
  }
}

async function* piecesOf(storage: Storage, room: string, name: string, hash: string): AsyncGenerator<Uint8Array> {
  const file = await storage.streamFile(room, name)
  if (file?.hash === hash) return yield* file.stream
  file?.stream.destroy()
  throw new CodoodleError('copy-incomplete', `Room ${room} changed while it was copied: run again.`)
}
