import { afterAll, beforeAll, expect, test } from 'vitest'
import { MAX_LAYERS } from '../../../shared/document/kinds/layer.ts'
import type { Pass } from '../../support/api.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { launchServer, type TestServer } from '../../support/server.ts'
import { stockStroke } from '../../support/stock-client.ts'

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

const dot = (key: string, layer?: string) => ({ kind: 'stroke', key, points: [[9, 9]], size: 8, layer })
const edit = (target: string, change: object) => ({ kind: 'edit', targets: [target], ...change })
const newRoom = () => api.createRoom(buildBmp({ width: 40, height: 30 }))
const refusal = (pass: Pass, ...json: object[]) => api.failure('POST', `/rooms/${pass.id}/entries`, { ...pass, json })

test('a lock holds against every kind of entry, also after a restart', async () => {
  const room = await newRoom()
  const [maker, other] = [await api.invite(room), await api.invite(room)]
  await api.addEntries(maker, [{ kind: 'layer', key: 'L' }, dot('ink', 'L')])
  await api.addEntries(other, [
    ...[dot('mine', 'L'), dot('undone', 'L'), dot('cleared', 'L'), dot('left', 'L'), dot('came'), dot('free')],
    { ...dot('eraser'), erase: true, size: 2 },
    { kind: 'undo', target: 'undone' },
    { kind: 'clear', key: 'clear', targets: ['cleared'] },
    edit('left', { key: 'leaving', layer: 'default' }),
    edit('came', { key: 'coming', layer: 'L' }),
    edit('L', { key: 'fading', opacity: 0.5 }),
    { kind: 'duplicate', key: 'copies', targets: ['free', 'came'] },
  ])
  expect(await refusal(other, edit('L', { locked: true }))).toMatchObject({ status: 403, code: 'forbidden' })
  await api.addEntries(maker, [edit('L', { locked: true })])
  const attempts = [
    dot('new', 'L'),
    { ...dot('new', 'L'), erase: true },
    { ...dot('new'), continues: 'mine' },
    { kind: 'pixelate', box: [0, 0, 9, 9], layer: 'L' },
    { kind: 'duplicate', targets: ['ink'] },
    ...[{ move: [1, 1] }, { color: 'red' }, { layer: 'default' }].map((change) => edit('ink', change)),
    edit('came', { color: 'red' }),
    edit('free', { layer: 'L' }),
    ...[{ hidden: true }, { name: 'Mine' }, { below: 'default' }].map((change) => edit('L', change)),
    ...['ink', 'L', 'eraser', 'yet-to-come'].map((target) => ({ kind: 'clear', targets: [target] })),
    ...['mine', 'clear', 'leaving', 'coming', 'fading', 'copies'].map((target) => ({ kind: 'undo', target })),
    { kind: 'redo', target: 'undone' },
  ]
  for (const prepare of [() => {}, () => api.restart()]) {
    await prepare()
    for (const attempt of attempts) {
      expect(await refusal(other, attempt), JSON.stringify(attempt)).toMatchObject({
        status: 403,
        code: 'layer-locked',
      })
    }
  }
  const socket = await rawSocket(api.url, other).ready()
  socket.sendUpdate(updateOf({ key: stockStroke(other.author, 2, undefined, { layer: 'L' }) }))
  expect(await socket.closed).toMatchObject({ name: 'layer-locked' })

  await api.addEntries(other, [edit('left', { color: 'red' }), { kind: 'clear', targets: ['free'] }, { kind: 'clear' }])
  await api.addEntries(maker, [dot('more', 'L')])
  await api.addEntries(room, [edit('ink', { color: 'red' }), edit('L', { locked: false })])
  await api.addEntries(other, [dot('again', 'L')])
})

test('unknown layers and blends, and too many layers, are named', async () => {
  const room = await newRoom()
  const { keys } = await api.addEntries(room, [dot('ink'), ...Array(MAX_LAYERS - 1).fill({ kind: 'layer' })])
  expect(await refusal(room, { kind: 'layer' })).toMatchObject({ status: 409, code: 'too-many-layers' })
  await api.addEntries(room, [{ kind: 'clear', key: 'deleting', targets: [keys[1]] }, { kind: 'layer' }])
  expect(await refusal(room, { kind: 'undo', target: 'deleting' })).toMatchObject({ code: 'too-many-layers' })
  for (const entry of [
    dot('a', 'no'),
    dot('a', 'ink'),
    dot('a', keys[1]),
    edit('ink', { layer: 'no' }),
    edit('no', { hidden: true }),
  ]) {
    expect(await refusal(room, entry), JSON.stringify(entry)).toMatchObject({ status: 422, code: 'unknown-layer' })
  }
  for (const entry of [
    { kind: 'layer', blend: 'dodge' },
    { kind: 'layer', key: 'default' },
    edit(keys[2], { below: keys[2] }),
  ]) {
    expect(await refusal(room, entry), JSON.stringify(entry)).toMatchObject({ status: 422, code: 'invalid-entry' })
  }
})
