import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { backUp } from '../../../server/storage/sqlite/backup.ts'
import { Database } from '../../../server/storage/sqlite/database.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { FORMAT, formatOf } from '../../../server/storage/sqlite/schema.ts'
import { FIXTURES } from '../../compatibility/fixture.ts'
import { contentsOf, executeIn, scratchFolder } from './records.ts'

function folderInFormat1() {
  const folder = scratchFolder(onTestFinished)
  cpSync(join(FIXTURES, 'format-1/data'), folder, { recursive: true })
  return folder
}

async function contentsIn(folder: string, options?: { readOnly: boolean }) {
  const storage = await openSqliteStorage(folder, options)
  return contentsOf(storage).finally(() => storage.close())
}

function formatsOf(folder: string) {
  const database = new Database(join(folder, 'codoodle.db'), { readOnly: true })
  onTestFinished(() => database.close())
  return [Number(readFileSync(join(folder, 'format'), 'utf8')), formatOf(database)]
}

test('an upgrade sorts the bytes of each room into their classes', async () => {
  const storage = await openSqliteStorage(folderInFormat1())
  onTestFinished(() => storage.close())
  const [{ room, log, files }] = (await contentsOf(storage)).rooms
  const sizesOf = (pattern: RegExp) =>
    files
      .filter(([name]) => pattern.test(String(name)))
      .map(([name]) => storage.readFile(String(room?.id), String(name)))
  const total = async (pattern: RegExp) => Buffer.concat((await Promise.all(sizesOf(pattern))) as Uint8Array[]).length
  const logBytes = Buffer.concat(log.map(({ update }) => update)).length
  expect(room?.jobBytes).toBeGreaterThan(0)
  expect(room).toMatchObject({
    drawingBytes: logBytes + (await total(/^image\/\w+$/)),
    jobBytes: await total(/^job\//),
    cacheBytes: await total(/^preview$|\.gz$/),
  })
})

test('a reader and a backup see all of an earlier format, and leave it in that format', async () => {
  const [folder, backup] = [folderInFormat1(), scratchFolder(onTestFinished)]
  const read = await contentsIn(folder, { readOnly: true })
  await backUp(folder, backup)
  expect([...formatsOf(folder), ...formatsOf(backup)]).toEqual([1, 1, 1, 1])
  expect([await contentsIn(folder), await contentsIn(backup)]).toEqual([read, read])
  expect(formatsOf(folder)).toEqual([FORMAT, FORMAT])
})

test('an upgrade erases what format 1 left of deleted rooms', async () => {
  const folder = folderInFormat1()
  const holdsText = () => readFileSync(join(folder, 'codoodle.db')).includes('a private note')
  executeIn(
    folder,
    `PRAGMA secure_delete = OFF;
     INSERT INTO rooms VALUES ('gone', 0, 0, 0, 0, 0, '${'a private note'.repeat(5000)}', 0);
     DELETE FROM rooms WHERE id = 'gone'`,
  )
  expect(holdsText()).toBe(true)
  const storage = await openSqliteStorage(folder)
  onTestFinished(() => storage.close())
  expect(holdsText()).toBe(false)
})
