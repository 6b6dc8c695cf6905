import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { PenOptions, Point, Room } from '../../../client/sdk/index.ts'
import { MAX_PACKET_BYTES, MAX_PACKET_POINTS, readPacket, writePacket } from '../../../shared/protocol/ink.ts'
import { bytesMessage, MESSAGE } from '../../../shared/protocol/messages.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { CLEAR, collect, doodleAt, enter, GREY_SIZE, pair, RED, sha256, sharedServer } from './clients.ts'

const server = sharedServer()
const brush = { color: '#ff0000', size: 8 }
const inkBrush = { kind: 'stroke', frame: [500, 430], color: 0xff0000ff, size: 8 } as const

function seen(room: Room, liveInk = true) {
  return sha256(room.read({ x: 0, y: 0, ...GREY_SIZE }, { layer: 'doodle', liveInk }).data)
}

test.each<PenOptions>([{}, { smooth: true }, { smooth: { stabilizer: 1 }, softness: 0.7, size: 14 }])(
  'a stroke with %j shows to others before the pen lifts, and becomes its entry with no change of pixels',
  async (pen) => {
    const { owner, editor } = await pair(server())
    const blank = seen(owner)
    const stroke = editor.beginStroke({ ...brush, opacity: 0.5, ...pen })
    for (let at = 0; at < 700; at++)
      stroke.add([250 + 200 * Math.sin(at / 30), 200 + 150 * Math.cos(at / 47)], at / 700)
    const drawn = seen(editor)
    await expect.poll(() => seen(owner)).toBe(drawn)
    expect([drawn === blank, seen(owner, false), owner.entryCount]).toEqual([false, blank, 1])

    const frames = new Set<string>()
    for (const room of [owner, editor]) room.on('change', () => frames.add(seen(room)))
    stroke.end()
    await expect.poll(() => seen(owner, false)).toBe(drawn)
    expect([...frames]).toEqual([drawn])
  },
)

test('a shape follows the drag for everyone, and goes when it is cancelled', async () => {
  const { owner, editor } = await pair(server())
  const shape = editor.beginShape({ shape: 'rectangle', from: [20.3, 20.3], filled: true, ...brush })
  shape.moveTo([200, 200])
  await expect.poll(() => doodleAt(owner, 150, 150, true)).toEqual(RED)
  shape.moveTo([100.01, 100.7])
  await expect.poll(() => seen(owner)).toBe(seen(editor))
  expect(doodleAt(owner, 150, 150, true)).toEqual(CLEAR)

  const changes = collect(owner, 'change')
  shape.cancel()
  await expect.poll(() => changes.length).toBe(1)
  expect([doodleAt(owner, 50, 50, true), doodleAt(editor, 50, 50, true), shape.end()]).toEqual([
    CLEAR,
    CLEAR,
    undefined,
  ])
})

test('someone who joins mid-stroke sees it from its start, and the cursor too', async () => {
  const { created, editor } = await pair(server())
  const stroke = editor.beginStroke(brush)
  for (let x = 10; x < 100; x++) stroke.add([x, 20])
  editor.setCursor([99, 20])
  const late = await enter(server().url, await server().invite(created, 'viewer'))
  await expect.poll(() => seen(late)).toBe(seen(editor))
  expect(late.peers.find(({ author }) => author === editor.author)?.cursor).toEqual([99, 20])
})

test('ink that falls silent goes, while that of a pen held still stays', async () => {
  const { owner, editor, link, created } = await pair(server())
  const watcher = await enter(server().url, await server().invite(created))
  watcher.on('change', () => {})
  owner.beginStroke(brush).add([50, 50])
  await expect.poll(() => doodleAt(watcher, 50, 50, true)).toEqual(RED)
  editor.beginStroke(brush).add([20, 20])
  await expect.poll(() => doodleAt(watcher, 20, 20, true)).toEqual(RED)
  link.stall('up')
  await expect.poll(() => doodleAt(watcher, 20, 20, true)).toEqual(CLEAR)
  expect([doodleAt(watcher, 50, 50, true), watcher.peers.length]).toEqual([RED, 2])
})

test('peers have names, roles, colours and cursors, and follow changes to them', async () => {
  const { owner, editor, pass } = await pair(server(), { name: 'Amber Otter' })
  const [cursors, lists] = [collect(owner, 'cursor'), collect(owner, 'peers')]
  expect(owner.peers).toMatchObject([
    { author: editor.author, name: 'Amber Otter', role: 'editor', color: editor.color },
  ])
  for (let x = 0; x <= 1000; x++) editor.setCursor([x / 10, 5])
  await expect.poll(() => cursors.map(({ cursor }) => cursor)).toEqual([[100, 5]])
  editor.setCursor(undefined)
  await expect.poll(() => cursors.map(({ cursor }) => cursor)).toEqual([[100, 5], undefined])

  await editor.rename('Teal Heron')
  await owner.setRole(editor.author, 'viewer')
  await expect.poll(() => lists.at(-1)).toMatchObject([{ name: 'Teal Heron', role: 'viewer' }])
  await editor.close()
  await expect.poll(() => lists.at(-1)).toEqual([])
  expect((await enter(server().url, pass)).name).toBe('Teal Heron')
})

test('packets that are malformed, or too many, leave a watcher working with a bounded amount of ink', async () => {
  const created = await server().createRoom()
  const [watcher, pass] = [await enter(server().url, created), await server().invite(created)]
  const cursors = collect(watcher, 'cursor')
  const { socket } = await rawSocket(server().url, pass).ready()
  socket.send(awarenessMessage([7, 1, { author: pass.author }]))
  await expect.poll(() => watcher.peers.length).toBe(1)

  const dot = (key: string, point: Point, more = {}) =>
    writePacket({ update: { key, start: 0, doodle: { ...inkBrush, points: packPoints([point]), ...more } } })
  const rows = Array.from({ length: 20 }, (_, row) => 20 + 20 * row)
  const packets = [
    Uint8Array.of(200, 200, 200),
    dot('cut', [200, 200]).subarray(0, 20),
    dot('size', [200, 200], { size: Number.NaN }),
    dot('frame', [200, 200], { frame: [0, 0] }),
    dot('points', [200, 200], { points: Uint8Array.of(0x80) }),
    ...rows.map((y) => dot(`row${y}`, [20, y])),
    writePacket({ cursor: [1, 1] }),
  ]
  for (const packet of packets) socket.send(bytesMessage(MESSAGE.ink, packet))
  await expect.poll(() => cursors.length).toBe(1)
  expect(rows.filter((y) => doodleAt(watcher, 20, y, true)[3] > 0)).toHaveLength(8)
  expect([doodleAt(watcher, 200, 200, true), watcher.status.state]).toEqual([CLEAR, 'online'])
})

test('the fullest packet fits and reads back, and no damage to it makes the reader throw', () => {
  const points = Array.from({ length: MAX_PACKET_POINTS }, (_, at): Point => (at % 2 ? [1e6, -1e6] : [-1e6, 1e6]))
  const pressure = new Uint8Array(points.length).fill(9)
  const doodle = {
    ...inkBrush,
    frame: [1.1, 2.2],
    size: 0.1,
    points: packPoints(points),
    pressure,
    erase: true,
  } as const
  const packet = { cursor: points[0], update: { key: 'k'.repeat(64), start: 2 ** 40, doodle } }
  const bytes = writePacket(packet)
  expect(bytes.length).toBeLessThanOrEqual(MAX_PACKET_BYTES)
  expect(readPacket(bytes)).toEqual(packet)

  fc.assert(
    fc.property(fc.nat(120), fc.nat(255), fc.nat(bytes.length), (at, value, length) => {
      expect(() => readPacket(bytes.with(at, value).subarray(0, length))).not.toThrow()
    }),
    { seed: 1, numRuns: 2000 },
  )
})
