/** What one member or one room sends must not shut out the others. */
import { once } from 'node:events'
import { get } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { MOST_REFUSALS, parseSubmission } from '../../../server/rooms/submission.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { stockStroke } from '../../support/stock-client.ts'

const naming = (limit) => ({ status: 503, message: expect.stringContaining(limit) })

function strokes(author, writer, from, count) {
  const entry = stockStroke(author, 2)
  return writeUpdate(
    Array.from({ length: count }, (_, at) => createItem(writer, from + at, `${writer}-${from + at}`, entry)),
  )
}

test("a long update holds up nobody else's, and its sender's next waits for it", async () => {
  const api = await startTestServer()
  const room = await api.createRoom()
  const [slow, quick] = ['slow', 'quick'].map((author) => ({ room: room.id, author, role: 'editor' as const }))
  const stored = []
  await api.services.rooms.use(room.id, (open) => {
    const submit = (name, sender, update) => open.submit({ sender, update }).then(() => stored.push(name))
    return Promise.all([
      submit('long', slow, strokes('slow', 1, 0, 20_000)),
      submit('next', slow, strokes('slow', 1, 20_000, 1)),
      submit('other', quick, strokes('quick', 2, 0, 1)),
    ])
  })
  expect(stored).toEqual(['other', 'long', 'next'])
})

test('of an update by someone who may not draw, no more is read than can be refused', async () => {
  const ban = new CodoodleError('forbidden', 'No.')
  const sender = { room: 'room', author: 'viewer', role: 'viewer' as const }
  const update = strokes('viewer', 1, 0, 2 * MOST_REFUSALS)
  const { candidates } = await parseSubmission(
    { sender, update },
    { limits: DEFAULT_ENTRY_LIMITS, ban, has: () => false, holderOf: () => undefined },
  )
  expect(candidates.map(({ content }) => content)).toEqual(Array(MOST_REFUSALS).fill(ban))
})

test("unfinished messages count against their room's share of memory, until their socket closes", async () => {
  const api = await startTestServer({ limits: { transferBytes: 6_000_000 } })
  const [room, other] = [await api.createRoom(), await api.createRoom()]
  const hoarders = await Promise.all([1, 2].map(() => rawSocket(api.url, room).ready()))
  for (const { socket } of hoarders) socket.send(new Uint8Array(1_000_000), { fin: false })
  const listeners = () => api.services.rooms.use(room.id, ({ peers }) => peers.sockets.size)
  await expect.poll(listeners).toBe(1)

  const neighbour = await rawSocket(api.url, other).ready()
  neighbour.sendUpdate(strokes(other.author, 1, 0, 8000))
  await expect.poll(() => neighbour.heard.acknowledgements.length).toBe(1)
  expect(await Promise.race(hoarders.map(({ closed }) => closed))).toMatchObject({ code: 4503, name: 'busy' })
  const exportRoom = () => api.request('GET', `/rooms/${room.id}/export.bmp`, room)
  expect((await exportRoom()).status).toBe(503)
  for (const { socket } of hoarders) socket.terminate()
  await expect.poll(async () => (await exportRoom()).status).toBe(200)
})

test('a download that nobody reads blocks no stroke, join or lock', async () => {
  const api = await startTestServer({ limits: { transferBytes: 1_000_000 } })
  const room = await api.createRoom(undefined, '?width=3000&height=3000')
  const headers = { authorization: `Bearer ${room.token}` }
  const stalled = get(`${api.url}/rooms/${room.id}/export.bmp`, { headers, agent: false }).on('error', () => {})
  onTestFinished(() => void stalled.destroy())
  await once(stalled, 'response')
  expect(await api.failure('GET', `/rooms/${room.id}/export.bmp?width=500`, room)).toMatchObject(
    naming('transferBytes'),
  )
  await api.addEntries(await api.invite(room), [{ kind: 'stroke', points: [[1, 1]] }])
  expect(await api.json('PATCH', `/rooms/${room.id}`, { ...room, json: { locked: true } })).toMatchObject({
    locked: true,
  })
})

test('a flood of presence reaches the others as a bounded stream that ends on the latest state', async () => {
  const api = await startTestServer()
  const room = await api.createRoom()
  const [noisy, quiet] = await Promise.all([1, 2].map(() => rawSocket(api.url, room).ready()))
  let received = 0
  quiet.socket.on('message', (data: Buffer) => {
    received += data.length
  })
  const startedAt = performance.now()
  for (let clock = 1; clock <= 1000; clock++) {
    noisy.socket.send(awarenessMessage([1, clock, { note: 'x'.repeat(4000) }]))
    await new Promise(setImmediate)
  }
  await expect.poll(() => quiet.heard.presence.get(1)?.clock).toBe(1000)
  const seconds = (performance.now() - startedAt) / 1000
  expect(received).toBeLessThan(256 * 1024 * (2.1 + seconds))
})

test('tasks for the worker threads are bounded', async () => {
  const faults = faultyStorage()
  const api = await startTestServer({ ...faults, limits: { queuedRenders: 1 } })
  const room = await api.createRoom()
  const reading = faults.hold('readFile')
  const first = api.download(room, 'export.bmp')
  await reading.reached
  expect(await api.failure('GET', `/rooms/${room.id}/export.bmp`, room)).toMatchObject(naming('queuedRenders'))
  reading.release()
  await first
})
