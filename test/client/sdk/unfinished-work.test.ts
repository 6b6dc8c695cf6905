import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { createRoom } from '../../../client/sdk/index.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startTestServer } from '../../support/server.ts'
import { doodleAt, enter, hashOf, line, RED } from './clients.ts'

test('a save and a close wait for a fill and a text that were not awaited', async () => {
  const api = await startTestServer()
  const created = await api.createRoom()
  const room = await enter(api.url, created)
  void room.fill({ at: [5, 5] })
  void room.text({ text: 'Hello', at: [5, 5], color: '#000' })
  expect(await room.save()).toMatchObject({ entries: 3, pixelHash: await hashOf(room) })
  void room.fill({ at: [400, 400], color: '#00f' })
  await room.close()
  expect((await api.info(created)).entries).toBe(4)
})

test('closing goes on sending for as long as a slow server keeps storing', async () => {
  const faults = faultyStorage()
  const api = await startTestServer({ ...faults, limits: { messageBytes: 300 } })
  const created = await api.createRoom()
  const room = await enter(api.url, created)
  faults.intercept('append', (real) => sleep(400).then(real))
  for (let y = 0; y < 8; y++) room.stroke(line(y))
  await room.close()
  expect((await api.info(created)).entries).toBe(9)
})

test('once joined, the picture can be read and filled with the server away', async () => {
  const api = await startTestServer()
  const room = await enter(api.url, await api.createRoom())
  await api.stop()
  await room.fill({ at: [5, 5], color: '#f00' })
  expect([...(await room.pixels()).data.subarray(0, 4)]).toEqual(RED)
  expect(doodleAt(room, 400, 400)).toEqual(RED)
})

test('a text or a base sent while disconnected resolves, and shows on return', async () => {
  const api = await startTestServer()
  const created = await api.createRoom()
  const room = await enter(api.url, created)
  room.disconnect()
  await room.text({ text: 'Hello', at: [5, 5] })
  await room.setBase(await api.download(created, 'export.bmp?width=50'))
  room.connect()
  await expect.poll(() => [room.entryCount, room.size.width]).toEqual([3, 50])
})

test('an empty image and null options are refused by name', async () => {
  const api = await startTestServer()
  await expect(createRoom(api.url, { image: new Uint8Array() })).rejects.toMatchObject({ code: 'not-an-image' })
  const room = await enter(api.url, await api.createRoom())
  expect(() => room.stroke({ ...line(1), opacity: null })).toThrow(/opacity/)
  expect(() => room.stroke({ ...line(1), frame: null })).toThrow(/frame/)
  expect(() => room.stroke({ points: [{ x: 1, y: 2 }] as never })).toThrow(/an object with x, y/)
})

test('stored() rejects for a stroke that is refused while a text is under way', async () => {
  const api = await startTestServer({ limits: { roomEntries: 1 } })
  const room = await enter(api.url, await api.createRoom())
  room.stroke(line(1))
  room.text({ text: 'Hello', at: [5, 5] }).catch(() => {})
  await expect(room.stored()).rejects.toMatchObject({ code: 'room-full' })
})

test('closing waits for a text that takes the server a while', async () => {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const room = await enter(api.url, await api.createRoom())
  faults.intercept('append', (real) => sleep(2500).then(real))
  const text = room.text({ text: 'Hello', at: [5, 5] })
  await room.close()
  expect(await text).toBeTypeOf('string')
})
