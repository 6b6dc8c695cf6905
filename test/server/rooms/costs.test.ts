import { expect, onTestFinished, test } from 'vitest'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { stockClient, stockStroke } from '../../support/stock-client.ts'

const dot = { kind: 'stroke', points: [[9, 9]], size: 9 }
const invented = (count: number, start = 0) => Array.from({ length: count }, (_, at) => (start + at).toString(36))
const full = (limit: string) => ({ code: 'room-full', message: expect.stringContaining(limit) })

test('clears are bounded by the keys that they list, and drawing goes on past that', async () => {
  const api = await startTestServer({ limits: { roomTargets: 2500 } })
  const room = await api.createRoom()
  const clear = { kind: 'clear', targets: invented(1000) }
  await api.addEntries(room, [clear, clear])
  const refused = await api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json: [clear] })
  expect(refused).toMatchObject(full('roomTargets'))
  expect(await api.addEntries(room, [dot, { kind: 'undo' }])).toMatchObject({ entries: 5 })
})

test.each([
  ['roomMemory', 100_000, { kind: 'stroke', points: invented(2000).map((_, at) => [9, 9 + (at % 2)]) }],
  ['roomWork', 2_500_000, { kind: 'filter', filter: 'invert' }],
])('%s counts entries that are cheap to store', async (limit, most, entry) => {
  const api = await startTestServer({ limits: { [limit]: most } })
  const room = await api.createRoom()
  await api.addEntries(room, [entry])
  await api.restart()
  expect(await api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json: [entry] })).toMatchObject(full(limit))
})

test('a room whose clears name more keys than a Map holds still exports, and can be drawn in', async () => {
  const api = await startTestServer()
  const [room, plain] = [await api.createRoom(), await api.createRoom()]
  for (let at = 0; at < 17; at++) {
    const clear = { kind: 'clear', author: 'vandal', clock: at + 2, targets: invented(1e6, at * 1e6) }
    const update = writeUpdate([createItem(7, at, `clear-${at}`, clear)])
    await api.services.storage.append(room.id, 0, { start: at + 1, end: at + 2, update })
  }
  await api.addEntries(room, [dot, { ...dot, points: [[50, 50]], key: 'zz' }])
  await api.addEntries(plain, [dot])
  expect(await api.download(room, 'export.bmp')).toEqual(await api.download(plain, 'export.bmp'))
}, 180_000)

test('an entry whose whole numbers are 64-bit integers is stored with plain numbers', async () => {
  const api = await startTestServer()
  const room = await api.createRoom()
  const [watcher, port] = [await rawSocket(api.url, room).ready(), stockClient(api.url, room)]
  onTestFinished(port.close)
  await port.synced()
  const stroke = stockStroke(room.author, 2)
  port.entries.set('ported', { ...stroke, clock: 2n, color: BigInt(stroke.color), frame: stroke.frame.map(BigInt) })
  await expect.poll(() => watcher.entries.get('ported')).toEqual(stroke)
})
