import { expect, test } from 'vitest'
import { decodeBmp } from '../../../shared/bmp/decode.ts'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'

const arrow = (y: number, more = {}) => ({ kind: 'shape', shape: 'arrow', from: [20, y], to: [120, y], ...more })
const text = (words: string, more = {}) => ({ kind: 'text', text: words, at: [20, 100], ...more })

async function setUp(options = {}) {
  const api = await startTestServer(options)
  const pixelsOf = async (room, query = '') => decodeBmp(await api.download(room, `export.bmp${query}`)).data
  const roomWith = async (...entries: object[]) => {
    const room = await api.createRoom(undefined, '?width=300&height=200')
    await api.addEntries(room, entries)
    return room
  }
  return { api, pixelsOf, roomWith, drawn: async (...entries: object[]) => pixelsOf(await roomWith(...entries)) }
}

test("an editor moves and restyles another's arrow, and history, undo and revert have it as it was", async () => {
  const { api, pixelsOf, roomWith, drawn } = await setUp()
  const room = await roomWith(arrow(30, { key: 'a' }))
  const editor = await api.invite(room)
  const edit = { kind: 'edit', targets: ['a'] }
  await api.addEntries(editor, [
    { ...edit, move: [0, 20] },
    { ...edit, move: [0, 20], color: 'red' },
  ])
  await api.restart()
  expect(await pixelsOf(room)).toEqual(await drawn(arrow(70, { color: 'red' })))
  expect(await pixelsOf(room, '?upto=3')).toEqual(await drawn(arrow(50)))
  await api.addEntries(editor, [{ kind: 'undo' }])
  expect(await pixelsOf(room)).toEqual(await drawn(arrow(50)))
  await api.addEntries(room, [{ kind: 'revert', member: editor.author }])
  expect(await pixelsOf(room)).toEqual(await drawn(arrow(30)))
})

test('a text is drawn again when it is retyped or resized', async () => {
  const { drawn } = await setUp()
  const edited = (...edits) =>
    drawn(text('Helo', { key: 't' }), ...edits.map((edit) => ({ kind: 'edit', targets: ['t'], ...edit })))
  expect(await edited({ move: [9, 9] }, { text: 'Hello' })).toEqual(await drawn(text('Hello', { at: [29, 109] })))
  expect(await edited({ scale: 2, about: [20, 100] })).toEqual(await drawn(text('Helo', { size: 48 })))
  expect(await edited({ size: 40 }, { text: 'Hi' })).toEqual(await drawn(text('Hi', { size: 40 })))
})

test('a text that has only its mask is retyped at about its size and place', async () => {
  const { api, roomWith } = await setUp()
  const source = await rawSocket(api.url, await roomWith(text('Helo', { key: 't', size: 40 }))).ready()
  const { at, size, ...maskOnly } = source.entries.get('t')
  const room = await roomWith()
  const update = writeUpdate([createItem(5, 0, 't', maskOnly)])
  await api.services.storage.append(room.id, 0, { start: 1, end: 2, update })
  await api.restart()
  const { keys } = await api.addEntries(room, [{ kind: 'edit', targets: ['t'], text: 'Hello' }])
  const { lettering } = (await rawSocket(api.url, room).ready()).entries.get(keys[0])
  for (const [got, was] of [
    [lettering.size, size],
    [lettering.at[0], at[0]],
    [lettering.at[1], at[1]],
  ]) {
    expect(Math.abs(got - was)).toBeLessThan(1.5)
  }
})

test('duplicates are one step of undo, and an archive keeps them', async () => {
  const { api, pixelsOf, roomWith, drawn } = await setUp()
  const originals = [arrow(30, { key: 'a' }), text('Hi', { key: 't' })]
  const room = await roomWith(...originals, { kind: 'duplicate', targets: ['a', 't'], move: [0, 40] })
  const restored = await api.json('POST', '/archives', { body: await api.download(room, 'archive') })
  expect(await pixelsOf(restored)).toEqual(await drawn(...originals, arrow(70), text('Hi', { at: [20, 140] })))
  await api.addEntries(room, [{ kind: 'undo' }])
  expect(await pixelsOf(room)).toEqual(await drawn(...originals))
})

test.each([
  [{ targets: ['none'], move: [1, 1] }, 'invalid-entry', /no doodle/],
  [{ targets: ['a'], text: 'Hi' }, 'invalid-entry', /has no text/],
  [{ targets: ['a'], scale: 0 }, 'invalid-entry', /collapses/],
  [{ targets: ['a'], scale: 1e6 }, 'invalid-entry', /enlarges/],
  [{ targets: ['far'], move: [9000, 0] }, 'entry-too-costly', /entryWork/],
])('the edit %j is refused, and nothing changes', async (edit, code, message) => {
  const { api, roomWith } = await setUp()
  const points = Array.from({ length: 9000 }, (_, at) => [-9000 + 300 * (at % 2), 9])
  const room = await roomWith(arrow(30, { key: 'a' }), { kind: 'stroke', key: 'far', points })
  const json = [arrow(50), { kind: 'edit', ...edit }]
  const failure = await api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json })
  expect(failure).toMatchObject({ code, message: expect.stringMatching(/^Entry 1/) })
  expect(failure.message).toMatch(message)
  expect(await api.info(room)).toMatchObject({ entries: 3 })
})

test("a socket's edit is held to its targets, and what edits cost counts after a restart", async () => {
  const { api, roomWith } = await setUp({ limits: { roomWork: 8_000_000 } })
  const dot = (key: string) => ({ kind: 'stroke', key, points: [[9, 9]] })
  const enlarge = (key: string) => [{ kind: 'edit', targets: [key], scale: 900 }]
  const room = await roomWith(dot('a'), dot('b'), ...enlarge('a'))
  await api.restart()
  const failure = await api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json: enlarge('b') })
  expect(failure).toMatchObject({ code: 'room-full', message: expect.stringContaining('roomWork') })

  const socket = await rawSocket(api.url, room).ready()
  const edit = { kind: 'edit', author: room.author, clock: 5, targets: ['a'], from: [0, 0], to: [9, 9] }
  socket.sendUpdate(updateOf({ edit }))
  expect(await socket.closed).toMatchObject({ name: 'invalid-entry', reason: expect.stringContaining('has no ends') })
})
