import { describe, expect, test } from 'vitest'
import type { Point } from '../../../client/sdk/index.ts'
import { flatten } from '../../../shared/index.ts'
import { DEFAULT_ENTRY_LIMITS } from '../../../shared/limits.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import {
  BLUE,
  CLEAR,
  collect,
  doodleAt,
  enter,
  expectAgreement,
  GREY_SIZE,
  hashOf,
  line,
  pair,
  RED,
  sha256,
  sharedServer,
} from './clients.ts'

const server = sharedServer()

test('every tool gives the same pixels here, there and in the save', async () => {
  const { owner, editor } = await pair(server())
  editor.shape({ shape: 'ellipse', from: [200, 200], to: [300.3, 280], color: '#0000ff', size: 5 })
  await editor.fill({ at: [250, 240], color: '#ff0000' })
  editor.shape({ shape: 'arrow', from: [20, 400], to: [150, 300], opacity: 0.5, filled: true })
  editor.stroke({ ...line(30), pressure: [0.1, 1] })
  editor.stroke({ points: [[50, 30]], size: 20, erase: true })
  editor.stroke({ ...line(50), frame: [250, 215], hard: true })
  editor.filter({ filter: 'brightness', amount: -30 })
  const key = await editor.text({ text: 'Hello\nПривет', at: [300, 20] })

  expect(editor.entryCount).toBe(9)
  expect(key).toBeTypeOf('string')
  await expectAgreement(editor, owner)
  expect([doodleAt(owner, 250, 240), doodleAt(owner, 50, 30), doodleAt(owner, 190, 100)]).toEqual([RED, CLEAR, RED])
})

test('a stroke of more than 10,000 points has no seam, and is one step of undo', async () => {
  const { owner, editor } = await pair(server())
  const blank = await owner.pixels()
  const points = Array.from(
    { length: 25_000 },
    (_, at): Point => [250 + 200 * Math.sin(at / 900), 200 + 150 * Math.cos(at / 1300)],
  )
  const brush = { color: 0xff000080, size: 6 }
  const stroke = editor.beginStroke(brush)
  for (const point of points) stroke.add(point)
  stroke.end()

  const whole = { kind: 'stroke', author: 'a', clock: 1, frame: [500, 430], ...brush, points: packPoints(points) }
  const inOnePiece = flatten([['whole', whole]], blank, {
    entryPoints: points.length,
    entryWork: 10 * DEFAULT_ENTRY_LIMITS.entryWork,
  })
  expect(await expectAgreement(editor, owner)).toMatchObject({ entries: 4, pixelHash: sha256(inOnePiece.data) })
  expect(doodleAt(owner, 250, 350)).toEqual([255, 0, 0, 128])
  editor.undo()
  expect([(await expectAgreement(editor, owner)).pixelHash, editor.canUndo]).toEqual([sha256(blank.data), false])
})

test('a malformed action throws at once, by name, and leaves nothing behind', async () => {
  const room = await enter(server().url, await server().createRoom())
  const attempts = [
    () => room.stroke({ points: [] }),
    () => room.stroke({ points: [[1, Number.NaN]] }),
    () => room.stroke({ points: undefined as never }),
    () => room.stroke({ ...line(1), color: 'reddish' }),
    () => room.stroke({ ...line(1), size: -1 }),
    () => room.stroke({ ...line(1), pressure: [2, 0] }),
    () => room.stroke({ ...line(1), pressure: [1] }),
    () => room.stroke({ ...line(1), frame: [0, 0] }),
    () => room.beginStroke({ size: 0 }),
    () => room.shape({ shape: 'star' as never, from: [0, 0], to: [1, 1] }),
    () => room.filter({ filter: 'contrast' }),
    () => room.fill({ at: [-5, 5] }),
    () => room.text({ text: ' ', at: [0, 0] }),
    () => room.stroke({ ...line(1), pressure: 0.5 as never }),
    () => room.beginStroke().add({ x: 1, y: 1 } as never),
    () => room.revert(undefined as never),
    ...[room.stroke, room.beginStroke, room.shape, room.beginShape, room.fill, room.text, room.filter].map(
      (call) => () => call(null as never),
    ),
  ]
  for (const attempt of attempts)
    await expect((async () => attempt())()).rejects.toMatchObject({ code: 'invalid-entry' })
  expect(() => room.read({ x: 499, y: 0, width: 2, height: 1 })).toThrow(/inside 500×430/)
  expect(() => room.stroke(line(1).points as never)).toThrow(/as in stroke\({ points: .*not an array/)
  expect(() => room.read(undefined as never)).toThrow(/read\({ x, y/)
  expect(() => room.authorAt({ x: 1, y: 1 } as never)).toThrow(/\[x, y\]/)
  expect([room.entryCount, room.status.unsent]).toEqual([1, 0])
})

test('a change names only the region that was drawn on, and a new base resizes the picture', async () => {
  const { owner, editor } = await pair(server())
  const [changes, sizes] = [collect(owner, 'change'), collect(owner, 'resize')]
  editor.stroke(line(50))
  await expect.poll(() => changes.length).toBe(1)
  const [{ x, y, width, height }] = changes[0]
  expect([x <= 6, x + width >= 104, y <= 46, y + height >= 54, width * height < 1500]).not.toContain(false)

  const progress: number[] = []
  await owner.setBase(new File([new Uint8Array(buildBmp({ width: 1000, height: 860 }))], 'larger.bmp'), {
    onProgress: (done) => progress.push(done),
  })
  expect([owner.size, owner.baseName]).toEqual([{ width: 1000, height: 860 }, 'larger.bmp'])
  expect([progress.length > 2, progress.at(-1)]).toEqual([true, 1])
  await expectAgreement(owner, editor)
  expect(sizes).toEqual([owner.size])
  expect(doodleAt(editor, 190, 100)).toEqual(RED)
})

test('with lazyBase, a client that never reads pixels never downloads the base', async () => {
  const { editor, link } = await pair(server(), { lazyBase: true })
  editor.stroke(line(10))
  await editor.stored()
  const downloads = () => link.requests.filter((request) => request.includes('/images/'))
  expect(editor.hasBase).toBe(false)
  expect(downloads()).toEqual([])
  await Promise.all([editor.pixels(), editor.pixels()])
  expect(editor.hasBase).toBe(true)
  expect(downloads()).toHaveLength(1)
})

describe('undo', () => {
  test('takes back only my own actions, whatever others do meanwhile, also offline', async () => {
    const { owner, editor } = await pair(server())
    for (let y = 10; y <= 200; y += 10) editor.stroke(line(y))
    await editor.stored()
    editor.disconnect()
    owner.stroke(line(300, '#0000ff'))
    let undone = 0
    while (editor.undo()) undone++
    editor.redo()
    editor.connect()

    await expectAgreement(owner, editor)
    expect([undone, editor.canRedo]).toEqual([20, true])
    expect([10, 20, 300].map((y) => doodleAt(owner, 50, y))).toEqual([RED, CLEAR, BLUE])
  })

  test('goes on after a reload, through every kind of action', async () => {
    const created = await server().createRoom()
    const before = await enter(server().url, created)
    const hashes = [await hashOf(before)]
    const actions = [
      () => before.stroke(line(20)),
      () => before.setBase(buildBmp({ width: 77, height: 55 })),
      () => before.filter({ filter: 'invert' }),
      () => before.shape({ shape: 'ellipse', from: [20, 20], to: [60, 50] }),
      () => before.fill({ at: [40, 35], color: '#0000ff' }),
      () => before.text({ text: 'Hi', at: [2, 2] }),
      () => before.stroke({ points: [[40, 35]], size: 9, erase: true }),
      () => before.clear(),
      () => before.revert(before.author),
    ]
    for (const action of actions) {
      await action()
      hashes.push(await hashOf(before))
    }
    before.undo()
    await before.close()

    const after = await enter(server().url, created)
    expect(after.redo()).toBe(true)
    const undone = [await hashOf(after)]
    while (after.undo()) undone.unshift(await hashOf(after))
    expect(undone).toEqual(hashes)
    // The revert alone gives a picture that was there before: the blank one.
    expect([new Set(hashes).size, after.size]).toEqual([actions.length, GREY_SIZE])
    await expectAgreement(after)
  })

  test('of the outline around a fill does not flood the picture', async () => {
    const room = await enter(server().url, await server().createRoom())
    const other = await enter(server().url, { id: room.id, token: '' }, { invite: (await room.info()).invites?.editor })
    room.shape({ shape: 'rectangle', from: [100, 100], to: [200, 200] })
    await expect.poll(() => other.entryCount).toBe(2)
    await other.fill({ at: [150, 150], color: '#ff0000' })
    room.undo()
    await expectAgreement(room, other)
    expect([doodleAt(room, 150, 150), doodleAt(room, 250, 250)]).toEqual([RED, CLEAR])
  })
})

test('clear spares offline work that arrives later, and can be undone', async () => {
  const { owner, editor } = await pair(server())
  expect(owner.clear()).toBeUndefined()
  editor.stroke(line(10))
  await expect.poll(() => owner.entryCount).toBe(2)
  editor.disconnect()
  editor.stroke(line(30))
  owner.clear()
  editor.connect()

  await expectAgreement(owner, editor)
  expect([doodleAt(owner, 50, 10), doodleAt(owner, 50, 30)]).toEqual([CLEAR, RED])
  owner.undo()
  expect(doodleAt(owner, 50, 10)).toEqual(RED)
})

test('an owner sees who drew what, reverts one author in a step, and restores them', async () => {
  const { owner, editor } = await pair(server(), { name: 'Amber Otter' })
  for (const y of [10, 30]) editor.stroke(line(y))
  owner.stroke(line(50, '#0000ff'))
  await expectAgreement(owner, editor)
  expect([10, 50, 70].map((y) => owner.authorAt([50, y]))).toEqual([editor.author, owner.author, undefined])
  expect(await owner.authors()).toMatchObject([
    { author: editor.author, name: 'Amber Otter', color: editor.color, doodles: 2, reverted: false },
    { author: owner.author, doodles: 1 },
  ])
  expect(() => editor.revert(owner.author)).toThrow(/Only an owner/)

  owner.revert(editor.author)
  await expectAgreement(owner, editor)
  expect([10, 30, 50].map((y) => doodleAt(editor, 50, y))).toEqual([CLEAR, CLEAR, BLUE])
  expect((await editor.authors())[1]).toMatchObject({ author: editor.author, reverted: true })

  expect([owner.restore(editor.author), owner.restore(editor.author)]).toEqual([true, false])
  await expectAgreement(owner, editor)
  expect(doodleAt(editor, 50, 10)).toEqual(RED)
})

test('a history view shows any earlier moment, back and forth, while the room goes on', async () => {
  const room = await enter(server().url, await server().createRoom())
  const hashes = [await hashOf(room), await hashOf(room)]
  const actions = [
    () => room.stroke(line(10)),
    () => room.setBase(buildBmp({ width: 90, height: 70 })),
    () => room.stroke(line(30)),
    () => room.undo(),
  ]
  for (const action of actions) {
    await action()
    hashes.push(await hashOf(room))
  }
  const history = await room.history()
  room.stroke(line(50))
  const now = await hashOf(room)

  for (const position of [5, 2, 4, 0, 3, 1, 5]) {
    history.seek(position)
    expect([history.position, await hashOf(history)]).toEqual([position, hashes[position]])
  }
  expect([history.length, await hashOf(room)]).toEqual([5, now])
  history.close()
})
