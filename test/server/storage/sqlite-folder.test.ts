import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { copyRooms } from '../../../server/storage/copy-rooms.ts'
import { storageFailed } from '../../../server/storage/failures.ts'
import { backUp } from '../../../server/storage/sqlite/backup.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { loadSecret } from '../../../server/storage/sqlite/secret.ts'
import type { Storage } from '../../../server/storage/storage.ts'
import {
  appendTo,
  contentsOf,
  executeIn,
  fileOf,
  fillRooms,
  hashOf,
  newRoom,
  recordOf,
  scratchFolder,
  wholeLog,
} from './records.ts'

const newPath = () => join(scratchFolder(onTestFinished), 'data')
const namesIn = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' })

async function open(folder: string, options?: { readOnly: boolean }) {
  const storage = await openSqliteStorage(folder, options)
  onTestFinished(() => storage.close())
  return storage
}

async function filledStore() {
  const folder = newPath()
  const storage = await open(folder)
  await fillRooms(storage)
  return { folder, storage }
}

function bytesIn(folder: string) {
  const files = namesIn(folder).filter((name) => statSync(join(folder, name)).isFile())
  return Object.fromEntries(files.map((name) => [name, hashOf(readFileSync(join(folder, name)))]))
}

function openToOthers(folder: string) {
  return ['.', ...namesIn(folder)].filter((name) => name !== 'lock' && statSync(join(folder, name)).mode & 0o077)
}

describe('a data folder', () => {
  test('is private, and keeps everything through a restart', async () => {
    const { folder, storage } = await filledStore()
    await loadSecret(folder)
    expect(openToOthers(folder)).toEqual([])
    const before = await contentsOf(storage)
    await storage.close()
    expect(await contentsOf(await open(folder))).toEqual(before)
  })

  test('takes one writer, and readers beside it', async () => {
    const { folder, storage } = await filledStore()
    await expect(open(folder)).rejects.toMatchObject({ code: 'data-folder-in-use' })
    const reader = await open(folder, { readOnly: true })
    await appendTo(storage, 'a', recordOf(5, 6))
    expect(await contentsOf(reader)).toEqual(await contentsOf(storage))
    await expect(reader.putFile('a', 'x', fileOf('x'))).rejects.toMatchObject({ code: 'storage-failed' })
  })

  test('that holds no store cannot be read, and is not created by trying', async () => {
    const folder = newPath()
    await expect(open(folder, { readOnly: true })).rejects.toMatchObject({ code: 'no-store' })
    expect(existsSync(folder)).toBe(false)
  })

  test('that is a file, or holds something else for a database, gets a line that names it', async () => {
    const [file, folder] = [newPath(), scratchFolder(onTestFinished)]
    for (const path of [file, join(folder, 'codoodle.db')]) writeFileSync(path, 'not a database'.repeat(100))
    for (const path of [file, folder]) await expect(open(path)).rejects.toThrow(`Cannot use the folder ${path}`)
  })

  test('from a newer release is refused untouched, even as a crash left it', async () => {
    const [{ folder: live }, folder] = [await filledStore(), newPath()]
    cpSync(live, folder, { recursive: true })
    writeFileSync(join(folder, 'format'), '1000\n')
    const before = bytesIn(folder)
    for (const readOnly of [false, true]) {
      await expect(open(folder, { readOnly })).rejects.toMatchObject({ code: 'newer-format' })
    }
    expect(bytesIn(folder)).toEqual(before)
  })

  test('whose database alone is newer is refused untouched', async () => {
    const { folder, storage } = await filledStore()
    await storage.close()
    executeIn(folder, 'PRAGMA user_version = 1000')
    const dataIn = () => {
      // The fallback driver closes at the next garbage collection. Until then it keeps an empty log, and that log's index.
      const { 'codoodle.db-shm': _, 'codoodle.db-wal': log = hashOf(new Uint8Array()), ...files } = bytesIn(folder)
      return { log, files }
    }
    const before = dataIn()
    await expect(open(folder)).rejects.toMatchObject({ code: 'newer-format' })
    expect(dataIn()).toEqual(before)
  })

  test('is whole without its write-ahead log once it is closed', async () => {
    const [{ folder, storage }, copy] = [await filledStore(), newPath()]
    const before = await contentsOf(storage)
    await storage.close()
    cpSync(folder, copy, { recursive: true, filter: (path) => !/-(wal|shm)$/.test(path) })
    expect(await contentsOf(await open(copy))).toEqual(before)
  })

  test('is swept of its own strays, and of nothing else', async () => {
    const { folder, storage } = await filledStore()
    await storage.close()
    const files = join(folder, 'files')
    writeFileSync(join(files, 'notes.txt'), 'mine')
    const before = bytesIn(files)
    for (const name of [fileOf('stray').hash, `${fileOf('half').hash}.1.tmp`]) writeFileSync(join(files, name), 'x')
    await open(folder)
    expect(bytesIn(files)).toEqual(before)
  })

  test('that lost its database keeps its images', async () => {
    const { folder, storage } = await filledStore()
    await storage.close()
    rmSync(join(folder, 'codoodle.db'))
    for (const _ of ['first', 'second'])
      await expect(open(folder)).rejects.toMatchObject({ code: 'data-folder-damaged' })
    expect(readdirSync(join(folder, 'files'))).toHaveLength(3)
  })
})

describe('the secret', () => {
  test('is generated once, however many ask at the same time', async () => {
    const folder = newPath()
    const secrets = await Promise.all(Array.from({ length: 8 }, () => loadSecret(folder)))
    expect([...new Set([...secrets, await loadSecret(folder)])]).toEqual([expect.stringMatching(/^[\w-]{43}$/)])
    expect(readdirSync(folder)).toEqual(['secret'])
    expect(await loadSecret(newPath())).not.toBe(secrets[0])
  })

  test('survives being saved by an editor', async () => {
    const folder = newPath()
    const secret = await loadSecret(folder)
    writeFileSync(join(folder, 'secret'), `\uFEFF${secret}\r\n`)
    expect(await loadSecret(folder)).toBe(secret)
  })

  test.each(['', '\n', 'short', '\0'.repeat(44), 'two lines of text\nare no secret'])(
    '%j is refused and kept',
    async (text) => {
      const folder = scratchFolder(onTestFinished)
      writeFileSync(join(folder, 'secret'), text)
      await expect(loadSecret(folder)).rejects.toMatchObject({ code: 'invalid-secret' })
      expect(readFileSync(join(folder, 'secret'), 'utf8')).toBe(text)
    },
  )
})

describe('a backup', () => {
  test('opens as a data folder with the same rooms and secret', async () => {
    const [{ folder, storage }, target] = [await filledStore(), newPath()]
    const secret = await loadSecret(folder)
    expect(await backUp(folder, target)).toEqual({ rooms: 2, files: 3 })
    expect(openToOthers(target)).toEqual([])
    expect(await contentsOf(await open(target))).toEqual(await contentsOf(storage))
    expect(await loadSecret(target)).toBe(secret)
  })

  test('needs a store to read and an empty place to write', async () => {
    const [{ folder }, target] = [await filledStore(), newPath()]
    await expect(backUp(newPath(), target)).rejects.toMatchObject({ code: 'no-store' })
    expect(existsSync(target)).toBe(false)
    await expect(backUp(folder, folder)).rejects.toMatchObject({ code: 'target-not-empty' })
  })

  test('leaves out the rooms and saves that are deleted while it runs', async () => {
    const [{ folder, storage }, target] = [await filledStore(), newPath()]
    const backup = backUp(folder, target)
    const snapshotSize = () => statSync(join(target, 'codoodle.db'), { throwIfNoEntry: false })?.size
    while (!snapshotSize()) await new Promise(setImmediate)
    await Promise.all([
      storage.deleteRoom('b'),
      storage.deleteJob({ room: 'a', id: 'saved' }),
      storage.deleteFile('a', 'job/saved'),
    ])
    expect(await backup).toEqual({ rooms: 1, files: 1 })
    const restored = await contentsOf(await open(target))
    expect(restored.rooms).toEqual((await contentsOf(storage)).rooms)
    expect(restored.tombstones.map(({ id }) => id)).toEqual(['a', 'b', 'deleted'])
  })

  test('that failed cannot be served', async () => {
    const [{ folder }, target] = [await filledStore(), newPath()]
    mkdirSync(join(folder, 'secret'))
    await expect(backUp(folder, target)).rejects.toMatchObject({ code: 'storage-failed' })
    await expect(open(target)).rejects.toMatchObject({ code: 'incomplete-backup' })
  })

  test('names a damaged room, and still holds the others', async () => {
    const [{ folder }, target] = [await filledStore(), newPath()]
    writeFileSync(join(folder, 'files', fileOf('save of a').hash), 'rot', { flag: 'r+' })
    await expect(backUp(folder, target)).rejects.toThrow(/Room a is damaged/)
    const restored = await open(target)
    expect(await restored.readFile('b', 'job/saved')).toEqual(fileOf('save of b').bytes)
    await expect(restored.readFile('a', 'job/saved')).rejects.toMatchObject({ code: 'room-damaged' })
  })
})

describe('copying rooms', () => {
  test.each(['putFile', 'addJob'])('is completed by a second run after %s failed', async (method) => {
    const [{ storage: from }, to] = [await filledStore(), await open(newPath())]
    const failing = { ...to, [method]: () => Promise.reject(storageFailed('unplugged')) }
    await expect(copyRooms(from, failing)).rejects.toMatchObject({ code: 'storage-failed' })
    expect(await copyRooms(from, to)).toEqual({ copied: 1, skipped: 1 })
    expect(await contentsOf(to)).toEqual(await contentsOf(from))
  })

  test('overwrites nothing, and names a room whose copy is out of date', async () => {
    const [{ storage: from }, to] = [await filledStore(), await open(newPath())]
    await copyRooms(from, to)
    await appendTo(from, 'a', recordOf(5, 6))
    await appendTo(to, 'b', recordOf(5, 7))
    await from.createRoom(newRoom('c'))
    await expect(copyRooms(from, to)).rejects.toThrow(/copied: 1, already there: 1, not copied: 1. Room a has changed/)
    expect((await to.room('b'))?.entries).toBe(7)
  })

  test('follows a log that is merged between two pages', async () => {
    const [from, to] = [await open(newPath()), await open(newPath())]
    await from.createRoom(newRoom('a', { log: [recordOf(0, 1), recordOf(1, 2, 2 ** 20), recordOf(2, 3)] }))
    const readLog: Storage['readLog'] = (room, after) =>
      from.readLog(room, after).finally(() => from.mergeLog(room, recordOf(1, 3), false))
    await copyRooms({ ...from, readLog }, to)
    expect(await wholeLog(to, 'a')).toEqual([recordOf(0, 1), recordOf(1, 3)])
  })
})
