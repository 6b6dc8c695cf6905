import { buffer } from 'node:stream/consumers'
import { describe, expect, test, vi } from 'vitest'
import type { Storage } from '../../../server/storage/storage.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { access, fileOf, hashOf, jobOf, newRoom, recordOf, wholeLog } from './records.ts'

export interface StoreUnderTest {
  /** Empty, and closed when the test ends. */
  readonly storage: Storage
  /** The hashes of the contents that take up space, seen from behind the store's back. */
  storedHashes(): Promise<string[]>
  /** Changes the store behind its back. The two stores name their tables alike. */
  sql(statement: string): Promise<void>
  damageFile(hash: string, how: 'missing' | 'short' | 'changed'): Promise<void>
}

type Open = () => Promise<StoreUnderTest>

const owner = { author: 'owner', name: 'Amber Otter', role: 'owner', joinedAt: 1_800_000_000_000 } as const
const times = (count: number) => Array.from({ length: count }, (_, index) => index)

/** What every store must do. */
export function storageContract(open: Open) {
  describe('the storage contract', () => {
    describe('rooms', () => roomContract(open))
    describe('the log', () => logContract(open))
    describe('files', () => fileContract(open))
    describe('members and jobs', () => memberAndJobContract(open))
    describe('erasures', () => erasureContract(open))
  })
}

/** The part that depends on where the contents are. */
export function storedFilesContract(open: Open) {
  describe('files', () => fileContract(open, 6))
  describe('erasures', () => erasureContract(open))
}

async function withRooms(open: Open, ...ids: string[]) {
  const store = await open()
  for (const id of ids) await store.storage.createRoom(newRoom(id))
  return store
}

function roomContract(open: Open) {
  test('rooms come in pages, by age and then by id', async () => {
    const { storage } = await open()
    const rooms = [{ id: 'z', createdAt: 1 }, ...['B', 'a', 'b'].map((id) => ({ id, createdAt: 2 }))]
    for (const { id, createdAt } of rooms.toReversed()) {
      await storage.createRoom(newRoom(id, { past: { createdAt, compactedTo: 0, accessVersion: 0 } }))
    }
    expect(await storage.roomsAfter({ createdAt: -1, id: '' }, 2)).toEqual(rooms.slice(0, 2))
    expect(await storage.roomsAfter(rooms[1], 5)).toEqual(rooms.slice(2))
  })

  test('a new room comes back with all its parts', async () => {
    const { storage } = await open()
    const [log, file] = [[recordOf(0, 1), recordOf(1, 4)], fileOf('base')]
    await storage.createRoom(newRoom('a', { log, members: [owner], files: new Map([['base', file]]) }))
    const counts = {
      entries: 4,
      compactedTo: 0,
      storedBytes: 120,
      drawingBytes: 120,
      jobBytes: 0,
      cacheBytes: 0,
      accessVersion: 0,
    }
    expect(await storage.room('a')).toEqual({ id: 'a', createdAt: expect.any(Number), access, ...counts })
    expect(await storage.readLog('a', 0)).toEqual(log)
    expect(await storage.members('a')).toEqual([owner])
    expect(await storage.readFile('a', 'base')).toEqual(file.bytes)
    expect(await storage.roomIds()).toEqual(['a'])
  })

  test('a room that cannot be created leaves nothing behind', async () => {
    const { storage, storedHashes } = await withRooms(open, 'taken')
    const files = new Map([['base', fileOf('base')]])
    await expect(storage.createRoom(newRoom('taken', { files }))).rejects.toMatchObject({ code: 'room-exists' })
    const log = [recordOf(0, 1), recordOf(0, 1)]
    await expect(storage.createRoom(newRoom('b', { files, log }))).rejects.toMatchObject({ code: 'storage-failed' })
    expect([await storage.roomIds(), await storedHashes()]).toEqual([['taken'], []])
  })

  test.each(['gone', 'nul\0', `'; --`])(
    'room %j, being deleted or unknown, is empty and takes no write',
    async (id) => {
      const { storage, storedHashes } = await open()
      const files = new Map([['base', fileOf('base')]])
      await storage.createRoom(newRoom('gone', { log: [recordOf(0, 1)], members: [owner], files }))
      const job = jobOf(id, 'job')
      await storage.addJob(jobOf('gone', 'job'))
      await storage.deleteRoom('gone')
      const singles = [storage.room(id), storage.member(id, 'owner'), storage.job(job), storage.readFile(id, 'base')]
      expect(await Promise.all([...singles, storage.streamFile(id, 'base')])).toEqual(Array(5).fill(undefined))
      const lists = [storage.readLog(id, 0), storage.members(id), storage.jobs(id), storage.listFiles(id)]
      expect((await Promise.all([...lists, storage.unfinishedJobs()])).flat()).toEqual([])
      expect(await storage.append(id, 0, recordOf(1, 2))).toBe(false)
      expect(await storage.mergeLog(id, recordOf(0, 1), true)).toBe(false)
      expect(await storage.setAccess(id, 0, access)).toBe(false)
      expect(await storage.updateJob(job, job)).toBe(false)
      const writes = await Promise.allSettled([
        storage.deleteRoom(id),
        storage.touchRoom(id),
        storage.putMember(id, owner),
        storage.putFile(id, 'late', fileOf('late')),
        storage.deleteFile(id, 'base'),
        storage.addJob(job),
        storage.deleteJob(job),
      ])
      expect(writes).toMatchObject(Array(7).fill({ reason: { code: 'room-not-found' } }))
      expect(await storedHashes()).toEqual([])
    },
  )

  test('of changes to one version of the access, one wins', async () => {
    const { storage } = await withRooms(open, 'a')
    const proposals = times(8).map((index) => ({ ...access, roles: { [`member${index}`]: 'removed' as const } }))
    const won = await Promise.all(proposals.map((proposal) => storage.setAccess('a', 0, proposal)))
    expect(won.filter(Boolean)).toHaveLength(1)
    expect(await storage.room('a')).toMatchObject({ accessVersion: 1, access: proposals[won.indexOf(true)] })
  })

  test('touching, appending and creating keep a room from being idle', async () => {
    const { storage, sql } = await withRooms(open, 'idle', 'touched', 'drawn')
    await sql('UPDATE rooms SET used_at = 1000')
    await storage.touchRoom('touched')
    await storage.append('drawn', 0, recordOf(0, 1))
    await storage.createRoom(newRoom('new'))
    expect(await storage.roomsIdleSince(Date.now() - 600_000)).toEqual(['idle'])
    const expire = (id) => storage.deleteRoomIfIdle(id, Date.now() - 600_000)
    for (const id of ['touched', 'drawn', 'new', 'missing']) expect(await expire(id)).toBe(false)
    expect(await expire('idle')).toBe(true)
    expect((await storage.roomIds()).sort()).toEqual(['drawn', 'new', 'touched'])
  })

  test('a room that reuses an id knows when the last room of that id was deleted or expired', async () => {
    const { storage } = await withRooms(open, 'a')
    expect(await storage.room('a')).not.toHaveProperty('predecessorDeletedAt')
    const clock = vi.spyOn(Date, 'now')
    const deletions = [() => storage.deleteRoom('a'), () => storage.deleteRoomIfIdle('a', 2e12)]
    for (const [index, deletion] of deletions.entries()) {
      const deletedAt = 1_900_000_000_000 + index
      clock.mockReturnValue(deletedAt)
      await deletion()
      expect(await storage.tombstones()).toStrictEqual([{ id: 'a', deletedAt }])
      await storage.createRoom(newRoom('a'))
      expect((await storage.room('a'))?.predecessorDeletedAt).toBe(deletedAt)
    }
  })

  test('of two tombstones the later stays, and a room that moves here brings its own past', async () => {
    const { storage } = await open()
    for (const deletedAt of [5, 9, 7]) await storage.putTombstone({ id: 'a', deletedAt })
    expect(await storage.tombstones()).toEqual([{ id: 'a', deletedAt: 9 }])
    await storage.createRoom(newRoom('a', { past: { createdAt: 1, compactedTo: 0, accessVersion: 0 } }))
    expect(await storage.room('a')).not.toHaveProperty('predecessorDeletedAt')
  })

  test('the id of a room with a NUL and more after it is no room', async () => {
    const { storage } = await withRooms(open, 'a')
    expect([await storage.room('a\0b'), await storage.setAccess('a\0b', 0, access)]).toEqual([undefined, false])
  })

  test('closing waits for writes under way, and later calls fail by name', async () => {
    const { storage } = await withRooms(open, 'a')
    await storage.check()
    const writes = Promise.all([storage.append('a', 0, recordOf(0, 1)), storage.putFile('a', 'f', fileOf('f'))])
    await storage.close()
    expect(await writes).toEqual([true, undefined])
    await expect(storage.check()).rejects.toMatchObject({ code: 'storage-failed' })
  })
}

function logContract(open: Open) {
  test('an append needs the end of the log and the current access', async () => {
    const { storage } = await withRooms(open, 'a')
    await storage.setAccess('a', 0, access)
    expect(await storage.append('a', 1, recordOf(1, 2))).toBe(false)
    expect(await storage.append('a', 0, recordOf(0, 2))).toBe(false)
    expect(await storage.append('a', 1, recordOf(0, 2))).toBe(true)
    expect(await storage.readLog('a', 0)).toEqual([recordOf(0, 2)])
    expect(await storage.readLog('a', 2)).toEqual([])
    expect(await storage.room('a')).toMatchObject({ entries: 2, storedBytes: 10 })
  })

  test('of appends at one place, one wins', async () => {
    const { storage } = await withRooms(open, 'a')
    const won = await Promise.all(times(10).map((index) => storage.append('a', 0, recordOf(0, index + 1))))
    expect(won.filter(Boolean)).toHaveLength(1)
    expect(await storage.readLog('a', 0)).toEqual([recordOf(0, won.indexOf(true) + 1)])
  })

  test('a locked append keeps the conditions, and one that fails or has nothing frees the room', async () => {
    const { storage } = await withRooms(open, 'a')
    const first = async () => ({ accessVersion: 0, record: recordOf(0, 1) })
    const refusal = new CodoodleError('invalid-entry', 'It is wrong.')
    await expect(storage.appendLocked('a', () => Promise.reject(refusal))).rejects.toBe(refusal)
    expect(await storage.appendLocked('a', async () => undefined)).toBe(true)
    expect(await storage.appendLocked('a', first)).toBe(true)
    expect([await storage.appendLocked('a', first), await storage.appendLocked('gone', first)]).toEqual([false, false])
    expect(await storage.readLog('a', 0)).toEqual([recordOf(0, 1)])
  })

  test('appends to many rooms at once each keep their own bytes and conditions', async () => {
    const ids = times(12).map(String)
    const { storage } = await withRooms(open, ...ids)
    const recordFor = (index: number) => recordOf(index === 5 ? 1 : 0, 2 + index, index === 9 ? 40_000 : 1 + 7 * index)
    const stored = await Promise.all(ids.map((id, index) => storage.append(id, index === 3 ? 1 : 0, recordFor(index))))
    expect(times(12).filter((index) => !stored[index])).toEqual([3, 5])
    for (const [index, id] of ids.entries()) {
      const log = stored[index] ? [recordFor(index)] : []
      expect(await wholeLog(storage, id)).toEqual(log)
      expect(await storage.room(id)).toMatchObject({
        entries: log[0]?.end ?? 0,
        storedBytes: log[0]?.update.length ?? 0,
      })
    }
  })

  test("one room's failure leaves the writes beside it alone", async () => {
    const { storage, sql } = await withRooms(open, 'a', 'broken', 'b')
    await storage.append('broken', 0, recordOf(0, 1))
    await sql(`UPDATE rooms SET entries = 0 WHERE id = 'broken'`)
    const outcomes = await Promise.allSettled(['a', 'broken', 'b'].map((id) => storage.append(id, 0, recordOf(0, 1))))
    expect(outcomes).toMatchObject([{ value: true }, { reason: { code: 'storage-failed' } }, { value: true }])
    expect(await storage.room('broken')).toMatchObject({ entries: 0, storedBytes: 10 })
  })

  test('the log is read about a megabyte at a time, and one record at least', async () => {
    const { storage } = await open()
    const sizes = [600_000, 600_000, 3_000_000, 10, 10]
    await storage.createRoom(newRoom('a', { log: sizes.map((size, index) => recordOf(index, index + 1, size)) }))
    const ends = async (after: number) => (await storage.readLog('a', after)).map((record) => record.end)
    expect([await ends(0), await ends(2), await ends(3)]).toEqual([[1, 2], [3], [4, 5]])
  })

  test('a merge replaces exactly the records that it spans', async () => {
    const { storage } = await open()
    await storage.createRoom(newRoom('a', { log: [recordOf(0, 2), recordOf(2, 4), recordOf(4, 6), recordOf(6, 8)] }))
    for (const misfit of [recordOf(1, 4), recordOf(0, 3), recordOf(6, 9), recordOf(8, 9)]) {
      expect(await storage.mergeLog('a', misfit, true)).toBe(false)
    }
    expect(await storage.mergeLog('a', recordOf(2, 6, 15), false)).toBe(true)
    expect(await storage.room('a')).toMatchObject({ entries: 8, compactedTo: 0, storedBytes: 35 })
    expect(await storage.readLog('a', 4)).toEqual([recordOf(2, 6, 15), recordOf(6, 8)])
    expect(await storage.mergeLog('a', recordOf(0, 6), true)).toBe(true)
    expect(await storage.room('a')).toMatchObject({ compactedTo: 6, storedBytes: 20 })
  })

  test('the log stays whole while appends, rival merges and reads overlap', async () => {
    const { storage } = await withRooms(open, 'a')
    let appending = true
    const merge = async (count: number) => {
      while (appending) {
        const tail = (await storage.readLog('a', 0)).slice(-count)
        await storage.mergeLog('a', recordOf(tail[0]?.start ?? 0, tail.at(-1)?.end ?? 1, 7), false)
      }
    }
    const merges = Promise.all([merge(2), merge(3), merge(3)])
    for (const at of times(100)) expect(await storage.append('a', 0, recordOf(at, at + 1))).toBe(true)
    appending = false
    await merges
    const log = await wholeLog(storage, 'a')
    expect(log.length).toBeLessThan(100)
    expect([...log.map((record) => record.start), 100]).toEqual([0, ...log.map((record) => record.end)])
    expect((await storage.room('a'))?.storedBytes).toBe(log.reduce((sum, record) => sum + record.update.length, 0))
  })

  test.each([
    ['changed bytes', `UPDATE log SET bytes = substr(bytes, 2) WHERE room = 'a' AND ends = 2`],
    ['a changed span', `UPDATE log SET ends = 4 WHERE room = 'a' AND ends = 3`],
    ['a lost first record', `DELETE FROM log WHERE room = 'a' AND ends = 1`],
    ['a gap', `DELETE FROM log WHERE room = 'a' AND ends = 2`],
    ['a lost end', `DELETE FROM log WHERE room = 'a' AND ends = 3`],
    ['no records', `DELETE FROM log WHERE room = 'a'`],
  ])('a log with %s is damaged, and no other is', async (_, damage) => {
    const { storage, sql } = await open()
    const log = times(3).map((at) => recordOf(at, at + 1))
    for (const id of ['a', 'b']) await storage.createRoom(newRoom(id, { log }))
    await sql(damage)
    await expect(wholeLog(storage, 'a')).rejects.toMatchObject({ code: 'room-damaged' })
    expect(await wholeLog(storage, 'b')).toEqual(log)
  })
}

function fileContract(open: Open, churnRounds = 40) {
  test('held contents stay only if an append names them, and outlast a failed holder of the same', async () => {
    const { storage, storedHashes } = await withRooms(open, 'a')
    const file = fileOf('image')
    const files = new Map([['image/a', file]])
    const { entries } = await storage.room('a')
    const record = recordOf(entries, entries + 1)
    const refusedAppend = () =>
      storage.holdFiles([file], async () => {
        expect(await storage.append('a', 7, record, files)).toBe(false)
        throw new CodoodleError('room-locked', 'Refused.')
      })
    await expect(refusedAppend()).rejects.toMatchObject({ code: 'room-locked' })
    expect([await storedHashes(), await storage.listFiles('a')]).toEqual([[], []])

    await storage.holdFiles([file], async () => {
      await expect(refusedAppend()).rejects.toMatchObject({ code: 'room-locked' })
      expect(await storage.append('a', 0, record, files)).toBe(true)
      await storage.appendLocked('a', async () => ({
        accessVersion: 0,
        record: recordOf(entries + 1, entries + 2),
        files: new Map([['image/b', file]]),
      }))
    })
    await expect(refusedAppend()).rejects.toMatchObject({ code: 'room-locked' })
    expect(await storage.listFiles('a')).toEqual(['image/a', 'image/b'])
    expect(hashOf(await storage.readFile('a', 'image/a'))).toBe(file.hash)
  })

  test.each([0, 1, 2 ** 20, 5_000_001])('a file of %i bytes is read and streamed as it was put', async (size) => {
    const { storage } = await withRooms(open, 'a')
    const file = fileOf('big', size)
    await storage.putFile('a', 'big', file)
    const bytes = await storage.readFile('a', 'big')
    expect([hashOf(bytes), bytes?.buffer.byteLength]).toEqual([file.hash, size])
    const streamed = await storage.streamFile('a', 'big')
    expect(streamed).toMatchObject({ hash: file.hash, size })
    expect(streamed && hashOf(await buffer(streamed.stream))).toBe(file.hash)
  })

  test('a file whose hash is not known is stored from a spool, and a spool that is not stored leaves nothing', async () => {
    const { storage, storedHashes } = await withRooms(open, 'a')
    const file = fileOf('bands', 1_300_000)
    const written = async () => {
      const spool = await storage.openSpool()
      await spool.writer.writeFile(file.bytes)
      return spool
    }
    await (await written()).close()
    expect(await storedHashes()).toEqual([])
    const stored = await written()
    await storage.putFile('a', 'x', stored.file({ hash: file.hash, size: file.bytes.length }))
    await stored.close()
    expect(await storedHashes()).toEqual([file.hash])
    expect(await storage.statFile('a', 'x')).toEqual({ hash: file.hash, size: file.bytes.length })
    expect(hashOf(await storage.readFile('a', 'x'))).toBe(file.hash)
  })

  test('any range of a file can be read, and its hash and size asked for', async () => {
    const { storage, damageFile } = await withRooms(open, 'a')
    const [size, chunk] = [1_200_000, 512 * 1024]
    const file = fileOf('ranged', size)
    await storage.putFile('a', 'x', file)
    expect(await storage.statFile('a', 'x')).toEqual({ hash: file.hash, size })
    const offsets = [0, 7, chunk - 1, chunk, chunk + 1, size - 1, size, size + 9]
    for (const start of offsets) {
      for (const end of offsets.filter((offset) => offset >= start)) {
        expect(await storage.readFileRange('a', 'x', start, end)).toEqual(file.bytes.slice(start, end))
      }
    }
    expect(await storage.statFile('a', 'y')).toBeUndefined()
    expect(await storage.readFileRange('a', 'y', 0, 1)).toBeUndefined()
    await damageFile(file.hash, 'short')
    await expect(storage.readFileRange('a', 'x', 0, size)).rejects.toMatchObject({ code: 'room-damaged' })
  })

  test('equal contents are stored once, and go with their last name', async () => {
    const { storage, storedHashes } = await withRooms(open, 'a', 'b', 'c')
    const [shared, other] = [fileOf('shared'), fileOf('other', 30)]
    await Promise.all([storage.putFile('a', 'x', shared), storage.putFile('a', 'y', shared)])
    await storage.putFile('b', 'x', shared)
    expect(await storedHashes()).toEqual([shared.hash])
    expect(await storage.readFile('c', 'x')).toBeUndefined()
    await storage.deleteFile('a', 'x')
    await storage.deleteRoom('b')
    expect(await storage.readFile('a', 'y')).toEqual(shared.bytes)
    await storage.putFile('a', 'y', other)
    expect([await storedHashes(), await storage.listFiles('a')]).toEqual([[other.hash], ['y']])
    expect((await storage.room('a'))?.storedBytes).toBe(30)
  })

  test('job results and caches are counted apart from what drawing needs', async () => {
    const { storage } = await withRooms(open, 'a', 'b')
    await storage.append('a', 0, recordOf(0, 1))
    const sizes = {
      'image/x': 100,
      'image/x.gz': 1000,
      preview: 2000,
      'cache/y': 4000,
      'job/1': 30_000,
      'job/2': 30_000,
    }
    for (const [name, size] of Object.entries(sizes)) await storage.putFile('a', name, fileOf('same', size))
    expect(await storage.room('a')).toMatchObject({
      storedBytes: 67_110,
      drawingBytes: 110,
      jobBytes: 30_000,
      cacheBytes: 7000,
    })
    await storage.putFile('a', 'job/2', fileOf('other', 50_000))
    await storage.deleteFile('a', 'preview')
    expect(await storage.room('a')).toMatchObject({
      storedBytes: 85_110,
      drawingBytes: 110,
      jobBytes: 80_000,
      cacheBytes: 5000,
    })
    expect(await storage.room('b')).toMatchObject({ storedBytes: 0, drawingBytes: 0, jobBytes: 0, cacheBytes: 0 })
  })

  test('contents survive one room dropping them while another adds them', async () => {
    const { storage, storedHashes } = await withRooms(open, 'a', 'b', 'c')
    const file = fileOf('contested')
    const churn = async (room: string) => {
      for (const _ of times(churnRounds)) {
        await storage.putFile(room, 'x', file)
        expect(await storage.readFile(room, 'x')).toEqual(file.bytes)
        await storage.deleteFile(room, 'x')
      }
    }
    await Promise.all(['a', 'b', 'c'].map(churn))
    expect(await storedHashes()).toEqual([])
  })

  test('a reader gets the whole of one version while writers replace the file', async () => {
    const { storage, storedHashes } = await withRooms(open, 'a')
    const versions = times(13).map((index) => fileOf(`version ${index}`, 700_000))
    await storage.putFile('a', 'x', versions[12])
    const early = await storage.streamFile('a', 'x')
    let writing = true
    const write = async (some: typeof versions) => {
      for (const version of some) await storage.putFile('a', 'x', version)
    }
    const writers = Promise.all([write(versions.slice(0, 6)), write(versions.slice(6, 12))]).finally(() => {
      writing = false
    })
    while (writing) expect(versions.map((file) => file.hash)).toContain(hashOf(await storage.readFile('a', 'x')))
    await writers
    expect(early && hashOf(await buffer(early.stream))).toBe(versions[12].hash)
    await expect.poll(storedHashes).toHaveLength(1)
    expect((await storage.room('a'))?.storedBytes).toBe(700_000)
  })

  test.each(['missing', 'short', 'changed'] as const)(
    'a %s file is never served whole, and can be mended',
    async (how) => {
      const { storage, damageFile } = await withRooms(open, 'a')
      const file = fileOf('base', 1_200_000)
      await storage.putFile('a', 'x', file)
      await damageFile(file.hash, how)
      await expect(storage.readFile('a', 'x')).rejects.toMatchObject({ code: 'room-damaged' })
      let received = 0
      const download = async () => {
        for await (const piece of (await storage.streamFile('a', 'x'))?.stream ?? []) received += piece.length
      }
      await expect(download()).rejects.toMatchObject({ code: 'room-damaged' })
      expect(received).toBeLessThan(file.bytes.length)
      await storage.putFile('a', 'x', file)
      expect(hashOf(await storage.readFile('a', 'x'))).toBe(file.hash)
    },
  )
}

function memberAndJobContract(open: Open) {
  test("an author's rooms are found, their name can be erased in one, and they can be banned", async () => {
    const { storage } = await withRooms(open, 'a', 'b', 'c')
    for (const id of ['a', 'c']) await storage.putMember(id, owner)
    expect(await storage.roomsOf('owner')).toEqual(['a', 'c'])
    await storage.eraseName('a', 'owner')
    expect([await storage.member('a', 'owner'), await storage.member('c', 'owner')]).toEqual([
      { ...owner, name: undefined },
      owner,
    ])
    for (const author of ['x', 'x', 'y']) await storage.setBanned(author, true)
    await storage.setBanned('y', false)
    expect([await storage.bans(), await storage.isBanned('x'), await storage.isBanned('y')]).toEqual([
      ['x'],
      true,
      false,
    ])
  })

  test('a member that comes with a change of access is put only if that is made', async () => {
    const { storage } = await withRooms(open, 'a')
    const member = { ...owner, author: 'new' }
    expect(await storage.setAccess('a', 7, access, member)).toBe(false)
    expect(await storage.member('a', 'new')).toBeUndefined()
    expect(await storage.setAccess('a', 0, access, member)).toBe(true)
    expect(await storage.member('a', 'new')).toEqual(member)
  })

  test('a member keeps its place and joining time when its name and role change', async () => {
    const { storage } = await withRooms(open, 'a')
    const guest = { author: 'guest', name: 'odd \0 \ud800 🎨', role: 'viewer', joinedAt: owner.joinedAt } as const
    await storage.putMember('a', owner)
    await storage.putMember('a', guest)
    await storage.putMember('a', { author: 'owner', role: 'editor', joinedAt: 5 })
    expect(await storage.members('a')).toStrictEqual([
      { author: 'owner', role: 'editor', joinedAt: owner.joinedAt },
      guest,
    ])
    expect(await storage.member('a', 'guest')).toEqual(guest)
  })

  test('three hundred members join at once', async () => {
    const { storage } = await withRooms(open, 'a')
    await Promise.all(times(300).map((index) => storage.putMember('a', { ...owner, author: `member${index}` })))
    expect([await storage.countMembers('a'), await storage.countMembers('b')]).toEqual([300, 0])
  })

  test('jobs keep their order, and a finished one keeps its first result', async () => {
    const { storage } = await withRooms(open, 'a', 'b')
    const jobs = [jobOf('a', 'z'), jobOf('b', 'y'), jobOf('a', 'x'), jobOf('a', 'w')]
    for (const job of jobs) await storage.addJob(job)
    const result = { width: 2, height: 3, bytes: 78, fileName: 'a.bmp', pixelHash: 'ab' }
    const failure = { status: 'failed', progress: 0, error: { code: 'worker-failed', message: 'It died.' } } as const
    expect(await storage.updateJob(jobs[0], { status: 'running', progress: 0.25 })).toBe(true)
    expect(await storage.updateJob(jobs[2], { status: 'done', progress: 1, result })).toBe(true)
    expect(await storage.updateJob(jobs[2], failure)).toBe(false)
    expect(await storage.updateJob(jobs[3], failure)).toBe(true)
    expect(await storage.updateJob(jobs[3], { status: 'running', progress: 0 })).toBe(false)
    expect(await storage.job(jobs[2])).toStrictEqual({ ...jobs[2], status: 'done', progress: 1, result })
    expect([await storage.countJobs('a'), await storage.countJobs('b')]).toEqual([3, 1])
    expect(await storage.unfinishedJobs()).toEqual(
      jobs.slice(0, 2).map(({ room, id, createdAt }) => ({ room, id, createdAt, kind: 'save', retrying: false })),
    )
    await storage.deleteJob(jobs[2])
    expect(await storage.jobs('a')).toEqual([
      { ...jobs[0], status: 'running', progress: 0.25 },
      { ...jobs[3], ...failure },
    ])
  })
}

function erasureContract(open: Open) {
  const task = { kind: 'erasure', area: { frame: [8, 8], box: [0, 0, 4, 4] } } as const
  const job = jobOf('a', 'erasure', { task })
  const rewrite = {
    replaced: [recordOf(0, 1, 4)],
    appended: recordOf(2, 3),
    erasesEntries: true,
    files: ['image/old', 'image/shared'],
  }

  async function withErasingRoom() {
    const store = await open()
    const names = ['image/old', 'image/shared', 'image/new', 'image/old.gz', 'preview', 'cache/x', 'job/save']
    const files = new Map(names.map((name) => [name, fileOf(name)]))
    await store.storage.createRoom(newRoom('a', { log: [recordOf(0, 1), recordOf(1, 2)], files }))
    await store.storage.createRoom(newRoom('b', { files: new Map([['image/shared', fileOf('image/shared')]]) }))
    await store.storage.addJob(jobOf('a', 'save'))
    expect(await store.storage.setAccess('a', 7, access, undefined, jobOf('a', 'late', { task }))).toBe(false)
    await store.storage.setAccess('a', 0, { ...access, erasing: job.id }, undefined, job)
    return store
  }

  test('one takes effect once, and leaves nothing that only it took, though a download is open', async () => {
    const { storage, storedHashes } = await withErasingRoom()
    const download = await storage.streamFile('a', 'image/old')
    await Promise.all([storage.finishErasure(job, rewrite), storage.finishErasure(job, rewrite)])
    await storage.scrub()
    expect((await storedHashes()).sort()).toEqual(['image/new', 'image/shared'].map((name) => fileOf(name).hash).sort())
    download?.stream.destroy()
    expect(await wholeLog(storage, 'a')).toEqual([rewrite.replaced[0], recordOf(1, 2), rewrite.appended])
    expect(await storage.jobs('a')).toEqual([job])
    const room = await storage.room('a')
    expect(room).toMatchObject({ entries: 3, storedBytes: 124, drawingBytes: 124, accessVersion: 2 })
    expect(room?.access).toEqual({ ...access, erasures: 1 })
  })

  test('one that does not fit the log changes nothing', async () => {
    const { storage } = await withErasingRoom()
    const misfit = { ...rewrite, replaced: [recordOf(0, 1, 4), recordOf(1, 9)] }
    await expect(storage.finishErasure(job, misfit)).rejects.toMatchObject({ code: 'room-damaged' })
    expect(await wholeLog(storage, 'a')).toEqual([recordOf(0, 1), recordOf(1, 2)])
    expect((await storage.room('a'))?.access.erasing).toBe(job.id)
  })

  test('what was read before one cannot be stored after it', async () => {
    const { storage } = await withErasingRoom()
    expect(await storage.mergeLog('a', recordOf(0, 2), false, 0)).toBe(false)
    await storage.finishErasure(job, rewrite)
    expect(await storage.mergeLog('a', recordOf(0, 2), false, 0)).toBe(false)
    await expect(storage.putFile('a', 'preview', fileOf('old'), 0)).rejects.toMatchObject({ code: 'room-erasing' })
    expect(await storage.mergeLog('a', recordOf(0, 2), false, 1)).toBe(true)
    await storage.putFile('a', 'preview', fileOf('new'), 1)
  })
}
