import { afterAll, beforeAll, expect, test } from 'vitest'
import * as Y from 'yjs'
import { packPoints } from '../../../shared/raster/points.ts'
import { rawSocket, updateOf, yjsUpdate } from '../../support/raw-socket.ts'
import { launchServer, type TestServer } from '../../support/server.ts'
import { stockStroke } from '../../support/stock-client.ts'

let api: TestServer
beforeAll(async () => {
  api = await launchServer({ limits: { messageBytes: 1_000_000 } })
})
afterAll(() => api.dispose())

/** A room with one stroke, "theirs", by its owner, who stays to watch, and an editor about to send something. */
async function scene() {
  const room = await api.createRoom()
  const owner = await rawSocket(api.url, room).ready()
  owner.sendUpdate(updateOf({ theirs: stockStroke(room.author, 2) }, 111))
  await expect.poll(() => owner.entries.size).toBe(2)
  const member = await api.invite(room)
  const editor = await rawSocket(api.url, member).ready()
  return { room, owner, editor, author: member.author }
}

const zigzag = (count, reach) =>
  Array.from({ length: count }, (_, index) => [(index % 2) * reach, (index * 37) % reach])
const stroke =
  (more) =>
  ({ author }) =>
    updateOf({ bad: stockStroke(author, 3, undefined, more) })
const entry =
  (fields) =>
  ({ author }) =>
    updateOf({ bad: { author, clock: 3, ...fields } })
const change =
  (write) =>
  ({ editor, author }) =>
    yjsUpdate((doc) => write(doc.getMap('entries'), author, doc), editor.doc)
const mask = { kind: 'fill', frame: [500, 430], color: 255 }

test.each([
  ['an update cut short by a byte', 'malformed-update', (context) => stroke({})(context).slice(0, -1)],
  ['bytes that are no update', 'malformed-update', () => Uint8Array.of(200, 200, 200)],
  ['an overwrite', 'overwrite', change((map, author) => map.set('theirs', stockStroke(author, 3)))],
  ['a key that someone else took first', 'duplicate-key', ({ author }) => updateOf({ theirs: stockStroke(author, 3) })],
  ['a deletion', 'deletion', change((map) => map.delete('theirs'))],
  [
    'another root',
    'unknown-root',
    change((_map, author, doc) => doc.getMap('other').set('key', stockStroke(author, 3))),
  ],
  [
    'the root as an array',
    'invalid-entry',
    ({ author }) => yjsUpdate((doc) => doc.getArray('entries').push([stockStroke(author, 3)])),
  ],
  ['a nested Yjs type', 'invalid-entry', change((map) => map.set('bad', new Y.Map()))],
  ['a value that is no object', 'invalid-entry', () => updateOf({ bad: 'stroke' })],
  ['a key of 65 characters', 'invalid-entry', ({ author }) => updateOf({ ['k'.repeat(65)]: stockStroke(author, 3) })],
  ["another's name as author", 'forged-author', ({ room }) => updateOf({ bad: stockStroke(room.author, 3) })],
  ['a base entry', 'forbidden', entry({ kind: 'base', image: 'a'.repeat(64), width: 1, height: 1 })],
  ["an undo of another's entry", 'forbidden', entry({ kind: 'undo', target: 'theirs' })],
  ['an undo of nothing', 'invalid-entry', entry({ kind: 'undo', target: 'nothing' })],
  ['a revert by an editor', 'forbidden', entry({ kind: 'revert', member: 'anyone' })],
  ["a continuation of another's stroke", 'invalid-entry', stroke({ continues: 'theirs' })],
  ['an unknown kind', 'invalid-entry', entry({ kind: 'sticker' })],
  ['an unknown field', 'invalid-entry', stroke({ glow: true })],
  ['a clock of 0', 'invalid-entry', stroke({ clock: 0 })],
  ['a clock above the number of entries', 'invalid-entry', stroke({ clock: 4 })],
  ['a size of NaN', 'invalid-entry', stroke({ size: Number.NaN })],
  ['an infinite frame', 'invalid-entry', stroke({ frame: [Number.POSITIVE_INFINITY, 1] })],
  ['a frame of nothing', 'invalid-entry', stroke({ frame: [0, 0] })],
  ['points as numbers', 'invalid-entry', stroke({ points: [1, 2] })],
  ['no points', 'invalid-entry', stroke({ points: new Uint8Array() })],
  ['half a point', 'invalid-entry', stroke({ points: Uint8Array.of(1, 2, 3) })],
  ['a far-off point', 'invalid-entry', stroke({ points: Uint8Array.of(0xbf, 0xff, 0xff, 0xff, 0x7f, 0) })],
  ['too few pressures', 'invalid-entry', stroke({ pressure: Uint8Array.of(9) })],
  ['10,001 points', 'entry-too-large', stroke({ points: packPoints(zigzag(10_001, 2)) })],
  ['a huge brush over long segments', 'entry-too-costly', stroke({ size: 400, points: packPoints(zigzag(9000, 500)) })],
  ['a tiny frame', 'entry-too-costly', stroke({ frame: [1, 1], size: 0.5, points: packPoints(zigzag(9000, 1)) })],
  [
    'a mask that claims more than it holds',
    'invalid-entry',
    entry({ ...mask, box: [0, 0, 30_000, 30_000], mask: Uint8Array.of(1, 255) }),
  ],
  [
    "another's Yjs client id",
    'writer-taken',
    ({ editor, author }) =>
      yjsUpdate((doc) => doc.getMap('entries').set('bad', stockStroke(author, 3)), editor.doc, 111),
  ],
  [
    'a new entry in the place of an old one',
    'writer-taken',
    ({ author }) => updateOf({ bad: stockStroke(author, 3) }, 111),
  ],
  [
    'an update whose predecessor never came',
    'missing-updates',
    ({ author }) => {
      const doc = new Y.Doc()
      doc.getMap('entries').set('first', stockStroke(author, 3))
      return yjsUpdate((later) => later.getMap('entries').set('bad', stockStroke(author, 3)), doc, doc.clientID)
    },
  ],
  [
    'a good entry beside a bad one',
    'invalid-entry',
    ({ author }) => updateOf({ good: stockStroke(author, 3), bad: {} }),
  ],
  ['a message past the limit', 'body-too-large', () => new Uint8Array(1_000_001)],
])('%s closes that socket with %s, and leaves the room as it was', async (_what, name, build) => {
  const context = await scene()
  const { room, owner, editor } = context
  editor.sendUpdate(build(context))
  const closed = await editor.closed
  expect(closed.name).toBe(name)
  expect(Math.floor(closed.code / 100)).toBe(44)
  expect(editor.heard.acknowledgements).toEqual([])

  await api.addEntries(room, [{ kind: 'stroke', key: 'after', points: [[1, 1]] }])
  await expect.poll(() => owner.entries.has('after')).toBe(true)
  expect([owner.entries.size, (await api.info(room)).entries]).toEqual([3, 3])
})

test('a refusal lists every entry at fault, and none of the good ones', async () => {
  const { editor, author } = await scene()
  const good = stockStroke(author, 3)
  editor.sendUpdate(
    updateOf({ one: { ...good, size: -1 }, two: good, three: { kind: 'undo', author, clock: 4, target: 'theirs' } }),
  )
  await editor.closed
  expect(editor.heard.refusals).toMatchObject([
    { key: 'one', code: 'invalid-entry', message: expect.stringMatching(/size.*-1/) },
    { key: 'three', code: 'forbidden' },
  ])
})

test('of two clients that set one key at once, one is stored and the other refused', async () => {
  const { room, owner, editor, author } = await scene()
  owner.sendUpdate(updateOf({ same: stockStroke(room.author, 3) }))
  editor.sendUpdate(updateOf({ same: stockStroke(author, 3) }))
  expect(await Promise.race([owner.closed, editor.closed])).toMatchObject({ name: 'duplicate-key' })
  expect((await api.info(room)).entries).toBe(3)
})

test("a repeat of the whole document, others' entries and all, is acknowledged even from a viewer", async () => {
  const { room } = await scene()
  const viewer = await rawSocket(api.url, await api.invite(room, 'viewer')).ready()
  viewer.sendUpdate(Y.encodeStateAsUpdate(viewer.doc))
  await expect.poll(() => viewer.heard.acknowledgements).toEqual([Y.decodeStateVector(Y.encodeStateVector(viewer.doc))])
})

test("an owner may undo another's entry", async () => {
  const { room, owner, editor, author } = await scene()
  editor.sendUpdate(updateOf({ mine: stockStroke(author, 3) }))
  await expect.poll(() => owner.entries.has('mine')).toBe(true)
  owner.sendUpdate(updateOf({ undo: { kind: 'undo', author: room.author, clock: 4, target: 'mine' } }))
  await expect.poll(() => editor.entries.has('undo')).toBe(true)
})

test.each([[[]], [[77]], [[0, 9, 0]], [[0, 0, 5, 1]], [[1, 4, 1, 1, 1, 1, 123]], [[3, 3]]])(
  'the message %j is malformed',
  async (bytes) => {
    const { editor } = await scene()
    editor.socket.send(Uint8Array.from(bytes))
    expect(await editor.closed).toMatchObject({ code: 4400, name: 'malformed-message' })
  },
)
