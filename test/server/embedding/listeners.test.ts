import { expect, onTestFinished, test, vi } from 'vitest'
import type { CodoodleEvents, Server } from '../../../server/index.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startTestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'

const dot = { kind: 'stroke', points: [[5, 5]] }
const TYPES = ['entries', 'save', 'join', 'leave', 'delete'] as const

function listenTo(server: Server) {
  const heard: { type: keyof CodoodleEvents; [field: string]: unknown }[] = []
  for (const type of TYPES) server.on(type, (event) => heard.push({ type, ...event }))
  return heard
}

test('listeners hear of a room from its first visitor to its deletion, whatever other listeners do', async () => {
  const logged: string[] = []
  const api = await startTestServer({ logLevel: 'error', logStream: { write: (line) => void logged.push(line) } })
  for (const type of TYPES) {
    api.server.on(type, () => {
      throw new Error('thrown')
    })
    api.server.on(type, () => Promise.reject(new Error('rejected')))
    api.server.on(type, () => new Promise(() => {}))
    api.server.on(type, () => logged.push('stopped'))()
  }
  const heard = listenTo(api.server)
  const room = await api.createRoom()
  const member = await api.invite(room, 'editor', 'Amber Otter')
  const client = stockClient(api.url, member)
  onTestFinished(client.close)
  await client.synced()
  const key = client.draw(undefined, { meta: { ticket: 9 } })
  await expect.poll(() => heard).toHaveLength(2)
  const { entries } = await api.json('GET', `/rooms/${room.id}/entries?author=${member.author}`, room)
  expect(entries).toMatchObject([{ key, visible: true, meta: { ticket: 9 } }])
  const save = await api.save(room)
  await expect.poll(() => heard).toHaveLength(3)
  client.close()
  await expect.poll(() => heard).toHaveLength(4)
  await api.request('DELETE', `/rooms/${room.id}`, room)
  await api.stop()

  const visit = { author: member.author, name: 'Amber Otter', role: 'editor', connection: heard[0].connection }
  expect(heard).toEqual([
    { type: 'join', room: room.id, ...visit },
    { type: 'entries', room: room.id, entries },
    { type: 'save', room: room.id, save },
    { type: 'leave', room: room.id, ...visit },
    { type: 'delete', room: room.id },
  ])
  expect(logged.map((line) => JSON.parse(line).msg)).toEqual(Array(10).fill('a listener failed'))
  expect(() => api.server.on('entry' as never, () => {})).toThrow(/no event "entry".*entries/)
})

test('entries are heard once each, only if they were stored, and before close resolves', async () => {
  const faults = faultyStorage()
  const api = await startTestServer(faults)
  const room = await api.createRoom()
  const describing = vi.spyOn(api.services.renderer, 'plainEntries')
  await api.addEntries(room, [dot])
  const keys: string[] = []
  api.server.on('entries', ({ entries }) => keys.push(...entries.map(({ key }) => key)))
  faults.fail('append')
  await expect(api.addEntries(room, [dot])).rejects.toThrow('storage-failed')
  expect(describing).not.toHaveBeenCalled()
  faults.mend()
  const added = await Promise.all(Array.from({ length: 20 }, () => api.addEntries(room, [dot, dot])))
  await api.stop()
  expect(keys.sort()).toEqual(added.flatMap((each) => each.keys).sort())
})

test('a room that expires is a deletion', async () => {
  const api = await startTestServer({ expireDays: 0.4 / 86_400, idleSeconds: 0.01 })
  const heard = listenTo(api.server)
  const { id } = await api.server.createRoom()
  await expect.poll(() => heard).toEqual([{ type: 'delete', room: id }])
})
