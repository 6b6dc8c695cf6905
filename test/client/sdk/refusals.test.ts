import { expect, test } from 'vitest'
import type { Point } from '../../../client/sdk/index.ts'
import { startTestServer } from '../../support/server.ts'
import { BLUE, CLEAR, collect, doodleAt, enter, expectAgreement, line, pair, RED, sharedServer } from './clients.ts'

const server = sharedServer()
const zigzag = (count: number, y: number) => Array.from({ length: count }, (_, at): Point => [10 + at, y + (at % 2)])

test('a refused entry is named and taken off the picture with its undo; the rest is kept', async () => {
  const changing = await startTestServer()
  const { owner, editor } = await pair(changing)
  const refusals = collect(editor, 'refused')
  editor.disconnect()
  editor.stroke(line(10))
  const key = editor.stroke({ ...line(30), points: zigzag(90, 30) })
  editor.undo()
  editor.redo()
  editor.clear()
  editor.undo()
  editor.stroke(line(50))
  expect(doodleAt(editor, 50, 30)).toEqual(RED)
  const stored = editor.stored()
  await changing.restart({ limits: { entryPoints: 50 } })
  editor.connect()

  await expect(stored).rejects.toMatchObject({ code: 'entry-too-large' })
  expect(refusals).toMatchObject([
    { key, entry: { kind: 'stroke' }, error: { message: expect.stringContaining('90 points') } },
    { entry: { kind: 'undo', target: key }, error: { code: 'depends-on-refused' } },
    { entry: { kind: 'redo', target: key } },
  ])
  editor.stroke(line(70))
  expect((await expectAgreement(editor, owner)).entries).toBe(6)
  expect([10, 30, 50, 70].map((y) => doodleAt(editor, 50, y))).toEqual([RED, CLEAR, RED, RED])
  expect([refusals.length, editor.status]).toEqual([3, { state: 'online', unsent: 0 }])
})

test('an entry too large for a message is refused here instead of being sent for ever', async () => {
  const changing = await startTestServer()
  const room = await enter(changing.url, await changing.createRoom())
  room.disconnect()
  room.stroke({ points: zigzag(3000, 30) })
  for (let y = 50; y < 400; y += 5) room.stroke(line(y))
  const stored = room.stored()
  await changing.restart({ limits: { messageBytes: 4096 } })
  room.connect()
  await expect(stored).rejects.toMatchObject({ code: 'entry-too-large' })
  expect((await expectAgreement(room)).entries).toBe(71)
})

test('a full room keeps what fits, and says how to go on', async () => {
  const small = await startTestServer({ limits: { roomEntries: 4 } })
  const room = await enter(small.url, await small.createRoom())
  const refusals = collect(room, 'refused')
  const keys = [10, 30, 50, 70, 90].map((y) => room.stroke(line(y)))
  await expect(room.stored()).rejects.toMatchObject({ code: 'room-full', message: expect.stringMatching(/new room/) })
  expect(refusals.map(({ key }) => key)).toEqual(keys.slice(3))

  const save = await expectAgreement(room)
  const next = await enter(small.url, await room.continueInNewRoom())
  expect([save.entries, (await next.save()).pixelHash]).toEqual([4, save.pixelHash])
})

test('work done offline while the room was locked is refused, and drawing goes on once it is unlocked', async () => {
  const { owner, editor } = await pair(server())
  const [refusals, access] = [collect(editor, 'refused'), collect(editor, 'access')]
  editor.disconnect()
  for (let index = 0; index < 2500; index++) editor.stroke(line(10))
  await owner.setLocked(true)
  editor.connect()
  await expect(editor.stored()).rejects.toMatchObject({ code: 'room-locked' })
  await expect.poll(() => refusals.length).toBe(2500)
  expect([editor.canDraw, owner.canDraw, owner.locked, doodleAt(editor, 50, 10)]).toEqual([false, true, true, CLEAR])
  expect(() => editor.stroke(line(30))).toThrow(/locked/)

  await owner.setLocked(false)
  await expect.poll(() => access.map(({ locked }) => locked)).toEqual([true, false])
  editor.stroke(line(30))
  expect((await expectAgreement(editor, owner)).entries).toBe(2)
})

test('a refusal at the head of a long queue costs two repaints, not one for each batch', async () => {
  const { owner, editor } = await pair(server())
  await owner.setRole(editor.author, 'owner')
  await expect.poll(() => editor.role).toBe('owner')
  editor.disconnect()
  editor.revert(owner.author)
  for (let row = 0; row < 200; row++) editor.stroke({ points: zigzag(3000, 2 * row), size: 1 })
  await owner.setRole(editor.author, 'editor')
  const changes = collect(editor, 'change')
  editor.connect()

  await expect(editor.stored()).rejects.toMatchObject({ code: 'forbidden' })
  await editor.stored()
  expect(changes).toHaveLength(2)
  expect((await expectAgreement(editor, owner)).entries).toBe(201)
})

test('an entry whose key another author took first is stored under a new one, with its undo', async () => {
  const { created, owner, editor } = await pair(server())
  editor.disconnect()
  const key = editor.stroke(line(10))
  editor.undo()
  editor.redo()
  const stored = editor.stored()
  await server().addEntries(created, [{ kind: 'stroke', key, ...line(30, '#0000ff') }])
  editor.connect()
  await stored
  expect((await expectAgreement(editor, owner)).entries).toBe(5)
  expect([doodleAt(owner, 50, 10), doodleAt(editor, 50, 30)]).toEqual([RED, BLUE])
})

test.each([
  ['closed', ({ editor }) => editor.close()],
  ['room-deleted', ({ owner }) => owner.delete()],
  ['member-removed', ({ owner, editor }) => owner.removeMember(editor.author)],
])('stored() rejects with %s instead of hanging, and the room ends', async (code, end) => {
  const { owner, editor, link } = await pair(server())
  link.stall('up')
  editor.stroke(line(10))
  const waits = [editor.stored(), editor.save()].map((wait) => expect(wait).rejects.toMatchObject({ code }))
  await end({ owner, editor })
  await Promise.all(waits)
  expect(editor.status).toMatchObject({ state: 'ended', unsent: 1, error: { code } })
  expect(() => editor.stroke(line(30))).toThrow(editor.status.error)
  await expect(editor.stored()).rejects.toMatchObject({ code })
})
