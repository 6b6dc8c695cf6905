import { expect, test } from 'vitest'
import { compactLog, copyLog } from '../../../server/rooms/room-log.ts'
import { readUpdate } from '../../../shared/document/update.ts'
import { startTestServer } from '../../support/server.ts'

const dot = (x) => [{ kind: 'stroke', points: [[x, 10]], size: 9 }]

async function roomOfFiveRecords() {
  const api = await startTestServer()
  const room = await api.createRoom()
  for (const x of [10, 30, 50, 70]) await api.addEntries(room, dot(x))
  return { api, room, storage: api.services.storage }
}

const clocksIn = ({ update }) => Array.from(readUpdate(update), ({ value }) => value.clock).sort()

test('a copy of the log has each entry once, also when the log is compacted halfway through', async () => {
  const { room, storage } = await roomOfFiveRecords()
  const compacting = {
    ...storage,
    async readLog(id, after) {
      if (after === 2) await compactLog(storage, id)
      return (await storage.readLog(id, after)).slice(0, 1)
    },
  }
  expect(await storage.readLog(room.id, 0)).toHaveLength(5)
  expect(clocksIn(await copyLog(storage, room.id, 5))).toEqual([1, 2, 3, 4, 5])
  expect(clocksIn(await copyLog(compacting, room.id, 5))).toEqual([1, 2, 3, 4, 5])
  expect(await storage.readLog(room.id, 0)).toHaveLength(1)
})

test('a copy of the log fails by name rather than come out short', async () => {
  const { api, room, storage } = await roomOfFiveRecords()
  const without = (lost) => ({
    ...storage,
    readLog: async (id, after) => (await storage.readLog(id, after)).filter(({ start }) => start !== lost),
  })
  await expect(copyLog(without(2), room.id, 5)).rejects.toMatchObject({ code: 'room-damaged' })
  await expect(copyLog(without(4), room.id, 5)).rejects.toMatchObject({ code: 'room-damaged' })
  await api.request('DELETE', `/rooms/${room.id}`, room)
  await expect(copyLog(storage, room.id, 5)).rejects.toMatchObject({ code: 'room-not-found' })
})

test('an export leaves a room unloaded, counts as a use of it, and is what the loaded room gives', async () => {
  const { api, room } = await roomOfFiveRecords()
  const exported = async () => {
    const response = await api.request('GET', `/rooms/${room.id}/export.bmp`, room)
    return { etag: response.headers.get('etag'), bytes: Buffer.from(await response.arrayBuffer()).toString('base64') }
  }
  const loaded = await exported()
  await api.restart()
  const before = Date.now()
  expect(await api.services.storage.roomsIdleSince(before)).toEqual([room.id])
  expect(await exported()).toEqual(loaded)
  expect(api.services.rooms.ids()).toEqual([])
  await expect.poll(() => api.services.storage.roomsIdleSince(before)).toEqual([])
})
