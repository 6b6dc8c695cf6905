import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { linksIn, ROOT } from '../../support/cli.ts'
import { scratchFolder } from '../../support/server.ts'
import { freePort } from '../../support/server-process.ts'
import { stockClient } from '../../support/stock-client.ts'
import { LINE, refusal, refusalHere, serveForTest, succeed, writeImage } from './commands.ts'

test('--version prints the version of the package', async () => {
  expect(await succeed(['--version'])).toBe(`${JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8')).version}\n`)
})

test('a first start prints working links to the sample, and SIGTERM drains and keeps the room', async () => {
  const cwd = scratchFolder()
  const first = await serveForTest([], { cwd })
  const { id, token, links } = first.room
  const info = await first.info(first.room)
  expect(info).toMatchObject({ width: 1200, role: 'owner', links: { editor: links.edit, viewer: links.view } })
  expect(links.owner).toBe(`${first.url}/r/${id}#token=${token}`)
  const client = stockClient(first.url, { id, token, author: info.author })
  onTestFinished(client.close)
  await client.synced()
  const headers = { authorization: `Bearer ${token}`, expect: '100-continue' }
  const underWay = request(`${first.url}/rooms/${id}/entries`, { method: 'POST', headers })
  await once(underWay, 'continue')
  const stopped = first.stop('SIGTERM')
  await expect
    .poll(() =>
      first.request('GET', '/readyz').then(
        ({ ok }) => ok,
        () => false,
      ),
    )
    .toBe(false)
  const [answer] = await once(underWay.end(JSON.stringify([LINE])), 'response')
  expect(answer.resume().statusCode).toBe(201)
  expect(await stopped).toMatchObject({ code: 0 })
  await expect.poll(() => client.closes[0]?.reason).toMatch(/^shutting-down/)

  const second = await serveForTest([], { cwd })
  expect(second.room.id).toBe(id)
  expect(await second.info(first.room)).toMatchObject({ entries: 2 })
  second.child.kill('SIGINT')
  expect(await second.stop('SIGINT')).toMatchObject({ code: 0 })
})

test("the same image gives the same room, no image gives the last, and a deleted room's links stay dead", async () => {
  const cwd = scratchFolder()
  const [lake, hill] = [writeImage(cwd, 'lake.bmp', 31), writeImage(cwd, 'hill at noon.bmp', 32)]
  const roomOf = async (...args: string[]) => {
    const server = await serveForTest(args, { cwd })
    await server.stop()
    return server.room
  }
  const [lakeRoom, hillRoom] = [await roomOf(lake), await roomOf(hill)]
  expect(hillRoom.id).not.toBe(lakeRoom.id)
  expect((await roomOf(lake)).id).toBe(lakeRoom.id)

  const last = await serveForTest([], { cwd })
  expect(await last.info(last.room)).toMatchObject({ id: lakeRoom.id, name: 'lake.bmp', width: 31 })
  await last.request('DELETE', `/rooms/${lakeRoom.id}`, lakeRoom)
  await last.stop()
  const anew = await serveForTest([lake], { cwd })
  expect(await anew.info(anew.room)).toMatchObject({ width: 31, entries: 1 })
  expect(await anew.failure('GET', `/rooms/${anew.room.id}`, lakeRoom)).toMatchObject({ code: 'wrong-room' })
  expect(await anew.failure('GET', `/rooms/${lakeRoom.id}`, lakeRoom)).toMatchObject({ code: 'room-not-found' })
  const json = { invite: lakeRoom.links.edit.split('#invite=')[1] }
  expect(await anew.failure('POST', `/rooms/${anew.room.id}/members`, { json })).toMatchObject({
    code: 'invalid-invite',
  })
})

test.each([
  ['--open', 201],
  ['--create-key=key', 401],
])(
  'an exposed server with %s answers a stranger with %i, and the holder of the key with a room',
  async (flag, status) => {
    const cwd = scratchFolder()
    const server = await serveForTest([writeImage(cwd, 'lake.bmp'), '--proxies=1', flag], { cwd })
    expect(await server.failure('POST', '/rooms')).toMatchObject({ status })
    expect(await server.json('POST', '/rooms', { headers: { 'x-create-key': 'key' } })).toMatchObject({ width: 500 })
  },
)

test('an exposed server logs no secret, and `links` gives them', async () => {
  const env = { CODOODLE_PUBLIC_URL: 'https://example.org/draw', CODOODLE_SECRET: 'a secret of the operator' }
  const options = { cwd: scratchFolder(), env: { ...env, CODOODLE_OPEN: 'false' } }
  const server = await serveForTest(['--limit', 'roomEntries=1', '--log-level', 'debug'], options)
  const { id, token, links } = linksIn(await succeed(['links'], options))
  expect(id).toBe(server.room.id)
  expect(links.edit).toMatch(`https://example.org/draw/r/${id}#invite=`)
  const post = async (path: string, body?: string) => {
    const headers = { authorization: `Bearer ${token}` }
    return (await fetch(`http://127.0.0.1:${server.port}${path}`, { method: 'POST', headers, body })).json()
  }
  expect(await post(`/rooms/${id}/entries`, JSON.stringify([LINE]))).toMatchObject({ code: 'room-full' })
  expect(await post('/rooms')).toMatchObject({ code: 'create-key-required' })
  const { stdout, stderr } = await server.stop()
  expect(stdout + stderr).not.toMatch(/eyJ|invite=|of the operator/)
  expect(await refusalHere(['links'], options.cwd)).toMatch('--secret')
})

test('a port or a folder in use gets one line, and harms nothing', async () => {
  const cwd = scratchFolder()
  const server = await serveForTest([writeImage(cwd, 'lake.bmp')], { cwd })
  expect(await refusal(['serve', '--port', `${server.port}`, '--data', 'new/data'], { cwd })).toMatch(
    /Port \d+ is in use/,
  )
  expect(await refusal(['serve'], { cwd })).toMatch('Another Codoodle server')
  expect(readdirSync(cwd).sort()).toEqual(['codoodle-data', 'lake.bmp'])
  expect(await server.addEntries(server.room, [LINE])).toMatchObject({ entries: 2 })
})

test.each([
  ['missing.bmp', /missing.bmp: there is no such file/],
  ['folder', /it is a folder/],
  ['notes.txt', /notes.txt.*not an image/],
  ['notes.txt --limit imageBytes=5', /imageBytes limit/],
  ['--data notes.txt', /Cannot use the folder/],
  ['--port eighty', /--port.*whole number/],
  ['--limit entries=5', /no limit named "entries"/],
  ['--postgress=postgres://user:hunter2@127.0.0.1', /unknown option/],
  ['--redis redis://:hunter2@127.0.0.1:PORT', /needs --postgres/],
  ['--postgres user:hunter2@127.0.0.1:PORT --secret hunter2hunter2hunter2', /postgres:\/\//],
  ['--postgres postgres://user:hunter2@127.0.0.1:PORT/db', /needs --secret/],
  ['--postgres postgres://user:hunter2@127.0.0.1:PORT/db --secret hunter2hunter2hunter2', /Cannot use PostgreSQL/],
])('serve %s gets one line, with no password and nothing left behind', async (line, reason) => {
  const cwd = scratchFolder()
  mkdirSync(join(cwd, 'folder'))
  writeFileSync(join(cwd, 'notes.txt'), 'Not a picture.')
  const message = await refusalHere(['serve', ...line.replace('PORT', `${await freePort()}`).split(' ')], cwd)
  expect(message).toMatch(reason)
  expect(message).not.toMatch('hunter2')
  expect(readdirSync(cwd).sort()).toEqual(['folder', 'notes.txt'])
  expect(readFileSync(join(cwd, 'notes.txt'), 'utf8')).toBe('Not a picture.')
})
