import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { linksIn, workerCli } from '../../support/cli.ts'
import { findPostgres, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { scratchFolder } from '../../support/server.ts'
import { freePort } from '../../support/server-process.ts'
import { drawAndPlace, refusal, serveForTest, succeed, writeImage } from './commands.ts'

describeWith(findPostgres(), 'on PostgreSQL', (initdb) => {
  let postgres: TestPostgres
  beforeAll(async () => {
    postgres = await startPostgres(initdb)
  })
  afterAll(() => postgres.close())

  test('nodes that start together print one room, use no folder, and leave saves to a worker', async () => {
    const cwd = scratchFolder()
    const env = { CODOODLE_POSTGRES: await postgres.createDatabase() }
    const startNode = () => serveForTest(['--no-jobs', '--secret', 'the same on every node'], { cwd, env })
    const [one, other] = await Promise.all([startNode(), startNode()])
    expect(other.room.id).toBe(one.room.id)
    const worker = await workerCli([], { cwd, env })
    onTestFinished(async () => void (await worker.kill()))
    expect(await other.save(one.room)).toMatchObject({ status: 'done' })
    expect(await Promise.all([worker.stop(), one.stop(), other.stop()])).toMatchObject(Array(3).fill({ code: 0 }))
    expect(readdirSync(cwd)).toEqual([])
  })

  test('a Redis out of reach gets one line, without the password', async () => {
    const redis = `redis://:hunter2@127.0.0.1:${await freePort()}`
    const message = await refusal(['worker', '--postgres', await postgres.createDatabase(), '--redis', redis])
    expect(message).toMatch('Cannot use Redis')
    expect(message).not.toMatch('hunter2')
  })

  test('a command that only reads sets up no database', async () => {
    const database = await postgres.createDatabase()
    expect(await refusal(['links', '--postgres', database, '--secret', 'any'])).toMatch('holds no Codoodle data')
  })

  test('migrate moves a stopped folder with its tokens, and the other commands follow it', async () => {
    const cwd = scratchFolder()
    const before = await serveForTest([writeImage(cwd, 'lake.bmp')], { cwd })
    await drawAndPlace(before, before.room)
    const picture = await before.download(before.room, 'export.bmp')
    const database = ['--postgres', await postgres.createDatabase()]
    expect(await refusal(['migrate', ...database], { cwd })).toMatch('Another Codoodle server')
    await before.stop()
    expect(await succeed(['migrate', ...database], { cwd })).toMatch('Rooms copied: 1')

    const env = { CODOODLE_SECRET: readFileSync(join(cwd, 'codoodle-data/secret'), 'utf8').trim() }
    const after = await serveForTest(database, { env })
    expect(after.room.id).toBe(before.room.id)
    expect(await after.download(before.room, 'export.bmp')).toEqual(picture)
    await succeed(['archive', 'room.codoodle', ...database], { cwd })
    const copy = linksIn(await succeed(['restore', 'room.codoodle', ...database], { cwd, env }))
    expect(await after.download(copy, 'export.bmp')).toEqual(picture)
    await succeed(['export', copy.id, 'out.bmp', ...database], { cwd })
    expect(new Uint8Array(readFileSync(join(cwd, 'out.bmp')))).toEqual(picture)
  })
})

test.each(['worker', 'migrate'])('%s without a database says that it needs one', async (command) => {
  expect(await refusal([command])).toMatch('needs --postgres')
})

test('backup does not copy a stale folder in place of the database', async () => {
  const env = { CODOODLE_POSTGRES: 'postgres://127.0.0.1/codoodle' }
  expect(await refusal(['backup', 'copy'], { cwd: scratchFolder(), env })).toMatch('pg_dump')
})

test('a URL whose flag was forgotten is not printed with its password', async () => {
  const message = await refusal(['serve', 'postgres://user:hunter2@127.0.0.1/codoodle'], { cwd: scratchFolder() })
  expect(message).toMatch('Cannot open postgres://…@127.0.0.1/codoodle')
})
