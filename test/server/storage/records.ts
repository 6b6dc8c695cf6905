import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Database } from '../../../server/storage/sqlite/database.ts'
import type { Access, JobRecord, LogRecord, NewRoom, Storage } from '../../../server/storage/storage.ts'

export const access: Access = { locked: false, invites: { editor: 'to-edit', viewer: 'to-view' }, roles: {} }

export function newRoom(id: string, parts: Partial<NewRoom> = {}): NewRoom {
  return { id, access, members: [], log: [], files: new Map(), ...parts }
}

/** Bytes that differ by seed and from one stretch to the next, so that a misplaced piece shows. */
export function bytesOf(seed: string, size: number) {
  return new Uint8Array(createHash('shake128', { outputLength: size }).update(seed).digest())
}

export function hashOf(bytes: Uint8Array | undefined) {
  return bytes && createHash('sha256').update(bytes).digest('hex')
}

export function fileOf(seed: string, size = 100) {
  const bytes = bytesOf(seed, size)
  return { hash: createHash('sha256').update(bytes).digest('hex'), bytes }
}

export function recordOf(start: number, end: number, size = 10): LogRecord {
  return { start, end, update: bytesOf(`${start}-${end}`, size) }
}

export function jobOf(room: string, id: string, parts: Partial<JobRecord> = {}): JobRecord {
  const pin = Uint8Array.of(1, 0, 255)
  const details = { task: { kind: 'save' }, author: 'owner', createdAt: 1_800_000_000_000, entries: 3 } as const
  return { room, id, pin, status: 'queued', progress: 0, ...details, ...parts }
}

const accessVersionOf = async (storage: Storage, room: string) => Number((await storage.room(room))?.accessVersion)

export async function appendTo(storage: Storage, room: string, record: LogRecord) {
  assert(await storage.append(room, await accessVersionOf(storage, room), record))
}

export async function wholeLog(storage: Storage, room: string) {
  const log: LogRecord[] = []
  for (;;) {
    const page = await storage.readLog(room, log.at(-1)?.end ?? 0)
    if (page.length === 0) return log
    log.push(...page)
  }
}

/** All that a store says about its rooms. */
export async function contentsOf(storage: Storage) {
  const describeRoom = async (id: string) => ({
    room: await storage.room(id),
    log: await wholeLog(storage, id),
    members: await storage.members(id),
    jobs: await storage.jobs(id),
    files: await Promise.all(
      (await storage.listFiles(id)).map(async (name) => [name, hashOf(await storage.readFile(id, name))]),
    ),
  })
  return {
    rooms: await Promise.all((await storage.roomIds()).map(describeRoom)),
    tombstones: await storage.tombstones(),
    bans: await storage.bans(),
  }
}

export function scratchFolder(onFinished: (cleanUp: () => void) => void) {
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-storage-'))
  onFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** Rooms `a` and `b`, with one of everything and three distinct files between them. */
export async function fillRooms(storage: Storage) {
  await storage.setBanned('banned', true)
  for (const id of ['a', 'deleted']) await storage.putTombstone({ id, deletedAt: 4 })
  for (const id of ['a', 'b']) {
    const members = [{ author: 'owner', name: 'Amber Otter', role: 'owner', joinedAt: 5 } as const]
    await storage.createRoom(newRoom(id, { members, files: new Map([['image/base', fileOf('base', 700_000)]]) }))
    for (let at = 0; at < 5; at++) await appendTo(storage, id, recordOf(at, at + 1))
    await storage.mergeLog(id, recordOf(0, 3), true)
    await storage.setAccess(id, await accessVersionOf(storage, id), {
      ...access,
      locked: true,
      roles: { guest: 'removed' },
    })
    await storage.putMember(id, { author: 'guest', role: 'editor', joinedAt: 6 })
    await storage.putFile(id, 'job/saved', fileOf(`save of ${id}`))
    const result = { width: 5, height: 5, bytes: 100, fileName: 'saved.bmp' }
    await storage.addJob(jobOf(id, 'saved', { status: 'done', progress: 1, result }))
    await storage.addJob(jobOf(id, 'waiting'))
  }
}

/** Changes a data folder's database behind its store's back. */
export function executeIn(folder: string, sql: string) {
  const database = new Database(join(folder, 'codoodle.db'))
  database.execute(sql)
  database.checkpoint()
  database.close()
}
