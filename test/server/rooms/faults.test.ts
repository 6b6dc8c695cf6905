import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { Database } from '../../../server/storage/sqlite/database.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { MESSAGE } from '../../../shared/protocol/messages.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { stockClient, stockStroke } from '../../support/stock-client.ts'

const dot = [{ kind: 'stroke', points: [[1, 1]] }]

async function scene() {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const room = await api.createRoom()
  const [writer, watcher] = await Promise.all([rawSocket(api.url, room).ready(), rawSocket(api.url, room).ready()])
  const draw = (key) => writer.sendUpdate(updateOf({ [key]: stockStroke(room.author, 2) }))
  return { faults, api, room, writer, watcher, draw }
}

test('until the write is on disk nobody sees the entry: no acknowledgement, broadcast, sync or count', async () => {
  const { faults, api, room, writer, watcher, draw } = await scene()
  const append = faults.hold('append')
  draw('slow')
  await append.reached
  // Presence goes round while the commit hangs, so anything sent before it would have arrived.
  writer.socket.send(awarenessMessage([1, 1, {}]))
  await expect.poll(() => watcher.heard.presence.has(1) && writer.heard.presence.has(1)).toBe(true)
  const joiner = await rawSocket(api.url, room).ready()
  expect([
    writer.heard.acknowledgements.length,
    watcher.entries.size,
    joiner.entries.size,
    (await api.info(room)).entries,
  ]).toEqual([0, 1, 1, 1])
  append.release()
  await expect
    .poll(() => [writer.heard.acknowledgements.length, watcher.entries.size, joiner.entries.size])
    .toEqual([1, 2, 2])
})

test('a failing write is a visible error with no acknowledgement or broadcast, and heals without a restart', async () => {
  const { faults, api, room, writer, watcher, draw } = await scene()
  const stock = stockClient(api.url, room)
  onTestFinished(() => stock.close())
  await stock.synced()
  faults.fail('append')
  draw('lost')
  const kept = stock.draw()
  expect(await writer.closed).toMatchObject({ code: 4503, reason: 'storage-failed: The disk is full.' })
  expect(await api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json: dot })).toMatchObject({
    status: 503,
    code: 'storage-failed',
  })
  expect(await (await api.request('GET', '/metrics')).text()).toMatch(
    /codoodle_refusals_total\{code="storage-failed"\} [1-9]/,
  )
  expect([writer.heard.acknowledgements.length, watcher.entries.size]).toEqual([0, 1])
  faults.mend()
  await expect.poll(() => watcher.entries.has(kept)).toBe(true)
  expect(watcher.entries.size).toBe(2)
})

test('a write that reached the disk though it reported failure is stored once and shown', async () => {
  const { faults, api, room, writer, watcher, draw } = await scene()
  faults.intercept('append', async (real) => {
    await real()
    faults.mend()
    throw new CodoodleError('storage-failed', 'The answer was lost.')
  })
  draw('uncertain')
  await writer.closed
  watcher.sendUpdate(updateOf({ next: stockStroke(room.author, 2) }))
  await expect.poll(() => [watcher.entries.has('uncertain'), watcher.entries.has('next')]).toEqual([true, true])
  await api.restart()
  expect((await api.info(room)).entries).toBe(3)
})

test('a failed load is an error, never an empty room, and a slow one never looks synced', async () => {
  const { faults, api, room } = await scene()
  await api.addEntries(room, dot)
  await api.restart()
  faults.fail('readLog')
  const failed = rawSocket(api.url, room)
  expect(await failed.closed).toMatchObject({ code: 4503, name: 'storage-failed' })
  expect(failed.heard.types).toEqual([])
  expect((await api.request('GET', `/rooms/${room.id}/export.png`, room)).status).toBe(503)

  const load = faults.hold('readLog')
  const patient = rawSocket(api.url, room)
  await load.reached
  await api.json('GET', '/healthz')
  expect(patient.heard.types).not.toContain(MESSAGE.sync)
  load.release()
  expect((await patient.ready()).entries.size).toBe(2)
})

test.each([
  ['a flipped bit', 'UPDATE log SET bytes = zeroblob(length(bytes)) WHERE room = ?'],
  ['a missing record', 'DELETE FROM log WHERE room = ?'],
])('a room with %s says so, can be deleted, and affects no other', async (_damage, statement) => {
  const api = await startTestServer()
  const [damaged, healthy] = [await api.createRoom(), await api.createRoom()]
  await api.stop()
  const database = new Database(join(api.data, 'codoodle.db'))
  expect(database.change(statement, damaged.id)).toBe(true)
  database.close()
  await api.restart()
  expect(await rawSocket(api.url, damaged).closed).toMatchObject({ code: 4500, name: 'room-damaged' })
  expect(await api.failure('GET', `/rooms/${damaged.id}`, damaged)).toMatchObject({ status: 500, code: 'room-damaged' })
  await api.addEntries(healthy, dot)
  expect(await api.save(healthy)).toMatchObject({ status: 'done' })
  expect((await api.request('DELETE', `/rooms/${damaged.id}`, damaged)).status).toBe(204)
})

test('closing stores and acknowledges what has arrived, answers requests in flight, and tells clients to return', async () => {
  const { faults, api, room, writer, draw } = await scene()
  const append = faults.hold('append')
  draw('last')
  await append.reached
  const writing = faults.hold('holdFiles')
  const upload = api.request('PUT', `/rooms/${room.id}/base`, {
    token: room.token,
    body: await api.download(room, 'export.bmp'),
  })
  await writing.reached
  const stopped = api.stop()
  append.release()
  writing.release()
  await stopped
  expect(await writer.closed).toMatchObject({ code: 4503, name: 'shutting-down' })
  expect([writer.heard.acknowledgements.length, (await upload).status]).toEqual([1, 200])
  await api.restart()
  expect((await api.info(room)).entries).toBe(3)
})

test('a room that nobody opens expires, and one that is open does not', async () => {
  const api = await startTestServer({ expireDays: 1 / 86_400, idleSeconds: 0.05 })
  const open = await api.createRoom()
  await rawSocket(api.url, open).ready()
  await api.createRoom()
  await expect.poll(() => api.services.storage.roomIds()).toEqual([open.id])
})

test('a room that another node uses during a sweep does not expire', async () => {
  const faults = faultyStorage()
  const api = await startTestServer({ ...faults, expireDays: 1 / 86_400, idleSeconds: 0.05 })
  const [used, idle] = [await api.createRoom(), await api.createRoom()]
  faults.intercept('roomsIdleSince', async (real) => {
    if (!((await real()) as string[]).includes(idle.id)) return []
    await api.services.storage.touchRoom(used.id)
    return [used.id, idle.id]
  })
  await expect.poll(() => api.services.storage.roomIds()).toEqual([used.id])
})

test('metrics still come out while storage hangs', async () => {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  onTestFinished(faults.hold('unfinishedJobs').release)
  expect(await (await api.request('GET', '/metrics')).text()).toMatch(/codoodle_jobs_queued nan.*codoodle_sockets 0/is)
})

test('a stroke is stored in a room that another node has just unlocked', async () => {
  const api = await startTestServer()
  const room = await api.createRoom()
  const editor = await api.invite(room)
  await api.json('PATCH', `/rooms/${room.id}`, { ...room, json: { locked: true } })
  const client = await rawSocket(api.url, editor).ready()
  const { access, accessVersion } = await api.services.storage.room(room.id)
  await api.services.storage.setAccess(room.id, accessVersion, { ...access, locked: false })
  client.sendUpdate(updateOf({ stroke: stockStroke(editor.author, 2) }))
  await expect.poll(() => client.heard.acknowledgements.length).toBe(1)
})
