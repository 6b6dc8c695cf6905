import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { Database } from '../../../server/storage/sqlite/database.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import type { Storage } from '../../../server/storage/storage.ts'
import { describeWith, findProgram } from '../../support/programs.ts'
import { seededRandom } from '../../support/scribbles.ts'
import { newRoom, recordOf, scratchFolder, wholeLog } from './records.ts'

const textOf = (room: string) => `words in ${room}.`

async function open(folder: string) {
  const storage = await openSqliteStorage(folder)
  onTestFinished(() => storage.close())
  return storage
}

/** In a process of its own: closing a file here would drop the locks that SQLite holds on it. */
function holdsTextOf(folder: string, room: string) {
  const search = `const fs = require('node:fs'), [, folder, text] = process.argv
    const paths = fs.readdirSync(folder, { recursive: true }).map((name) => folder + '/' + name)
    console.log(paths.some((path) => fs.statSync(path).isFile() && fs.readFileSync(path).includes(text)))`
  return JSON.parse(execFileSync(process.execPath, ['-e', search, folder, textOf(room)], { encoding: 'utf8' }))
}

/** Rooms whose records share pages and are merged now and then, so that SQLite moves rows between pages. */
async function drawTogether(storage: Storage, rooms: string[], records: number) {
  const random = seededRandom(7)
  const draw = async (id: string, place: number) => {
    const recordWith = (start: number, end: number, copies: number) => ({
      start,
      end,
      update: Buffer.from(textOf(id).repeat(copies)),
    })
    await storage.createRoom(newRoom(id, { members: [{ author: 'a', name: textOf(id), role: 'owner', joinedAt: 0 }] }))
    const span = 30 + place * 13
    for (let end = 1; end <= records; end++) {
      await storage.append(id, 0, recordWith(end - 1, end, 3 + Math.floor(random() * 30)))
      if (end % span === 0) await storage.mergeLog(id, recordWith(end - span, end, 600), true)
    }
  }
  await Promise.all(rooms.map(draw))
}

test('nothing is left of a deleted or expired room, and the others are whole', async () => {
  const folder = scratchFolder(onTestFinished)
  const storage = await open(folder)
  const gone = ['a', 'b', 'c', 'd', 'e', 'f', 'g']
  await drawTogether(storage, [...gone, 'kept'], 500)
  const kept = await wholeLog(storage, 'kept')
  await storage.deleteRoomIfIdle('a', Date.now() + 1000)
  expect([holdsTextOf(folder, 'a'), holdsTextOf(folder, 'b')]).toEqual([false, true])
  for (const room of gone.slice(1, 5)) await storage.deleteRoom(room)
  await storage.close()
  expect(gone.filter((room) => holdsTextOf(folder, room))).toEqual(['f', 'g'])
  expect(await wholeLog(await open(folder), 'kept')).toEqual(kept)
})

test('a reader does not hold up a deletion, and the text goes once it has finished', async () => {
  const folder = scratchFolder(onTestFinished)
  const storage = await open(folder)
  await drawTogether(storage, ['a'], 5)
  const reader = new Database(join(folder, 'codoodle.db'), { readOnly: true })
  onTestFinished(() => reader.close())
  reader.execute('BEGIN; SELECT * FROM rooms')
  await storage.deleteRoom('a')
  expect(holdsTextOf(folder, 'a')).toBe(true)
  reader.execute('COMMIT')
  await expect.poll(() => holdsTextOf(folder, 'a'), { interval: 500 }).toBe(false)
})

test('a database too big to rebuild while serving is rebuilt at the next start', async () => {
  const folder = scratchFolder(onTestFinished)
  const storage = await open(folder)
  await storage.createRoom(newRoom('big', { log: [recordOf(0, 1, 33 * 2 ** 20)] }))
  await drawTogether(storage, ['a'], 40)
  const reader = new Database(join(folder, 'codoodle.db'), { readOnly: true })
  onTestFinished(() => reader.close())
  await storage.deleteRoom('a')
  expect([holdsTextOf(folder, 'a'), reader.column('SELECT due FROM erasure')]).toEqual([false, [1]])
  await storage.close()
  expect((await wholeLog(await open(folder), 'big'))[0].update).toHaveLength(33 * 2 ** 20)
  expect([...reader.column('SELECT due FROM erasure'), ...reader.column('PRAGMA freelist_count')]).toEqual([0, 0])
})

function findUnshare() {
  const unshare = findProgram(['unshare'])
  return unshare && spawnSync(unshare, ['-rm', 'true']).status === 0 ? unshare : undefined
}

describeWith(
  { name: 'unshare, with user namespaces', found: findUnshare(), install: 'apt install util-linux' },
  'on a disk with no space at all',
  (unshare) => {
    test('a room bigger than the reserve is deleted and erased, and writes work again', () => {
      const disk = scratchFolder(onTestFinished)
      const script = join(import.meta.dirname, 'full-disk-process.ts')
      const onSmallDisk = 'mount -t tmpfs -o size=40m tmpfs "$0" && exec "$@" "$0"'
      const command = ['-rm', 'sh', '-c', onSmallDisk, disk, process.execPath, '--import', 'tsx', script]
      expect(JSON.parse(execFileSync(unshare, command, { encoding: 'utf8' }))).toEqual({
        refusal: expect.stringContaining('the disk is full'),
        rooms: ['kept'],
        holdsText: false,
        appended: true,
        reserveBytes: 4 * 2 ** 20,
      })
    })
  },
)
