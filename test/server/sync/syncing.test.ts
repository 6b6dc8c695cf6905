import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import * as Y from 'yjs'
import { bytesMessage, MESSAGE } from '../../../shared/protocol/messages.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { launchServer, startTestServer, type TestServer } from '../../support/server.ts'
import { stockClient, stockStroke } from '../../support/stock-client.ts'

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

async function stock(pass, server = api) {
  const client = stockClient(server.url, pass)
  onTestFinished(() => client.close())
  await client.synced()
  return client
}

const manyStrokes = (author, count, prefix = 's') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${prefix}${index}`, stockStroke(author, index + 2)]))

describe('a stock provider', () => {
  test('joins, reads, draws, and is sent none of our own messages', async () => {
    const room = await api.createRoom()
    const drawer = await stock(await api.invite(room))
    const watcher = await rawSocket(api.url, room, { optIn: false }).ready()
    expect([...drawer.entries.values()]).toMatchObject([{ kind: 'base', width: 500, height: 430, clock: 1 }])
    const key = drawer.draw()
    await expect.poll(() => watcher.entries.get(key)).toEqual(drawer.entries.get(key))
    expect(watcher.heard.types.filter((type) => type > MESSAGE.awareness)).toEqual([])
  })

  test('loses nothing when it draws again before its offline work has gone up', async () => {
    const room = await api.createRoom()
    const client = await stock(room)
    client.provider.disconnect()
    client.draw()
    client.provider.once('status', () => client.provider.once('status', () => client.draw()))
    client.provider.connect()
    await expect.poll(async () => (await api.info(room)).entries).toBe(3)
    expect(client.closes).toEqual([])
  })

  test('stops trying when its token is bad', async () => {
    const room = await api.createRoom()
    const client = stockClient(api.url, { ...room, token: 'nonsense' })
    onTestFinished(() => client.close())
    await expect.poll(() => client.provider.shouldConnect).toBe(false)
    expect(client.closes).toMatchObject([{ code: 4401, reason: expect.stringMatching(/^invalid-token: /) }])
  })

  test('that is alone and idle hears from the server well within its 30-second timeout', async () => {
    const client = await rawSocket(api.url, await api.createRoom(), { optIn: false }).ready()
    await expect.poll(() => client.heard.types.includes(MESSAGE.awareness), { timeout: 15_000 }).toBe(true)
  })
})

test('the acknowledgement follows the entries and counts them', async () => {
  const room = await api.createRoom()
  const client = await rawSocket(api.url, room).ready()
  client.sendUpdate(updateOf(manyStrokes(room.author, 3), 42))
  await expect.poll(() => client.heard.acknowledgements).toEqual([new Map([[42, 3]])])
  expect(client.heard.types.filter((type) => type !== MESSAGE.awareness).slice(-2)).toEqual([
    MESSAGE.sync,
    MESSAGE.acknowledgement,
  ])
})

test("a day's offline work goes up whole, and reaches everyone in parts, a later joiner too", async () => {
  const room = await api.createRoom()
  const [sender, watcher] = await Promise.all([rawSocket(api.url, room).ready(), rawSocket(api.url, room).ready()])
  sender.sendUpdate(updateOf(manyStrokes(room.author, 20_000)))
  await expect.poll(() => sender.heard.acknowledgements.length).toBe(1)
  expect(sender.entries.size).toBe(20_001)
  await expect.poll(() => watcher.entries.size).toBe(20_001)
  const joiner = await rawSocket(api.url, room).ready()
  expect(joiner.entries.size).toBe(20_001)
  expect(Math.max(watcher.heard.largest, joiner.heard.largest)).toBeLessThan(300_000)
})

test('the log is compacted, an idle room is unloaded, and both leave the document as it was', async () => {
  const server = await startTestServer({ idleSeconds: 0.05 })
  const room = await server.createRoom()
  const client = await rawSocket(server.url, room).ready()
  for (let index = 0; index < 300; index++) {
    const acknowledged = new Promise((resolve) => client.doc.once('update', resolve))
    client.sendUpdate(updateOf({ [`s${index}`]: stockStroke(room.author, index + 2) }))
    await acknowledged
  }
  await expect.poll(async () => (await server.services.storage.readLog(room.id, 0)).length).toBeLessThan(60)
  client.socket.close()
  await expect.poll(() => server.services.rooms.ids()).toEqual([])
  await expect.poll(async () => (await server.services.storage.readLog(room.id, 0)).length).toBe(1)
  const later = await rawSocket(server.url, room).ready()
  expect(Y.encodeStateAsUpdate(later.doc)).toEqual(Y.encodeStateAsUpdate(client.doc))
})

describe('presence', () => {
  async function twoPeople() {
    const room = await api.createRoom()
    const guest = await api.invite(room)
    const [owner, other] = await Promise.all([rawSocket(api.url, room).ready(), rawSocket(api.url, guest).ready()])
    owner.socket.send(awarenessMessage([1, 1, { author: room.author, name: 'Owner' }]))
    await expect.poll(() => other.heard.presence.has(1)).toBe(true)
    return { room, guest, owner, other }
  }

  test('stock providers see each other arrive, leave and return', async () => {
    const room = await api.createRoom()
    const [first, second] = [await stock(room), await stock(await api.invite(room))]
    const seen = () => first.provider.awareness.getStates().get(second.doc.clientID)
    second.provider.awareness.setLocalState({ user: { name: 'Amber Otter' } })
    await expect.poll(seen).toEqual({ user: { name: 'Amber Otter' } })
    second.provider.disconnect()
    await expect.poll(seen).toBeUndefined()
    second.provider.connect()
    await expect.poll(seen, { timeout: 5000 }).toEqual({ user: { name: 'Amber Otter' } })
  })

  test("nobody can change or remove another's presence, or claim a higher role", async () => {
    const { room, owner, other } = await twoPeople()
    other.socket.send(awarenessMessage([1, 9, { name: 'Impostor' }], [1, 10, null], [2, 1, { role: 'owner' }]))
    await expect.poll(() => owner.heard.presence.get(2)?.state).toEqual({ role: 'editor' })
    expect(owner.heard.presence.get(1).state).toEqual({ author: room.author, name: 'Owner' })
  })

  test("a state that names another's author closes the socket", async () => {
    const { room, other } = await twoPeople()
    other.socket.send(awarenessMessage([2, 1, { author: room.author }]))
    expect(await other.closed).toMatchObject({ code: 4403, name: 'forged-presence' })
  })

  test('nobody can write under the Yjs client id of someone who has not drawn yet, even once they have left', async () => {
    const { guest, owner, other } = await twoPeople()
    owner.socket.terminate()
    await expect.poll(() => other.heard.presence.get(1).state).toBe(null)
    other.sendUpdate(updateOf({ squat: stockStroke(guest.author, 2) }, 1))
    expect(await other.closed).toMatchObject({ name: 'writer-taken' })
  })

  test("live ink is relayed under its sender's id, is never stored, and is dropped from a viewer", async () => {
    const { room, owner, other } = await twoPeople()
    const viewer = await rawSocket(api.url, await api.invite(room, 'viewer')).ready()
    viewer.socket.send(awarenessMessage([3, 1, {}]))
    viewer.socket.send(bytesMessage(MESSAGE.ink, Uint8Array.of(66)))
    viewer.socket.send(awarenessMessage([3, 2, { after: true }]))
    await expect.poll(() => other.heard.presence.get(3)?.clock).toBe(2)
    owner.socket.send(bytesMessage(MESSAGE.ink, Uint8Array.of(7, 8)))
    await expect.poll(() => other.heard.ink).toEqual([[1, 7, 8]])
    expect((await api.info(room)).entries).toBe(1)
  })
})
