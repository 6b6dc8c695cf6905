import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { join } from '../../../client/sdk/index.ts'
import { KINDS } from '../../../shared/document/entry.ts'
import { decodeBmp } from '../../../shared/index.ts'
import type { Pass } from '../../support/api.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { launchServer, type TestServer } from '../../support/server.ts'
import { stockStroke } from '../../support/stock-client.ts'

const base = buildBmp({ width: 160, height: 120 })
const sticker = buildBmp({ width: 12, height: 9 })
const meta = { ticket: 9, tags: ['<b>crack</b>', null], 𝒳: { deep: [[[true]]] } }
const dot = { kind: 'stroke', points: [[5, 5]] }

let api: TestServer
beforeAll(async () => {
  api = await launchServer()
})
afterAll(() => api.dispose())

const list = ({ id, token }: Pass, query = '') => api.json('GET', `/rooms/${id}/entries${query}`, { token })
const upload = async ({ id, token }: Pass, body: Uint8Array) =>
  (await api.json('POST', `/rooms/${id}/images`, { token, body })).image

async function sdkIn(pass: Pass) {
  const room = await join(api.url, { room: pass.id, token: pass.token })
  onTestFinished(() => room.close())
  return room
}

/** The share of the bytes that differ by more than rounding. */
async function difference(...rooms: Pass[]) {
  const [a, b] = await Promise.all(rooms.map(async (room) => decodeBmp(await api.download(room, 'export.bmp'))))
  if (a.width !== b.width || a.height !== b.height) return 1
  return a.data.filter((value, at) => Math.abs(value - b.data[at]) > 16).length / a.data.length
}

// biome-ignore format: one doodle a line
const doodles = (image: string) => [
  { key: 'stroke', kind: 'stroke', points: [[10, 10], [60, 40], [90, 12]], pressure: [0.3, 1, 0.5], size: 7, opacity: 0.6 },
  { key: 'rest', kind: 'stroke', points: [[90, 12], [120, 30]], size: 7, continues: 'stroke' },
  { key: 'box', kind: 'shape', shape: 'rectangle', from: [20, 50], to: [60, 80], color: 'blue', hard: true },
  { key: 'arrow', kind: 'shape', shape: 'arrow', from: [100, 100], to: [140, 60], frame: [160, 120], size: 4 },
  { key: 'fill', kind: 'fill', at: [40, 65], tolerance: 90, color: 'lime' },
  { key: 'refill', kind: 'fill', at: [40, 65], color: 'teal' },
  { key: 'soft', kind: 'stroke', points: [[100, 70], [120, 60], [140, 70]], size: 14, softness: 0.5, smooth: true },
  { key: 'text', kind: 'text', text: 'Crack here', at: [70, 40], size: 14, width: 50, bold: true, backing: '#fff8' },
  { key: 'step', kind: 'step', at: [30, 100], size: 12 },
  { key: 'image', kind: 'image', image, box: [110, 10, 24, 18], opacity: 0.8 },
  { key: 'mosaic', kind: 'pixelate', box: [70, 80, 30, 20], cell: 5 },
  { key: 'eraser', kind: 'stroke', points: [[25, 5], [45, 95]], size: 6, erase: true },
].map((doodle) => ({ ...doodle, meta }))

const ALL = ['stroke', 'box', 'arrow', 'fill', 'text', 'step', 'image', 'mosaic']
const edit = (targets: string[], change: object) => ({ kind: 'edit', targets, ...change })

describe('what is read draws the same in another room', () => {
  const kinds = new Set<string>()

  test.each([
    ['as it was drawn', [], 0],
    [
      'restyled, retyped and moved with its holes',
      [
        edit(['stroke'], { color: 'red', size: 11 }),
        edit(['text'], { text: 'Mended' }),
        edit(['arrow'], { to: [150, 110] }),
        edit(['box', 'fill', 'image'], { move: [30, -8] }),
        edit(['stroke', 'mosaic'], { move: [4, 40], opacity: 0.9 }),
        { kind: 'duplicate', targets: ['box'] },
      ],
      0,
    ],
    [
      'on layers',
      [
        { kind: 'layer', key: 'top', blend: 'multiply' },
        { kind: 'layer', key: 'under', name: 'Under', below: 'default' },
        { kind: 'layer', key: 'gone' },
        edit(['box', 'fill'], { layer: 'top' }),
        edit(['image'], { layer: 'under' }),
        edit(['mosaic'], { layer: 'gone' }),
        { kind: 'stroke', points: [[60, 50]], size: 70, highlight: true, layer: 'under' },
        edit(['under'], { below: null, opacity: 0.5 }),
        edit(['default'], { below: 'under', opacity: 0.7 }),
        { kind: 'clear', targets: ['gone'] },
      ],
      0,
    ],
    ['rotated and stretched', [edit(ALL, { rotate: 25, scale: [1.2, 0.8] })], 0.002],
    [
      'filtered, cropped and turned',
      [
        edit(['box'], { move: [9, 9] }),
        { kind: 'filter', filter: 'invert' },
        { kind: 'crop', box: [8, 4, 140, 110] },
        { kind: 'turn', degrees: 90, flip: 'horizontal' },
        { kind: 'text', text: 'Upright', at: [10, 10], size: 12 },
        { kind: 'crop', box: [2, 2, 100, 130] },
      ],
      0.002,
    ],
    [
      'with some of it cleared, undone and reverted',
      [
        { kind: 'clear', targets: ['box'] },
        { kind: 'undo', target: 'text' },
        { kind: 'undo', target: 'step' },
        { kind: 'redo', target: 'step' },
        { kind: 'revert', member: 'someone' },
      ],
      0,
    ],
  ])('%s', async (_, changes, allowed) => {
    const [from, to] = await Promise.all([api.createRoom(base), api.createRoom(base)])
    const image = await upload(from, sticker)
    await api.addEntries(from, [...doodles(image), ...changes])
    const { entries } = await list(from)
    for (const { kind } of entries) kinds.add(kind)
    expect(await difference(from, to)).toBeGreaterThan(0.03)

    expect(await upload(to, await api.download(from, `images/${image}`))).toBe(image)
    await api.addEntries(to, entries)
    expect(await difference(from, to)).toBeLessThanOrEqual(allowed)
    const copies = (await list(to)).entries
    for (const { key, visible } of entries.filter((entry) => ALL.includes(entry.key))) {
      const copy = copies.find((entry) => entry.key === key)
      expect(copy && { author: copy.author, meta: copy.meta }).toEqual(
        visible ? { author: to.author, meta } : undefined,
      )
    }
    expect(await (await sdkIn(from)).entries()).toEqual({ entries })
  })

  // An edit of layers is listed as an edit.
  test('for every kind that a member can write', () => {
    expect([...KINDS.keys()].filter((kind) => !kinds.has(kind))).toEqual(['layer-edit', 'erased'])
  })
})

test('a doodle is listed as it shows now, with its bounds, and stays listed when it is hidden', async () => {
  const room = await api.createRoom(base)
  const box = { key: 'box', kind: 'shape', shape: 'rectangle', from: [20, 20], to: [40, 30], size: 2, meta }
  await api.addEntries(room, [
    box,
    edit(['box'], { move: [10, 5], color: 'red' }),
    { kind: 'crop', box: [5, 5, 90, 90] },
  ])
  const shown = {
    ...box,
    author: room.author,
    visible: true,
    from: [25, 20],
    to: [45, 30],
    bounds: { x: 24, y: 19, width: 22, height: 12 },
    color: '#ff0000',
    opacity: 1,
  }
  expect((await list(room)).entries[1]).toEqual(shown)
  await api.addEntries(room, [{ kind: 'clear' }])
  expect((await list(room)).entries[1]).toEqual({ ...shown, visible: false })
})

test('entries come in pages and by author, and a bad cursor or limit is named', async () => {
  const room = await api.createRoom(base)
  const member = await api.invite(room)
  const { keys } = await api.addEntries(member, [dot, dot, dot, dot])
  await api.addEntries(room, [dot])
  const first = await list(room, `?author=${member.author}&limit=2`)
  const second = await list(room, `?author=${member.author}&limit=2&after=${first.next}`)
  expect([...first.entries, ...second.entries].map(({ key }) => key)).toEqual(keys)
  expect(second.next).toBeUndefined()
  const failure = (query: string) => api.failure('GET', `/rooms/${room.id}/entries?${query}`, room)
  expect(await failure('after=nonsense')).toMatchObject({ status: 400, code: 'bad-cursor' })
  expect(await failure('limit=0')).toMatchObject({ status: 400, code: 'bad-request' })
  await expect((await sdkIn(room)).entries({ after: 'nonsense' })).rejects.toMatchObject({ code: 'bad-cursor' })
})

test('every drawing call of the SDK takes meta, and what it reads it can add elsewhere', async () => {
  const [from, to] = await Promise.all([api.createRoom(base), api.createRoom(base)])
  const [room, other] = await Promise.all([sdkIn(from), sdkIn(to)])
  const mine = structuredClone(meta)
  const live = room.beginStroke({ meta: mine })
  live.add([3, 3])
  const keys = [
    live.end(),
    room.stroke({ points: [[1, 1]], meta: mine }),
    room.shape({ shape: 'line', from: [1, 1], to: [9, 9], meta }),
    await room.fill({ at: [50, 50], meta }),
    await room.text({ text: 'Hi', at: [9, 9], meta }),
    await room.step({ at: [40, 40], meta }),
    await room.image({ image: base, box: [0, 0, 16, 12], meta }),
    await room.pixelate({ box: [60, 60, 30, 30], meta }),
  ]
  mine.ticket = 10
  await room.stored()
  expect((await list(from)).entries.slice(1).map(({ key, meta }) => [key, meta])).toEqual(
    keys.map((key) => [key, meta]),
  )
  expect(room.doodle(keys[2]).meta).toEqual(meta)
  await other.uploadImage(base)
  expect(await other.addEntries((await room.entries()).entries)).toEqual(keys)
  expect(await other.pixels()).toEqual(await room.pixels())
})

test('meta may be 2 KB of JSON, however it nests, and more is refused by name on every way in', async () => {
  const room = await api.createRoom(base)
  const [longest, deepest] = ['é'.repeat(1023), JSON.parse('['.repeat(1024) + ']'.repeat(1024))]
  await api.addEntries(
    room,
    [longest, deepest, null, 0].map((meta) => ({ ...dot, meta })),
  )
  await api.restart()
  expect((await list(room)).entries.slice(1).map(({ meta }) => meta)).toEqual([longest, deepest, null, 0])

  const post = (meta: unknown) =>
    api.failure('POST', `/rooms/${room.id}/entries`, { ...room, json: [{ ...dot, meta }] })
  expect(await post(`${longest}x`)).toMatchObject({ status: 413, code: 'meta-too-large' })
  expect(await post('\ud800')).toMatchObject({ code: 'invalid-entry' })
  const sdk = await sdkIn(room)
  expect(() => sdk.stroke({ points: [[1, 1]], meta: [deepest] })).toThrow(/2048 bytes/)
  expect(() => sdk.stroke({ points: [[1, 1]], meta: 1n })).toThrow(/must be JSON/)
  for (const [meta, name] of [
    [{ longest }, 'meta-too-large'],
    [{ bytes: new Uint8Array(1) }, 'invalid-entry'],
  ]) {
    const socket = await rawSocket(api.url, room).ready()
    socket.sendUpdate(updateOf({ key: stockStroke(room.author, 2, undefined, { meta }) }))
    expect(await socket.closed).toMatchObject({ name })
  }
})
