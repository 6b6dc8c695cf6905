import { expect, onTestFinished, test } from 'vitest'
import * as Y from 'yjs'
import { join } from '../../../client/sdk/index.ts'
import { SYNC, syncMessage } from '../../../shared/protocol/messages.ts'
import type { Pass } from '../../support/api.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { findPostgres, startPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer, type TestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'
import { filesWithSecret, holdsSecret, PASSWORD, SIZE, secretImage, tablesWithSecret } from './secrets.ts'

const adminKey = 'an admin key that only these tests know'
const admin = { token: adminKey }
const photo = buildBmp(SIZE)
const line = (y: number) => [
  [10, y],
  [150, y],
]
const othersWork = [
  { key: 'line', kind: 'stroke', points: line(100), size: 9 },
  { key: 'note', kind: 'text', text: 'Fine', at: [10, 10] },
]
const move = { kind: 'edit', targets: ['line'], move: [0, 5] }

async function passFor(api: TestServer, id: string, author: string, name?: string) {
  return { id, author, token: await api.server.mintToken({ room: id, author, role: 'editor', name }) }
}

/** The password is in every place where a user can put anything, and the other's work is tangled with theirs. */
async function scene(api: TestServer, id: string) {
  await api.json('PUT', `/rooms/${id}`, { ...admin, body: photo })
  const [user, other] = await Promise.all([passFor(api, id, 'user', PASSWORD), passFor(api, id, 'other', 'Teal Heron')])
  await api.addEntries(other, othersWork)
  const { image } = await api.json('POST', `/rooms/${id}/images`, { ...user, body: secretImage(2) })
  await api.json('PUT', `/rooms/${id}/base?name=${PASSWORD}`, { ...user, body: secretImage() })
  await api.addEntries(user, [
    { key: 'text', kind: 'text', text: PASSWORD, at: [40, 40] },
    { key: 'mark', kind: 'stroke', points: line(60), meta: { PASSWORD } },
    { kind: 'stroke', points: line(70), continues: 'mark', meta: PASSWORD },
    { kind: 'image', image, box: [0, 0, 50, 30] },
    { kind: 'stroke', points: line(102), erase: true },
    { kind: 'edit', targets: ['note'], text: PASSWORD },
    { kind: 'text', text: PASSWORD, at: [9, 9] },
    { kind: 'undo' },
  ])
  await api.addEntries(other, [
    { kind: 'edit', targets: ['note', 'text'], size: 30 },
    { ...move, targets: ['line', 'mark'] },
  ])
  await api.save(other)
  return { id, user, other }
}

async function expectOnlyTheOthersWork(api: TestServer, { id, user, other }: Awaited<ReturnType<typeof scene>>) {
  const owner = { id, ...admin }
  for (const path of ['entries', 'authors', 'members', 'archive', 'export.bmp?upto=4', 'saves']) {
    expect(await holdsSecret(await api.download(owner, path)), path).toBe(false)
  }
  await expect(api.info(user)).rejects.toThrow(/member-removed/)
  const expected = await api.json('POST', '/rooms', { ...admin, body: photo })
  await api.addEntries(expected, [...othersWork, move])
  const restored = await api.json('POST', '/archives', { ...admin, body: await api.download(owner, 'archive') })
  const expectSame = async (room: Pass) =>
    expect(await api.download(room, 'export.bmp')).toEqual(await api.download(expected, 'export.bmp'))
  await expectSame(restored)
  const change = [{ kind: 'edit', targets: ['line', 'note'], move: [7, -7], color: 'red' }]
  await Promise.all([api.addEntries(other, change), api.addEntries(expected, change)])
  await expectSame(other)
}

test("an erased author's words, images and name are nowhere, and a stock client cannot bring them back", async () => {
  const api = await startTestServer({ adminKey })
  const room = await scene(api, 'one')
  const sdk = await join(api.url, { room: room.id, token: room.other.token })
  onTestFinished(() => sdk.close())
  expect(await sdk.authors()).toContainEqual(expect.objectContaining({ name: PASSWORD }))
  const stock = stockClient(api.url, room.other)
  onTestFinished(() => stock.close())
  await stock.synced()
  stock.provider.disconnect()
  const held = Y.encodeStateAsUpdate(stock.doc)
  expect(await holdsSecret(held)).toBe(true)
  expect(await filesWithSecret(api.data)).not.toEqual([])

  const dropped = new Promise((resolve) => sdk.on('erased', resolve))
  expect((await api.request('DELETE', '/rooms/one/authors/user', admin)).status).toBe(204)
  expect(await filesWithSecret(api.data)).toEqual([])
  await dropped
  expect(JSON.stringify([await sdk.entries(), await sdk.authors()])).not.toContain(PASSWORD)

  stock.provider.connect()
  await stock.synced()
  stock.provider.ws.send(syncMessage(SYNC.update, held))
  const key = stock.draw(undefined, { color: 0 })
  await expect.poll(async () => (await sdk.entries()).entries.map(({ key }) => key)).toContain(key)
  expect(await filesWithSecret(api.data)).toEqual([])
  await expectOnlyTheOthersWork(api, room)
})

test('erasing everywhere reaches restored rooms, spares the saves of a room only watched, and can be repeated', async () => {
  const faults = faultyStorage()
  const api = await startTestServer({ adminKey, adaptStorage: faults.adaptStorage })
  const room = await scene(api, 'drawn')
  const source = await api.json('PUT', '/rooms/source', admin)
  await api.addEntries(await passFor(api, 'source', 'user'), [{ kind: 'text', text: PASSWORD, at: [9, 9] }])
  await api.json('POST', '/archives', { ...admin, body: await api.download(source, 'archive') })
  const watched = await api.json('PUT', '/rooms/watched', admin)
  await api.info(await passFor(api, 'watched', 'user', PASSWORD))
  await api.save(watched)

  faults.fail('eraseName')
  expect(await api.failure('DELETE', '/authors/user?erase=true', admin)).toMatchObject({ code: 'storage-failed' })
  faults.mend()
  await api.server.banAuthor('user', { erase: true })
  expect(await filesWithSecret(api.data)).toEqual([])
  await api.save(room.other)
  await api.server.banAuthor('user', { erase: true })
  for (const pass of [watched, room.other])
    expect(await api.json('GET', `/rooms/${pass.id}/saves`, pass)).toHaveLength(1)
  await expectOnlyTheOthersWork(api, room)
})

test("an erased author's layer stays for the others' work, without its name or their lock", async () => {
  const api = await startTestServer({ adminKey })
  const room = await api.json('PUT', '/rooms/layers', admin)
  const [user, other] = await Promise.all([passFor(api, 'layers', 'user'), passFor(api, 'layers', 'other')])
  await api.addEntries(user, [{ kind: 'layer', key: 'theirs', name: PASSWORD, opacity: 0.5 }])
  await api.addEntries(other, [{ ...othersWork[0], layer: 'theirs' }])
  await api.addEntries(user, [
    { kind: 'edit', targets: ['default'], name: PASSWORD },
    { kind: 'edit', targets: ['theirs'], name: `${PASSWORD}!`, locked: true, blend: 'multiply' },
  ])
  const before = await api.download(room, 'export.bmp')
  await expect(api.addEntries(other, [move])).rejects.toThrow(/locked/)

  await api.server.eraseAuthor('layers', 'user')
  expect(await filesWithSecret(api.data)).toEqual([])
  const restored = await api.json('POST', '/archives', { ...admin, body: await api.download(room, 'archive') })
  for (const pass of [room, restored]) expect(await api.download(pass, 'export.bmp')).toEqual(before)
  await api.addEntries(other, [move])
})

test("the room of an erased creator turns grey, and keeps its size and the others' doodles", async () => {
  const api = await startTestServer()
  const room = await api.createRoom(secretImage(), `?name=${PASSWORD}`)
  const other = await api.invite(room)
  await api.addEntries(other, othersWork)
  const path = `/rooms/${room.id}/authors/${room.author}`
  expect(await api.failure('DELETE', path, room)).toMatchObject({ code: 'last-owner' })
  await api.json('PATCH', `/rooms/${room.id}/members/${other.author}`, { ...room, json: { role: 'owner' } })
  expect((await api.request('DELETE', path, room)).status).toBe(204)
  expect(await filesWithSecret(api.data)).toEqual([])
  const expected = await api.createRoom(undefined, `?width=${SIZE.width}&height=${SIZE.height}`)
  await api.addEntries(expected, othersWork)
  expect(await api.download(other, 'export.bmp')).toEqual(await api.download(expected, 'export.bmp'))
})

describeWith(findPostgres(), 'a cluster', (initdb) => {
  test("shuts an author out of another node's socket, and erases them from every table", async () => {
    const postgres = await startPostgres(initdb)
    onTestFinished(() => postgres.close())
    const options = { adminKey, postgres: postgres.url, secret: 'a secret that only these tests know' }
    const [near, far] = [await startTestServer({ ...options, jobs: false }), await startTestServer(options)]
    const room = await scene(far, 'one')
    const socket = await rawSocket(far.url, room.user).ready()
    expect(await tablesWithSecret(postgres.url)).toEqual([
      'codoodle.chunks',
      'codoodle.jobs',
      'codoodle.log',
      'codoodle.members',
    ])

    expect((await near.request('DELETE', '/authors/user', admin)).status).toBe(204)
    expect(await socket.closed).toMatchObject({ name: 'member-removed' })
    expect((await near.request('DELETE', '/authors/user?erase=true', admin)).status).toBe(204)
    expect(await tablesWithSecret(postgres.url)).toEqual([])
    expect(await near.json('GET', '/rooms', admin)).toMatchObject({ rooms: [{ id: 'one' }] })
    await expectOnlyTheOthersWork(far, room)
  }, 90_000)
})
