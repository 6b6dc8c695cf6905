import { describe, expect, onTestFinished, test } from 'vitest'
import { createRoom, type Point } from '../../../client/sdk/index.ts'
import { buildBmp, pixelsFrom } from '../../support/bmp-builder.ts'
import { scribble, seededRandom } from '../../support/scribbles.ts'
import { startTestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'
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
  sharedServer,
} from './clients.ts'

const server = sharedServer()

test('two clients and a stock provider draw at once on an odd-width BMP, and hash to the save', async () => {
  const size = { width: 201, height: 133 }
  const image = buildBmp({ ...size, bitCount: 24 })
  const created = await createRoom(server().url, { image, name: 'harbour.bmp' })
  const [first, second] = [
    await enter(server().url, created),
    await enter(server().url, await server().invite(created)),
  ]
  const stock = stockClient(server().url, await server().invite(created))
  onTestFinished(stock.close)
  await stock.synced()
  expect((await first.pixels()).data).toEqual(pixelsFrom(size.width, size.height).data)

  const random = seededRandom(1)
  for (let index = 0; index < 20; index++) {
    first.stroke(scribble(random, index, size))
    second.stroke(scribble(random, index + 1, size))
    stock.draw(scribble(random, index).points.map(([x, y]) => [x / 4, y / 3]))
  }
  await expect.poll(() => first.entryCount).toBe(61)

  const save = await expectAgreement(first, second)
  const { bytes, fileName } = await first.downloadSave(save.id)
  expect(Buffer.from(bytes.subarray(0, 54))).toEqual(image.subarray(0, 54))
  expect([fileName, first.baseName]).toEqual([save.fileName, 'harbour.bmp'])
  expect(stock.entries.size).toBe(61)
})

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

test('a stroke past the limit of points has no seam, and is one step of undo', async () => {
  const strict = await startTestServer({ limits: { entryPoints: 50 } })
  const points = Array.from({ length: 400 }, (_, at): Point => [50 + at, 200 + 100 * Math.sin(at / 20)])
  const rooms = [
    await enter(strict.url, await strict.createRoom()),
    await enter(server().url, await server().createRoom()),
  ]
  const blank = await hashOf(rooms[0])
  for (const room of rooms) room.stroke({ points, size: 12, opacity: 0.5 })

  expect(rooms.map((room) => room.entryCount)).toEqual([10, 2])
  expect((await expectAgreement(rooms[0])).pixelHash).toBe(await hashOf(rooms[1]))
  rooms[0].undo()
  expect([await hashOf(rooms[0]), rooms[0].canUndo]).toEqual([blank, false])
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
  ]
  for (const attempt of attempts)
    await expect((async () => attempt())()).rejects.toMatchObject({ code: 'invalid-entry' })
  expect(() => room.read({ x: 499, y: 0, width: 2, height: 1 })).toThrow(/inside 500×430/)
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

test('a client that never reads pixels never downloads the base', async () => {
  const { editor, link } = await pair(server())
  editor.stroke(line(10))
  await editor.stored()
  const downloads = () => link.requests.filter((request) => request.includes('/images/'))
  expect(downloads()).toEqual([])
  await Promise.all([editor.pixels(), editor.pixels()])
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

  test('goes on after a reload, through a filter and a change of base', async () => {
    const created = await server().createRoom()
    const before = await enter(server().url, created)
    const hashes = [await hashOf(before)]
    const actions = [
      () => before.stroke(line(20)),
      () => before.setBase(buildBmp({ width: 77, height: 55 })),
      () => before.filter({ filter: 'invert' }),
      () => before.clear(),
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
    expect([new Set(hashes).size, after.size]).toEqual([5, GREY_SIZE])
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
