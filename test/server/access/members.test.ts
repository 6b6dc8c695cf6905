import { expect, test } from 'vitest'
import { mintToken } from '../../../server/index.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer, type TestServerOptions } from '../../support/server.ts'

const secret = 'the secret of these tests'
const invert = [{ kind: 'filter', filter: 'invert' }]

async function startWithRoom(options: TestServerOptions = {}) {
  const api = await startTestServer({ secret, ...options })
  const room = await api.createRoom()
  const { id, token } = room
  return {
    api,
    room,
    hostPass: async (author: string) => ({
      id,
      token: await mintToken(secret, { room: id, author, role: 'editor', name: 'From the host' }),
    }),
    patch: (author: string, json: object) => api.failure('PATCH', `/rooms/${id}/members/${author}`, { token, json }),
    remove: async (author: string) => (await api.request('DELETE', `/rooms/${id}/members/${author}`, room)).status,
    get: (path: string) => api.json('GET', `/rooms/${id}/${path}`, room),
  }
}

test("a host's user can be removed before their first visit", async () => {
  const { api, room, hostPass, remove, get } = await startWithRoom()
  const pass = await hostPass('ada')
  expect([await remove('ada'), await remove('ada')]).toEqual([204, 204])
  await expect(api.addEntries(pass, invert)).rejects.toThrow('member-removed')
  expect(await rawSocket(api.url, pass).closed).toMatchObject({ name: 'member-removed' })
  expect(await get('members')).toMatchObject([{ author: room.author }])
})

test("a host's user can be given a role before their first visit, and then brings their name", async () => {
  const { api, hostPass, patch, get } = await startWithRoom()
  expect(await patch('ada', { role: 'viewer' })).toMatchObject({ status: 200, author: 'ada', role: 'viewer' })
  await expect(api.addEntries(await hostPass('ada'), invert)).rejects.toThrow('forbidden')
  await api.info(await hostPass('ada'))
  expect((await get('members'))[1]).toMatchObject({ author: 'ada', role: 'viewer', name: 'From the host' })
})

test('authors who never visit are bounded by roomMembers', async () => {
  const { remove } = await startWithRoom({ limits: { roomMembers: 2 } })
  expect([await remove('a'), await remove('b'), await remove('c'), await remove('a')]).toEqual([204, 204, 409, 204])
})

test('a PATCH that answers an error has changed nothing', async () => {
  const faults = faultyStorage()
  const { api, room, patch, remove, get } = await startWithRoom(faults)
  const [kept, removed] = [await api.invite(room, 'editor', 'Kept'), await api.invite(room, 'editor', 'Removed')]
  await remove(removed.author)
  const before = [await get('members'), await get('authors')]

  expect(await patch(removed.author, { name: 'New' })).toMatchObject({ status: 404 })
  expect(await patch('stranger', { name: 'New' })).toMatchObject({ status: 404 })
  expect(await patch(room.author, { name: 'New', role: 'viewer' })).toMatchObject({ code: 'last-owner' })
  const promotion = { token: kept.token, json: { name: 'New', role: 'owner' } }
  expect(await api.failure('PATCH', `/rooms/${room.id}/members/${kept.author}`, promotion)).toMatchObject({
    status: 403,
  })
  faults.fail('setAccess')
  expect(await patch(kept.author, { name: 'New', role: 'viewer' })).toMatchObject({ code: 'storage-failed' })
  expect([await get('members'), await get('authors')]).toEqual(before)

  faults.mend()
  await patch(removed.author, { name: 'Back', role: 'viewer' })
  expect((await get('members'))[2]).toMatchObject({ name: 'Back', role: 'viewer' })
})

test('one member cannot keep the others out by filling the room with sockets', async () => {
  const { api, room } = await startWithRoom({ limits: { roomConnections: 3 } })
  const hog = await api.invite(room)
  const held = []
  for (let count = 0; count < 3; count++) held.push(await rawSocket(api.url, hog).ready())

  await rawSocket(api.url, room).ready()
  expect(await held[2].closed).toMatchObject({ code: 4503, name: 'room-crowded' })
  for (const pass of [hog, room]) expect(await rawSocket(api.url, pass).closed).toMatchObject({ name: 'room-crowded' })
  await rawSocket(api.url, await api.invite(room)).ready()
  expect(await rawSocket(api.url, await api.invite(room)).closed).toMatchObject({ name: 'room-crowded' })
  expect(held[0].socket.readyState).toBe(held[0].socket.OPEN)
})
