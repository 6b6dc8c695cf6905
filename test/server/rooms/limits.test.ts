import { once } from 'node:events'
import { request } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { bytesMessage, MESSAGE } from '../../../shared/protocol/messages.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { stockClient, stockStroke } from '../../support/stock-client.ts'

const naming = (status, limit) => ({ status, message: expect.stringContaining(limit) })

test('300 people behind one address join at once, with default limits', async () => {
  const api = await startTestServer()
  const room = await api.createRoom()
  const clients = await Promise.all(
    Array.from({ length: 300 }, async () => rawSocket(api.url, await api.invite(room)).ready()),
  )
  await api.addEntries(room, [{ kind: 'stroke', points: [[1, 1]] }])
  await expect.poll(() => clients.filter(({ entries }) => entries.size === 2).length).toBe(300)
})

test('joins, uploads and exports past their rates are refused by name, each address by itself', async () => {
  const api = await startTestServer({
    proxies: 1,
    open: true,
    limits: { joinsPerMinute: 1, uploadsPerMinute: 1, exportsPerMinute: 1 },
  })
  const room = await api.createRoom()
  expect(await api.failure('POST', '/rooms')).toMatchObject(naming(429, 'uploadsPerMinute'))
  await api.download(room, 'export.bmp')
  const refused = await api.request('POST', `/rooms/${room.id}/saves`, room)
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1'])
  const join = (forwarded) =>
    api.failure('POST', `/rooms/${room.id}/members`, {
      json: { invite: room.invites.editor },
      headers: { 'x-forwarded-for': forwarded },
    })
  expect((await join('192.0.2.1')).status).toBe(201)
  expect(await join('made up, 192.0.2.1')).toMatchObject(naming(429, 'joinsPerMinute'))
  expect((await join('192.0.2.2')).status).toBe(201)
  await rawSocket(api.url, room).ready()
  expect(await rawSocket(api.url, room).closed).toMatchObject({ code: 4529, name: 'rate-limited' })
})

test('a room is bounded in connections, members, bytes and work', async () => {
  const api = await startTestServer({
    limits: { roomConnections: 1, roomMembers: 2, roomBytes: 40_000, roomWork: 5_000_000 },
  })
  const room = await api.createRoom(buildBmp({ width: 100, height: 100 }))
  await rawSocket(api.url, room).ready()
  expect(await rawSocket(api.url, room).closed).toMatchObject({
    code: 4503,
    reason: expect.stringContaining('roomConnections'),
  })
  const { author } = await api.invite(room)
  await expect(api.invite(room)).rejects.toThrow(/roomMembers/)
  await api.request('DELETE', `/rooms/${room.id}/members/${author}`, room)
  await api.invite(room)

  const call = (method, path, options) =>
    api.failure(method, `/rooms/${room.id}/${path}`, { token: room.token, ...options })
  const { storedBytes } = await api.info(room)
  expect(await call('PUT', 'base', { body: buildBmp({ width: 99, height: 99 }) })).toMatchObject(
    naming(409, 'roomBytes'),
  )
  expect(
    await call('POST', 'entries', { json: [{ kind: 'clear', targets: Array(500).fill('k'.repeat(60)) }] }),
  ).toMatchObject(naming(409, 'roomBytes'))
  expect(
    await call('POST', 'entries', { json: Array(3).fill({ kind: 'stroke', points: [[50, 50]], size: 200 }) }),
  ).toMatchObject(naming(409, 'roomWork'))
  expect(await api.info(room)).toMatchObject({ entries: 1, storedBytes })
})

test('queued jobs are bounded for a room and for the server, also when they come at once', async () => {
  const faults = faultyStorage()
  const api = await startTestServer({ ...faults, limits: { roomJobs: 2, queuedJobs: 3 } })
  const [first, second] = [await api.createRoom(), await api.createRoom()]
  const writing = faults.hold('putFile')
  onTestFinished(writing.release)
  const save = (room) => api.failure('POST', `/rooms/${room.id}/saves`, room)
  const answers = await Promise.all(Array.from({ length: 6 }, () => save(first)))
  expect(answers.filter(({ code }) => code === 'busy')).toMatchObject(Array(4).fill(naming(503, 'roomJobs')))
  await save(second)
  expect(await save(second)).toMatchObject(naming(503, 'queuedJobs'))
})

test('equal jobs, which take no space, are bounded in number until one is deleted', async () => {
  const api = await startTestServer({ limits: { roomJobRecords: 2 } })
  const room = await api.createRoom()
  const [first] = [await api.save(room), await api.save(room)]
  expect(await api.failure('POST', `/rooms/${room.id}/saves`, room)).toMatchObject({
    code: 'room-full',
    message: expect.stringContaining('roomJobRecords'),
  })
  await api.addEntries(room, [{ kind: 'stroke', points: [[1, 1]] }])
  await api.request('DELETE', `/rooms/${room.id}/saves/${first.id}`, room)
  expect(await api.save(room)).toMatchObject({ status: 'done' })
})

test('uploads in flight are bounded together, and one that is abandoned gives its share back', async () => {
  const api = await startTestServer({ limits: { transferBytes: 100_000 } })
  const file = buildBmp({ width: 160, height: 160 })
  const stalled = request(`${api.url}/rooms`, {
    method: 'POST',
    headers: { 'content-length': file.length },
    agent: false,
  }).on('error', () => {})
  stalled.write(file.subarray(0, -1))
  await expect.poll(() => api.failure('POST', '/rooms', { body: file })).toMatchObject(naming(503, 'transferBytes'))
  stalled.destroy()
  await expect.poll(async () => (await api.request('POST', '/rooms', { body: file })).status).toBe(201)
})

test('an upload that states too great a length is refused before it has sent anything', async () => {
  const api = await startTestServer()
  const upload = request(`${api.url}/rooms`, {
    method: 'POST',
    headers: { 'content-length': 5_000_000_000 },
    agent: false,
  }).on('error', () => {})
  upload.flushHeaders()
  const [response] = await once(upload, 'response')
  upload.destroy()
  expect(response.statusCode).toBe(413)
})

test('a client that sends too fast is slowed and loses no entry, while its surplus ink is dropped', async () => {
  const api = await startTestServer({ limits: { updatesPerSecond: 20, inkPerSecond: 5 } })
  const room = await api.createRoom()
  const client = await rawSocket(api.url, room).ready()
  client.socket.send(awarenessMessage([1, 1, {}]))
  for (let index = 0; index < 100; index++) client.socket.send(bytesMessage(MESSAGE.ink, Uint8Array.of(index)))
  const send = (from, to) => {
    for (let index = from; index < to; index++)
      client.sendUpdate(updateOf({ [`s${index}`]: stockStroke(room.author, 2) }))
  }
  const paused = () => api.services.rooms.use(room.id, ({ peers }) => [...peers.sockets][0].socket.isPaused)
  send(0, 260)
  await expect.poll(paused).toBe(true)
  send(260, 270)
  await expect.poll(() => client.heard.acknowledgements.length).toBe(270)
  expect(client.heard.ink.length).toBeGreaterThanOrEqual(10)
  expect(client.heard.ink.length).toBeLessThan(30)
})

test('a client that stops reading is cut off at a bounded buffer and catches up later, and others do not notice', async () => {
  const api = await startTestServer({ limits: { socketBufferBytes: 500_000 } })
  const room = await api.createRoom()
  const sleeper = stockClient(api.url, room)
  onTestFinished(() => sleeper.close())
  await sleeper.synced()
  const writer = await rawSocket(api.url, room).ready()
  sleeper.provider.ws.pause()

  const points = packPoints(
    Array.from({ length: 10_000 }, (_, index) => [-9000 - (index % 2) * 600, -9000 - (index % 2) * 600]),
  )
  const listeners = () => api.services.rooms.use(room.id, ({ peers }) => peers.sockets.size)
  for (let sent = 1; (await listeners()) === 2; sent++) {
    expect(sent).toBeLessThan(600)
    writer.sendUpdate(updateOf({ [`s${sent}`]: stockStroke(room.author, 2, undefined, { points }) }))
    await expect.poll(() => writer.heard.acknowledgements.length, { interval: 1 }).toBe(sent)
  }
  expect(await (await api.request('GET', '/metrics')).text()).toContain('codoodle_refusals_total{code="slow-reader"} 1')
  sleeper.provider.ws.resume()
  await expect.poll(() => sleeper.entries.size).toBe(writer.entries.size)
  expect(writer.socket.readyState).toBe(writer.socket.OPEN)
})

test('an owner can still revert whoever filled the room', async () => {
  const api = await startTestServer({ limits: { roomEntries: 2 } })
  const room = await api.createRoom()
  const vandal = await api.invite(room)
  await api.addEntries(vandal, [{ kind: 'stroke', points: [[1, 1]] }])
  const revert = [{ kind: 'revert', member: vandal.author }]
  await expect(api.addEntries(vandal, revert)).rejects.toThrow(/forbidden/)
  expect((await api.addEntries(room, revert)).entries).toBe(3)
})
