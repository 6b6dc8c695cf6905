import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { Worker } from 'node:worker_threads'
import { expect, onTestFinished, test, vi } from 'vitest'
import { backUp } from '../../../server/storage/sqlite/backup.ts'
import { Database } from '../../../server/storage/sqlite/database.ts'
import { GroupCommit } from '../../../server/storage/sqlite/group-commit.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { describeWith, findProgram } from '../../support/programs.ts'
import { printed } from '../../support/server-process.ts'
import { hashOf, newRoom, recordOf, scratchFolder, wholeLog } from './records.ts'

function startWriter(folder: string) {
  const script = fileURLToPath(new URL('writer-process.ts', import.meta.url))
  const child = spawn(process.execPath, ['--import', 'tsx', script, folder])
  let output = ''
  child.stdout.on('data', (data) => {
    output += data
  })
  const closed = once(child, 'close')
  const kill = async () => {
    child.kill('SIGKILL')
    await closed
  }
  onTestFinished(kill)
  return { child, kill, acknowledged: () => Number([...output.matchAll(/appended (\d+)\n/g)].at(-1)?.[1]) }
}

async function expectWhole(folder: string, acknowledged: number) {
  const storage = await openSqliteStorage(folder)
  try {
    expect((await wholeLog(storage, 'a')).at(-1)?.end).toBeGreaterThanOrEqual(acknowledged)
    expect(readdirSync(join(folder, 'files'))).toEqual([hashOf(await storage.readFile('a', 'preview'))])
  } finally {
    await storage.close()
  }
}

test('kill -9 frees the folder, loses nothing acknowledged and leaves no half-written file', async () => {
  const folder = scratchFolder(onTestFinished)
  for (const appendsAfterFile of [1, 4, 9]) {
    const writer = startWriter(folder)
    await printed(writer.child, /put a file/)
    await expect(openSqliteStorage(folder)).rejects.toMatchObject({ code: 'data-folder-in-use' })
    await printed(writer.child, new RegExp(`put a file(.*?appended){${appendsAfterFile}}`, 's'))
    await writer.kill()
    await expectWhole(folder, writer.acknowledged())
  }
})

test('backups of a store that another process is writing to are whole', async () => {
  const folder = scratchFolder(onTestFinished)
  const writer = startWriter(folder)
  await printed(writer.child, /put a file/)
  for (let round = 0; round < 5; round++) {
    await printed(writer.child, /appended \d+\n/)
    const [target, acknowledged] = [scratchFolder(onTestFinished), writer.acknowledged()]
    const { rooms, files } = await backUp(folder, target)
    const restored = await openSqliteStorage(target)
    onTestFinished(() => restored.close())
    expect((await wholeLog(restored, 'a')).at(-1)?.end).toBeGreaterThanOrEqual(acknowledged)
    expect([rooms, (await restored.readFile('a', 'preview'))?.length ?? 0]).toEqual([1, files * 2_500_000])
  }
})

describeWith(
  { name: 'prlimit', found: findProgram(['prlimit']), install: 'apt install util-linux' },
  'no space',
  (prlimit) => {
    test('writes are refused by name, and work again without a restart', async () => {
      const folder = scratchFolder(onTestFinished)
      const writer = startWriter(folder)
      const limitFiles = (bytes: string) => execFileSync(prlimit, [`--pid=${writer.child.pid}`, `--fsize=${bytes}:`])
      await printed(writer.child, /put a file/)
      limitFiles('1000')
      await Promise.all([
        printed(writer.child, /append refused: storage-failed/),
        printed(writer.child, /file refused: storage-failed/),
      ])
      const reader = await openSqliteStorage(folder, { readOnly: true })
      expect((await reader.room('a'))?.entries).toBe(writer.acknowledged())
      await reader.close()
      limitFiles('unlimited')
      await printed(writer.child, /put a file.*appended/s)
      await writer.kill()
      await expectWhole(folder, writer.acknowledged())
    })
  },
)

test('while a write waits for the database, the event loop runs and reads see only what is on disk', async () => {
  const folder = scratchFolder(onTestFinished)
  const storage = await openSqliteStorage(folder)
  onTestFinished(() => storage.close())
  await storage.createRoom(newRoom('a'))
  const blocker = new Database(join(folder, 'codoodle.db'))
  onTestFinished(() => blocker.close())
  blocker.execute('BEGIN IMMEDIATE')
  const appended = storage.append('a', 0, recordOf(0, 1))
  for (let turn = 0; turn < 20; turn++) {
    await setImmediate()
    expect(await storage.room('a')).toMatchObject({ entries: 0 })
  }
  blocker.execute('COMMIT')
  expect([await appended, (await storage.room('a'))?.entries]).toEqual([true, 1])
})

test('when the writing thread dies, its writes fail by name and the next starts another', async () => {
  const storage = await openSqliteStorage(scratchFolder(onTestFinished))
  onTestFinished(() => storage.close())
  await storage.createRoom(newRoom('a'))
  vi.spyOn(Worker.prototype, 'postMessage').mockImplementationOnce(function (this: Worker) {
    void this.terminate()
  })
  await expect(storage.append('a', 0, recordOf(0, 1))).rejects.toMatchObject({ code: 'storage-failed' })
  expect(await storage.append('a', 0, recordOf(0, 1))).toBe(true)
})

test('writes of one tick share a commit, and one that fills the disk fails alone', async () => {
  const database = new Database(':memory:')
  const changes = vi.spyOn(database, 'change')
  database.execute('CREATE TABLE items (bytes BLOB); PRAGMA max_page_count = 20')
  const commits = new GroupCommit(database)
  const insert = (size: number) => commits.write(() => database.change('INSERT INTO items VALUES (zeroblob(?))', size))
  await Promise.all(Array.from({ length: 300 }, () => insert(1)))
  expect(changes.mock.calls.filter(([statement]) => statement === 'COMMIT')).toHaveLength(1)
  const outcomes = await Promise.allSettled([insert(2), insert(1_000_000), insert(3)])
  expect(outcomes).toMatchObject([
    { status: 'fulfilled' },
    { reason: { code: 'SQLITE_FULL' } },
    { status: 'fulfilled' },
  ])
  expect(database.column('SELECT length(bytes) FROM items WHERE rowid > 300')).toEqual([2, 3])
})
