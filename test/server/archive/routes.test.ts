import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import * as Y from 'yjs'
import { fileNames } from '../../../server/storage/storage.ts'
import type { CreatedRoom, Membership } from '../../../shared/protocol/resources.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { launchServer, startTestServer, type TestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'
import { BASE, buildArchive, IMAGE, type Row, sha256, start, strokeRow } from './archives.ts'

const FIRST_IMAGE = buildBmp({ width: 61, height: 40 })
const line = (y: number) => ({ kind: 'stroke', points: [0, 50].map((x) => [x, y]) })

let server: TestServer
let room: CreatedRoom
let editor: Membership & { id: string }
let file: Uint8Array
const restore = (body: Uint8Array, into = server): Promise<CreatedRoom> => into.json('POST', '/archives', { body })

function contentsOf(archive: Uint8Array) {
  const bytes = Buffer.from(archive)
  const from = bytes.indexOf('YDOC') + 12
  const to = from + Number(bytes.readBigUInt64BE(from - 8))
  const doc = new Y.Doc()
  Y.applyUpdate(doc, archive.subarray(from, to))
  const [authors, images] = [bytes.subarray(0, from - 12), bytes.subarray(to + 32)]
  return { authors, entries: doc.getMap('entries').toJSON(), images }
}

beforeAll(async () => {
  server = await launchServer()
  room = await server.createRoom(FIRST_IMAGE, '?name=lake.bmp')
  editor = await server.invite(room, 'editor', 'Amber Otter')
  await server.invite(room, 'viewer', 'Teal Heron')
  await server.addEntries(editor, [
    line(5),
    line(15),
    { kind: 'fill', at: [3, 30] },
    { kind: 'filter', filter: 'invert' },
  ])
  const body = buildBmp({ width: 33, height: 20, bitCount: 32 })
  await server.json('PUT', `/rooms/${room.id}/base?name=hill.bmp`, { token: room.token, body })
  await server.addEntries(room, [line(10), { kind: 'undo' }])
  file = await server.download(room, 'archive')
})
afterAll(() => server.dispose())

test('a restored room has the same file at every point of its history, also after a restart', async () => {
  const other = await startTestServer()
  const copy = await restore(file, other)
  await other.restart()
  expect(await other.info(copy)).toMatchObject({ width: 33, height: 20, entries: 8, role: 'owner', name: 'hill.bmp' })
  for (let upto = 1; upto <= 8; upto++) {
    const path = `export.bmp?upto=${upto}`
    expect(await other.download(copy, path)).toEqual(await server.download(room, path))
  }
})

test('the document in an archive is a plain Yjs update', () => {
  expect(Object.keys(contentsOf(file).entries)).toHaveLength(8)
})

test('the archive of a restored room has the same authors, entries and images', async () => {
  expect(contentsOf(await server.download(await restore(file), 'archive'))).toEqual(contentsOf(file))
})

test("authors' names travel, and no invite, token or onlooker does", async () => {
  const text = Buffer.from(file).toString('latin1')
  for (const secret of [room.token, editor.token, room.invites.editor, room.invites.viewer, 'Teal Heron']) {
    expect(text).not.toContain(secret)
  }
  const copy = await restore(file)
  expect(await server.json('GET', `/rooms/${copy.id}/authors`, copy)).toEqual([
    { author: copy.author },
    { author: editor.author, name: 'Amber Otter' },
    { author: room.author },
  ])
  expect(await server.failure('GET', `/rooms/${copy.id}`, room)).toMatchObject({ code: 'wrong-room' })
})

test('a stock client syncs a restored room of many records, and draws on', async () => {
  const rows = Array.from({ length: 3000 }, (_, index): Row => strokeRow(index, `key-${index}`))
  const copy = await restore(buildArchive({ rows: [BASE, ...rows] }))
  const client = stockClient(server.url, copy)
  onTestFinished(client.close)
  await client.synced()
  expect(client.entries.size).toBe(3001)
  client.draw()
  await expect.poll(async () => (await server.info(copy)).entries).toBe(3002)
})

test('only an owner gets the archive, named after the base', async () => {
  const path = `/rooms/${room.id}/archive`
  expect(await server.failure('GET', path, editor)).toMatchObject({ status: 403, code: 'forbidden' })
  expect(await server.failure('GET', path)).toMatchObject({ status: 401 })
  const response = await server.request('GET', path, room)
  await response.arrayBuffer()
  expect(response.headers.get('content-disposition')).toMatch(/hill\.codoodle/)
})

test('a room whose image is missing gives an error, not part of an archive', async () => {
  const copy = await restore(file)
  await server.services.storage.deleteFile(copy.id, fileNames.image(sha256(FIRST_IMAGE).toString('hex')))
  expect(await server.failure('GET', `/rooms/${copy.id}/archive`, copy)).toMatchObject({ code: 'room-damaged' })
})

test.each([
  [415, 'not-an-archive', undefined],
  [415, 'not-an-archive', FIRST_IMAGE],
  [415, 'newer-format', Buffer.concat([start(2), FIRST_IMAGE])],
  [422, 'invalid-archive', buildArchive({ images: [IMAGE.subarray(1)] })],
])('a bad upload gets %i %s, and leaves no room', async (status, code, body) => {
  const before = await server.services.storage.roomIds()
  expect(await server.failure('POST', '/archives', { body })).toMatchObject({ status, code })
  expect(await server.services.storage.roomIds()).toEqual(before)
})

test('restoring needs the create key, and a body within the limit', async () => {
  const guarded = await startTestServer({ createKey: 'key', limits: { roomBytes: 2000 } })
  const send = (body: Uint8Array, token?: string) => guarded.failure('POST', '/archives', { body, token })
  expect(await send(buildArchive())).toMatchObject({ status: 401, code: 'create-key-required' })
  expect(await send(buildArchive(), 'key')).toMatchObject({ status: 201 })
  expect(await send(file, 'key')).toMatchObject({ status: 413, message: expect.stringContaining('roomBytes') })
})
