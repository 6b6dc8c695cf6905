import { expect, test } from 'vitest'
import type { Region, Room } from '../../../client/sdk/index.ts'
import {
  BLUE,
  CLEAR,
  collect,
  doodleAt,
  enter,
  expectAgreement,
  hashOf,
  line,
  pair,
  RED,
  sha256,
  sharedServer,
} from './clients.ts'

const server = sharedServer()
const near = (...values: number[]) => values.map((value) => expect.closeTo(value, 6))

/** A screen that reads only what `change` names. */
function screenOf(room: Room) {
  const view = room.view({ scale: 0.5 })
  const whole = { x: 0, y: 0, ...view.size }
  const read = (region: Region) => view.read(region, { layer: 'doodle', liveInk: true }).data
  const shown = read(whole)
  view.on('change', (regions) => {
    for (const region of regions) {
      const [pixels, bytes] = [read(region), 4 * region.width]
      for (let row = 0; row < region.height; row++) {
        shown.set(pixels.subarray(row * bytes, (row + 1) * bytes), 4 * ((region.y + row) * whole.width + region.x))
      }
    }
  })
  return { view, hash: () => sha256(shown), isCurrent: () => sha256(shown) === sha256(read(whole)) }
}

test('doodles are found by their ink as it now shows, at full size and through a view', async () => {
  const { owner: room } = await pair(server())
  const [under, over] = [room.stroke(line(50)), room.stroke(line(56))]
  const box = room.shape({ shape: 'rectangle', from: [200, 200], to: [300, 260] })
  const eraser = room.stroke({ points: [[20, 53]], size: 40, erase: true })
  expect(room.doodlesAt([70, 53])).toEqual([over, under])
  expect(room.doodlesAt([70, 40])).toEqual([])
  expect(room.doodlesAt([70, 40], { radius: 16 })).toEqual([under, over])
  expect([room.doodlesAt([20, 53]), room.doodlesAt([250, 230])]).toEqual([[], []])
  expect(room.doodlesIn({ x: -50, y: 55, width: 251, height: 146 })).toEqual([over, box])

  await room.edit({ targets: [under], move: [0, 300] })
  room.clear({ targets: [over] })
  expect([room.doodlesAt([70, 53]), room.doodlesAt([70, 350])]).toEqual([[], [under]])
  expect(room.view({ scale: 0.25 }).doodlesAt([17, 87])).toEqual([under])
  expect(room.doodlesIn()).toEqual([box, under])
  expect([over, eraser, 'none'].map((key) => room.doodle(key))).toEqual([undefined, undefined, undefined])
  expect(() => room.doodlesAt([1, Number.NaN])).toThrow(expect.objectContaining({ code: 'bad-request' }))
  expect(() => room.doodlesIn({ x: 1 } as Region)).toThrow(expect.objectContaining({ code: 'invalid-region' }))
})

test('a doodle is described as it shows, whatever frame it was drawn in', async () => {
  const { owner: room } = await pair(server())
  const key = room.shape({ shape: 'rectangle', from: [200, 200], to: [400, 280], size: 8, frame: [1000, 860] })
  expect(room.doodle(key)).toMatchObject({ kind: 'shape', author: room.author, color: '#ffa500', size: 4, rotation: 0 })
  await room.edit({ targets: [key], rotate: 90, about: [100, 100], color: 'blue', opacity: 0.2 })
  const { corners, ...rest } = room.doodle(key) ?? { corners: [] }
  expect(rest).toMatchObject({ bounds: { x: 58, y: 98, width: 44, height: 104 }, rotation: 90, color: '#0000ff' })
  expect(rest).toMatchObject({ opacity: 0.2, from: [100, 100], to: [60, 200] })
  expect(corners.flat()).toEqual(near(102, 98, 102, 202, 58, 202, 58, 98))

  const text = await room.text({ text: 'Hello', at: [20, 20], size: 20 })
  await room.edit({ targets: [text], scale: 2, about: [0, 0] })
  expect(room.doodle(text)).toMatchObject({ text: 'Hello', at: near(40, 40), size: expect.closeTo(40) })
})

test('a live edit shows here and there as live ink only, and becomes one entry without a flicker', async () => {
  const { owner, editor } = await pair(server())
  const targets = [editor.stroke(line(50)), editor.stroke(line(54, 'blue'))]
  const { pixelHash, entries } = await expectAgreement(owner, editor)
  const screens = [owner, editor].map(screenOf)
  const edit = editor.beginEdit({ targets })
  edit.update({ move: [0, 40] })
  edit.update({ move: [0, 100] })
  for (const room of [editor, owner]) {
    await expect.poll(() => doodleAt(room, 50, 154, true)).toEqual(BLUE)
    expect([doodleAt(room, 50, 54, true), doodleAt(room, 50, 54), doodleAt(room, 50, 154)]).toEqual([
      CLEAR,
      BLUE,
      CLEAR,
    ])
    expect([room.doodle(targets[0]), room.doodle(targets[0], { liveInk: true })].map((one) => one?.bounds.y)).toEqual([
      46, 146,
    ])
    expect([await hashOf(room), room.entryCount, room.doodlesAt([50, 154])]).toEqual([pixelHash, entries, []])
    await room.readScaled({ x: 0, y: 0, ...room.size }, { scale: 0.5 })
  }
  await expect.poll(() => screens.every(({ isCurrent }) => isCurrent())).toBe(true)

  const dragged = screens[0].hash()
  const seen = new Set<string>()
  for (const { view, hash } of screens) view.on('change', () => seen.add(hash()))
  await edit.end()
  expect((await expectAgreement(owner, editor)).entries).toBe(entries + 1)
  expect([...seen]).toEqual([dragged])
  editor.undo()
  await expect.poll(() => doodleAt(owner, 50, 54, true)).toEqual(BLUE)
  expect(await hashOf(editor)).toBe(pixelHash)
})

test('a live edit goes when it is cancelled or its author vanishes, and leaves the one beside it whole', async () => {
  const { owner, editor } = await pair(server())
  const [first, second] = [editor.stroke(line(50)), editor.stroke(line(60, 'blue'))]
  await expectAgreement(owner, editor)
  const screen = screenOf(owner)
  const before = screen.hash()
  const mine = owner.beginEdit({ targets: [second], local: true })
  for (const stop of ['cancel', 'vanish']) {
    const edit = editor.beginEdit({ targets: [first] })
    edit.update({ move: [0, 20] })
    await expect.poll(() => doodleAt(owner, 50, 70, true)).toEqual(RED)
    mine.update({ move: [0, 30] })
    if (stop === 'cancel') edit.cancel()
    else editor.disconnect()
    await expect.poll(() => doodleAt(owner, 50, 50, true)).toEqual(RED)
    expect([doodleAt(owner, 50, 90, true), doodleAt(editor, 50, 90, true)]).toEqual([BLUE, CLEAR])
  }
  mine.cancel()
  await expect.poll(screen.hash).toBe(before)
})

test('of a large selection the topmost show and move, for latecomers too, and the entry moves all', async () => {
  const { owner, editor, created } = await pair(server())
  const targets = Array.from({ length: 600 }, (_, at) => editor.stroke({ points: [[at / 2, 20]] }))
  await editor.stored()
  const changes = collect(owner, 'peers')
  for (const key of targets) editor.setSelection([key])
  editor.setSelection(targets)
  const edit = editor.beginEdit({ targets })
  edit.update({ move: [0, 100] })
  const late = await enter(server().url, created)
  const moved = (room: Room) => targets.filter((key) => (room.doodle(key, { liveInk: true })?.bounds.y ?? 0) > 100)
  const selectionIn = (room: Room) => room.peers.find(({ author }) => author === editor.author)?.selection
  for (const room of [owner, late]) {
    await expect.poll(() => selectionIn(room)).toEqual(targets.slice(-100))
    await expect.poll(() => moved(room)).toEqual(targets.slice(-100))
  }
  expect(changes.length).toBeLessThan(4)
  expect(moved(editor)).toEqual(targets.slice(-500))
  await edit.end()
  editor.setSelection([])
  await expect.poll(() => [moved(owner).length, selectionIn(owner)]).toEqual([600, undefined])
})

test('a bad change is refused by name, and the last good one stands', async () => {
  const { editor } = await pair(server())
  const edit = editor.beginEdit({ targets: [editor.stroke(line(50))] })
  edit.update({ move: [0, 100] })
  for (const change of [{ scale: 0 }, { text: 'a stroke has none' }, {}]) {
    expect(() => edit.update(change)).toThrow(expect.objectContaining({ code: 'invalid-entry' }))
  }
  expect(() => editor.beginEdit({ targets: ['none'] })).toThrow(expect.objectContaining({ code: 'invalid-entry' }))
  await edit.end()
  expect([doodleAt(editor, 50, 150), await edit.end()]).toEqual([RED, undefined])
})

test('a duplicate that the server would refuse as too costly throws, and writes nothing', async () => {
  const room = await enter(server().url, await server().createRoom())
  const points = Array.from({ length: 80 }, (_, at): [number, number] => [-400, 5 * at])
  const targets = [room.stroke({ points, size: 150, softness: 1, pressure: points.map((_, at) => 1 - (at % 2) / 9) })]
  await room.stored()
  const before = room.entryCount
  expect(() => room.duplicate({ targets })).toThrow(expect.objectContaining({ code: 'entry-too-costly' }))
  expect(room.entryCount).toBe(before)
})
