import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { startServer } from '../../../server/index.ts'
import { apiAt } from '../../support/api.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'

/** `fetch` will not send a Host of our choosing. */
async function statusWith(api, headers, path = '/healthz') {
  const [response] = await once(request(api.url + path, { headers, agent: false }).end(), 'response')
  response.resume()
  return response.statusCode
}

test('a foreign page can use neither the routes nor the sockets, by its origin or by pointing its name here', async () => {
  const api = await startTestServer({ allowOrigins: ['https://friend.example/'] })
  const room = await api.createRoom()
  for (const origin of ['https://foreign.example', 'null', 'http://127.0.0.1:1']) {
    const response = await api.request('POST', '/rooms', { headers: { origin } })
    expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([403, null])
    expect((await rawSocket(api.url, room, { headers: { origin } }).failed).message).toContain('403')
  }
  const host = `foreign.example:${api.port}`
  expect(await statusWith(api, { host, origin: `http://${host}` })).toBe(403)
  expect((await rawSocket(api.url, room, { headers: { host } }).failed).message).toContain('403')
  expect(await statusWith(api, { host: `localhost:${api.port}`, origin: `http://localhost:${api.port}` })).toBe(200)

  const origin = 'https://friend.example'
  const preflight = await api.request('OPTIONS', `/rooms/${room.id}/base`, {
    headers: { origin, 'access-control-request-method': 'PUT', 'access-control-request-headers': 'authorization' },
  })
  expect(preflight.headers.get('access-control-allow-origin')).toBe(origin)
  expect(preflight.headers.get('access-control-allow-methods')).toContain('PUT')
  const refusal = await api.request('GET', `/rooms/${room.id}`, { headers: { origin } })
  expect([refusal.status, refusal.headers.get('access-control-allow-origin')]).toEqual([401, origin])
  await rawSocket(api.url, room, { headers: { origin } }).ready()
})

test('beyond loopback, creating rooms needs a key unless the server is open, and metrics need their token', async () => {
  const api = await startTestServer()
  expect(await (await api.request('GET', '/metrics')).text()).toMatch(/codoodle_sockets 0/)
  expect((await api.request('GET', '/metrics', { headers: { 'x-forwarded-for': '192.0.2.1' } })).status).toBe(401)

  for (const exposure of [{ host: '0.0.0.0' }, { publicUrl: 'https://doodle.example' }]) {
    await api.restart(exposure)
    expect(await api.failure('POST', '/rooms')).toMatchObject({ status: 401, code: 'create-key-required' })
    expect((await api.request('GET', '/metrics')).status).toBe(401)
  }
  const publicUrl = 'https://doodle.example'
  await api.restart({ publicUrl, createKey: 'the key', metricsToken: 'for metrics' })
  expect((await api.request('POST', '/rooms', { token: 'a guess' })).status).toBe(401)
  expect((await api.request('POST', '/rooms', { headers: { 'x-create-key': 'the key' } })).status).toBe(201)
  const room = await api.json('POST', '/rooms', { token: 'the key' })
  expect((await api.request('POST', `/rooms/${room.id}/continue`, await api.invite(room))).status).toBe(401)
  expect((await api.request('GET', '/metrics', { token: 'for metrics' })).status).toBe(200)
  await api.restart({ publicUrl, open: true })
  expect((await api.request('POST', '/rooms')).status).toBe(201)
})

test('under a sub-path, links name the public URL, and routes answer with the path or without', async () => {
  const api = await startTestServer({ publicUrl: 'https://doodle.example/class/art/', open: true })
  const room = await apiAt(`${api.url}/class/art`).createRoom()
  expect(room.links.viewer).toBe(`https://doodle.example/class/art/r/${room.id}#invite=${room.invites.viewer}`)
  expect(await api.info(room)).toMatchObject({ id: room.id })
  const headers = { host: 'doodle.example', origin: 'https://doodle.example' }
  await rawSocket(`${api.url}/class/art`, room, { headers }).ready()
  expect(await statusWith(api, headers, '/class/artful/healthz')).toBe(404)
})

test('no token, invite or key reaches the log', async () => {
  const lines = []
  const api = await startTestServer({
    logLevel: 'debug',
    logStream: { write: (line) => lines.push(line) },
    createKey: 'key-1234',
  })
  const room = await api.json('POST', '/rooms', { token: 'key-1234' })
  await api.invite(room)
  await rawSocket(api.url, room).ready()
  await rawSocket(api.url, { id: 'other', token: room.token }).closed
  for (const path of [`/sync/${room.id}`, '/%zz', `/rooms/${room.id}`, '/assets/none.js'])
    await api.request('GET', `${path}?token=${room.token}`)
  await api.stop()
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ route: '/rooms', status: 201 }),
  )
  for (const secret of [room.token.split('.')[2], room.invites.editor, 'key-1234'])
    expect(lines.join()).not.toContain(secret)
})

test.each([
  [{ postgres: 'postgres://127.0.0.1/db' }, /--secret/],
  [{ redis: 'redis://127.0.0.1' }, /--postgres/],
  [{ secret: 'short', proxies: 1 }, /--secret needs 16/],
  [{ createKey: '' }, /createKey is empty/],
  [{ publicUrl: 'doodle.example' }, /--public-url/],
  [{ limits: { roomEntrys: 5 } }, /no limit named "roomEntrys"/],
  [{ limits: { roomEntries: 0 } }, /roomEntries.*0/],
])('the configuration %j is refused', async (options, message) => {
  await expect(startServer(options)).rejects.toThrow(message)
})

test('a port in use is named, and the data folder is left free', async () => {
  const api = await startTestServer()
  await api.stop()
  const occupant = createServer().listen(api.port, '127.0.0.1')
  onTestFinished(() => occupant.close())
  await once(occupant, 'listening')
  await expect(api.restart()).rejects.toMatchObject({ code: 'port-in-use' })
  await api.restart({ port: 0 })
})

test('beyond loopback a base travels gzipped, and is compressed once however many ask', async () => {
  const faults = faultyStorage()
  const api = await startTestServer({ ...faults, publicUrl: 'https://doodle.example', open: true })
  const image = buildBmp({ width: 200, height: 200, pixel: () => [9, 9, 9, 255] })
  const room = await api.createRoom(image)
  let writes = 0
  faults.intercept('putFile', (real) => real().then(() => writes++))
  const get = (encoding) =>
    api.request('GET', `/rooms/${room.id}/images/${createHash('sha256').update(image).digest('hex')}`, {
      token: room.token,
      headers: { 'accept-encoding': encoding },
    })
  const responses = await Promise.all(['gzip', 'br, gzip', 'gzip', 'gzip;q=0'].map(get))
  expect(responses.map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', 'gzip', 'gzip', null])
  for (const response of responses) expect(image.equals(Buffer.from(await response.arrayBuffer()))).toBe(true)
  expect(writes).toBe(1)
})
