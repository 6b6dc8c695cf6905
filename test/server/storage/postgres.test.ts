import { once } from 'node:events'
import { buffer } from 'node:stream/consumers'
import { inspect } from 'node:util'
import pg from 'pg'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { copyRooms } from '../../../server/storage/copy-rooms.ts'
import { Chunks } from '../../../server/storage/postgres/chunks.ts'
import { Connections } from '../../../server/storage/postgres/connections.ts'
import { openPostgresStorage } from '../../../server/storage/postgres/open.ts'
import { MIGRATIONS } from '../../../server/storage/postgres/schema.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { findPostgres, runSql, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { storageContract } from './contract.ts'
import { fileStoreContract } from './file-store-contract.ts'
import { access, contentsOf, fileOf, fillRooms, hashOf, newRoom, recordOf, scratchFolder, wholeLog } from './records.ts'

const DAMAGE = {
  missing: 'DELETE FROM chunks',
  short: 'DELETE FROM chunks WHERE starts > 0',
  changed: `UPDATE chunks SET bytes = overlay(bytes PLACING 'rot' FROM 1) WHERE starts = 0`,
}

describeWith(findPostgres(), 'the PostgreSQL store', (initdb) => {
  let postgres: TestPostgres
  beforeAll(async () => {
    postgres = await startPostgres(initdb)
    await (await openPostgresStorage(postgres.url)).close()
  })
  afterAll(() => postgres?.close())

  const sql = (statement: string) => runSql(postgres.url, statement)
  const storedHashes = async () => (await sql('SELECT DISTINCT hash FROM chunks')).map((row) => row.hash)
  const empty = () =>
    sql('DELETE FROM rooms; DELETE FROM chunks; DELETE FROM readers; DELETE FROM tombstones; DELETE FROM bans')

  async function openNode() {
    const storage = await openPostgresStorage(postgres.url)
    onTestFinished(() => storage.close())
    return storage
  }

  async function openWithRoom() {
    const storage = await empty().then(openNode)
    await storage.createRoom(newRoom('a'))
    return storage
  }

  fileStoreContract(async () => {
    await empty()
    const connections = new Connections(postgres.url, { purpose: 'test', size: 2 })
    onTestFinished(() => connections.close())
    return new Chunks(connections)
  })

  storageContract(async () => ({
    storage: await empty().then(openNode),
    storedHashes,
    sql: async (statement) => void (await sql(statement)),
    damageFile: async (_, how) => void (await sql(DAMAGE[how])),
  }))

  describe('with several nodes', () => {
    test('nodes that start together on an empty database all come up, and share one log', async () => {
      await sql('DROP SCHEMA codoodle CASCADE')
      const nodes = await Promise.all([openNode(), openNode(), openNode(), openNode()])
      await nodes[0].createRoom(newRoom('a'))
      for (let at = 0; at < 20; at++) {
        const won = await Promise.all(nodes.map((node) => node.append('a', 0, recordOf(at, at + 1))))
        expect(won.filter(Boolean)).toHaveLength(1)
      }
      expect(await wholeLog(nodes[3], 'a')).toHaveLength(20)
    })

    test('a node that has locked a room can read and then append, however many writers wait for it', async () => {
      const [slow, quick] = [await openWithRoom(), await openNode()]
      let rivals: Promise<boolean>[] = []
      const won = await slow.appendLocked('a', async () => {
        rivals = Array.from({ length: 30 }, (_, index) => (index % 2 ? slow : quick).append('a', 0, recordOf(0, 1)))
        await expect.poll(() => sql('SELECT 1 FROM pg_locks WHERE NOT granted')).toHaveLength(12)
        expect([(await slow.room('a'))?.entries, await slow.readLog('a', 0)]).toEqual([0, []])
        return { accessVersion: 0, record: recordOf(0, 5) }
      })
      expect([won, ...new Set(await Promise.all(rivals))]).toEqual([true, false])
    })

    test('a locked room holds up no append that was asked for together with its own', async () => {
      const [locker, other] = [await openWithRoom(), await openNode()]
      await other.createRoom(newRoom('b'))
      let waiting: Promise<boolean> | undefined
      await locker.appendLocked('a', async () => {
        waiting = other.append('a', 0, recordOf(0, 1))
        expect(await other.append('b', 0, recordOf(0, 1))).toBe(true)
        return undefined
      })
      expect(await waiting).toBe(true)
    })

    test('a room’s lock ends with its connection', async () => {
      const [dying, other] = [await openWithRoom(), await openNode()]
      const append = dying.appendLocked('a', async () => {
        await sql(
          `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'codoodle locked writes'`,
        )
        await other.append('a', 0, recordOf(0, 1))
        return { accessVersion: 0, record: recordOf(1, 2) }
      })
      await expect(append).rejects.toMatchObject({ code: 'storage-failed' })
      expect(await dying.readLog('a', 0)).toEqual([recordOf(0, 1)])
    })

    test('a download outlasts a deletion on another node, and an abandoned one holds nothing', async () => {
      const [first, second] = [await openWithRoom(), await openNode()]
      const file = fileOf('save', 3_000_000)
      await first.putFile('a', 'save', file)
      const [kept, abandoned] = [await first.streamFile('a', 'save'), await first.streamFile('a', 'save')]
      await second.deleteRoom('a')
      abandoned?.stream.destroy()
      expect(kept && hashOf(await buffer(kept.stream))).toBe(file.hash)
      await expect.poll(storedHashes).toEqual([])
    })

    test('contents that a dead node left are swept when another starts', async () => {
      const file = fileOf('kept')
      await (await openWithRoom()).putFile('a', 'kept', file)
      await sql(`INSERT INTO chunks VALUES ('stray', 0, 'x'), ('half read', 0, 'x')`)
      await sql(`INSERT INTO readers VALUES (gen_random_uuid(), 'half read', now() - interval '1 hour')`)
      await openNode()
      await expect.poll(storedHashes).toEqual([file.hash])
    })
  })

  test('appends go on while uploads are stuck and downloads stalled', async () => {
    const storage = await openWithRoom()
    await storage.putFile('a', 'big', fileOf('big', 3_000_000))
    const downloads = await Promise.all(Array.from({ length: 30 }, () => storage.streamFile('a', 'big')))
    await Promise.all(downloads.map((download) => download && once(download.stream, 'readable')))
    const blocker = new pg.Client(postgres.url)
    await blocker.connect()
    await blocker.query('BEGIN; LOCK codoodle.chunks IN EXCLUSIVE MODE')
    const uploads = Array.from({ length: 30 }, (_, index) => storage.putFile('a', `${index}`, fileOf(`${index}`)))
    await expect.poll(() => sql('SELECT 1 FROM pg_locks WHERE NOT granted')).toHaveLength(3)
    expect(await storage.append('a', 0, recordOf(0, 1))).toBe(true)
    expect(await storage.readFile('a', 'big')).toHaveLength(3_000_000)
    await blocker.end()
    await Promise.all(uploads)
    for (const download of downloads) download?.stream.destroy()
  })

  test.each(['stop', 'kill'] as const)('a %s of PostgreSQL loses no append, and the store recovers', async (end) => {
    const storage = await openWithRoom()
    let stored = 0
    const appending = (async () => {
      while (await storage.append('a', 0, recordOf(stored, stored + 1))) stored++
    })().catch((error) => error)
    const uploading = (async () => {
      for (let version = 0; ; version++) await storage.putFile('a', 'x', fileOf(`${version}`, 2_000_000))
    })().catch((error) => error)
    await expect.poll(async () => stored > 20 && storage.listFiles('a')).toEqual(['x'])
    await postgres[end]()
    expect([await appending, await uploading]).toMatchObject([{ code: 'storage-failed' }, { code: 'storage-failed' }])
    await expect(storage.room('a')).rejects.toMatchObject({ code: 'storage-failed' })
    await postgres.start()
    const { length } = await wholeLog(storage, 'a')
    expect([stored, stored + 1]).toContain(length)
    expect(await storage.append('a', 0, recordOf(length, length + 1))).toBe(true)
    expect(await storage.readFile('a', 'x')).toHaveLength(2_000_000)
  })

  test('a user without the right to create schemas can use one that was made for it', async () => {
    const url = await postgres.createDatabase()
    await runSql(url, `CREATE USER modest PASSWORD 'not-for-any-log'; CREATE SCHEMA codoodle AUTHORIZATION modest`)
    const storage = await openPostgresStorage(url.replace('//codoodle:', '//modest:'))
    onTestFinished(() => storage.close())
    await storage.createRoom(newRoom('a'))
    expect(await storage.roomIds()).toEqual(['a'])
  })

  test('commits wait for the disk even in a database that is set not to', async () => {
    const url = await postgres.createDatabase()
    await sql(`ALTER DATABASE ${new URL(url).pathname.slice(1)} SET synchronous_commit = off`)
    const connections = new Connections(url, { purpose: 'test', size: 1 })
    onTestFinished(() => connections.close())
    expect(await runSql(url, 'SHOW synchronous_commit')).toEqual([{ synchronous_commit: 'off' }])
    expect(await connections.query('SHOW synchronous_commit')).toEqual([{ synchronous_commit: 'on' }])
  })

  test('a database in format 1 is upgraded by a server, and not by a reader', async () => {
    const url = await postgres.createDatabase()
    await runSql(url, `CREATE SCHEMA codoodle; ${MIGRATIONS[0].join(';')}; UPDATE format SET version = 1`)
    await runSql(
      url,
      `INSERT INTO rooms VALUES ('a', 5, 6, 0, 0, 6321, '${JSON.stringify(access)}', 2);
       INSERT INTO files VALUES ('a', 'image/x', 'x', 1), ('a', 'image/x.gz', 'y', 20), ('a', 'preview', 'z', 300),
                                ('a', 'job/1', 's', 3000), ('a', 'job/2', 's', 3000)`,
    )
    await expect(openPostgresStorage(url, { migrates: false })).rejects.toMatchObject({ code: 'older-format' })
    const storage = await openPostgresStorage(url)
    onTestFinished(() => storage.close())
    const sizes = { storedBytes: 6321, drawingBytes: 1, jobBytes: 3000, cacheBytes: 320 }
    expect(await storage.room('a')).toEqual({
      id: 'a',
      createdAt: 5,
      entries: 0,
      compactedTo: 0,
      access,
      accessVersion: 2,
      ...sizes,
    })
    await storage.deleteRoom('a')
    expect(await storage.tombstones()).toMatchObject([{ id: 'a' }])
  })

  test('a newer schema is refused and left as it is', async () => {
    await openWithRoom()
    await sql('UPDATE format SET version = version + 100')
    onTestFinished(async () => void (await sql('UPDATE format SET version = version - 100')))
    await expect(openPostgresStorage(postgres.url)).rejects.toMatchObject({ code: 'newer-format' })
    expect(await sql('SELECT id FROM format, rooms WHERE version > 100')).toEqual([{ id: 'a' }])
  })

  test('a database that cannot be used gets one line, without the password', async () => {
    const expectRefusal = async (url: string, reason: RegExp) => {
      const error = await openPostgresStorage(url).catch((thrown) => thrown)
      expect(error).toMatchObject({ code: 'service-unreachable', message: expect.stringMatching(reason) })
      expect(error.message).toMatch(new RegExp(`^Cannot use PostgreSQL at 127.0.0.1:${postgres.port}: .*$`))
      expect(inspect(error)).not.toContain('for-any-log')
    }
    await expectRefusal(postgres.url.replace(':not-', ':wrong-'), /password authentication failed/)
    await expectRefusal(`${postgres.url}x`, /"postgresx" does not exist/)
    await postgres.stop()
    onTestFinished(() => postgres.start())
    await expectRefusal(postgres.url, /ECONNREFUSED/)
  })

  test('rooms move from SQLite with everything intact', async () => {
    const from = await openSqliteStorage(scratchFolder(onTestFinished))
    onTestFinished(() => from.close())
    await fillRooms(from)
    const to = await empty().then(openNode)
    expect(await copyRooms(from, to)).toEqual({ copied: 2, skipped: 0 })
    expect(await copyRooms(from, to)).toEqual({ copied: 0, skipped: 2 })
    expect(await contentsOf(to)).toEqual(await contentsOf(from))
  })
})
