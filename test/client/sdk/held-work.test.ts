import { createHash } from 'node:crypto'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { encodeAny } from 'lib0/buffer'
import { expect, test } from 'vitest'
import type { Room } from '../../../client/sdk/index.ts'
import { packPoints } from '../../../shared/raster/points.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import { BLUE, CLEAR, collect, doodleAt, enter, expectAgreement, line, RED, sharedServer } from './clients.ts'

const server = sharedServer()
const codesOf = (room: Room) => room.held.map(({ error }) => error.code)

/** An editor draws with no connection and closes; then the owner locks the room. */
async function lockedOut(draw: (room: Room) => unknown = (room) => room.stroke(line(10)), api = server()) {
  const created = await api.createRoom()
  const [owner, pass] = [await enter(api.url, created), await api.invite(created)]
  const offline = scratchFolder()
  const comeBack = () => enter(api.url, pass, { offline })
  const before = await comeBack()
  before.disconnect()
  draw(before)
  await before.close()
  await owner.setLocked(true)
  return { owner, pass, offline, comeBack }
}

async function settled(joining: Promise<Room>) {
  const room = await joining
  await expect.poll(() => room.status).toEqual({ state: 'online', unsent: 0 })
  return room
}

test('a refusal that comes before anyone listens or waits reaches a late listener, and the next stored()', async () => {
  const room = await settled((await lockedOut()).comeBack())
  const refusals = collect(room, 'refused')
  await expect(room.stored()).rejects.toMatchObject({ code: 'room-locked' })
  expect(refusals).toMatchObject([{ entry: { kind: 'stroke' }, error: { code: 'room-locked' }, held: true }])
  expect([room.held, doodleAt(room, 50, 10)]).toEqual([refusals, CLEAR])
  await room.stored()
})

test('a refusal that a listener has heard fails no later call, even once the listener has gone', async () => {
  const created = await server().createRoom()
  const [owner, room] = [await enter(server().url, created), await enter(server().url, await server().invite(created))]
  room.disconnect()
  room.stroke(line(10))
  await owner.setLocked(true)
  room.connect()
  await new Promise((resolve) => {
    const stop = room.on('refused', () => {
      stop()
      resolve(room.stored())
    })
  })
  await owner.setLocked(false)
  expect(await room.save()).toMatchObject({ status: 'done' })
  expect(codesOf(room)).toEqual(['room-locked'])
})

test('an export rejects for an earlier refusal only if nobody listens for refusals', async () => {
  const [deaf, listening] = await Promise.all([1, 2].map(async () => settled((await lockedOut()).comeBack())))
  await expect(deaf.export()).rejects.toMatchObject({ code: 'room-locked' })
  collect(listening, 'refused')
  expect(await listening.export()).toMatchObject({ type: 'image/png' })
})

test('a refusal that a session never heard of is reported by the next, and only by that', async () => {
  const { comeBack } = await lockedOut()
  await (await settled(comeBack())).close()
  const second = await comeBack()
  await expect(second.stored()).rejects.toMatchObject({ code: 'room-locked' })
  await second.close()
  const third = await comeBack()
  const refusals = collect(third, 'refused')
  await third.stored()
  expect([refusals, codesOf(third)]).toEqual([[], ['room-locked']])
})

test('held work outlives the session, and goes on top with its keys, undos and clears when it is sent again', async () => {
  const keys: unknown[] = []
  const { owner, comeBack } = await lockedOut((room) => {
    keys.push(room.stroke(line(70)), room.clear(), room.stroke(line(10)), room.stroke(line(30)))
    room.undo()
  })
  const refused = await settled(comeBack())
  await expect(refused.resendHeld()).rejects.toMatchObject({ code: 'room-locked' })
  await refused.close()
  await owner.setLocked(false)

  const room = await comeBack()
  for (let count = 0; count < 9; count++) room.stroke(line(10, '#0000ff'))
  expect(room.held.map(({ key }) => key).slice(0, 4)).toEqual(keys)
  expect(doodleAt(room, 50, 10)).toEqual(BLUE)
  const changes = collect(room, 'held')
  await room.resendHeld()
  expect((await expectAgreement(room, owner)).entries).toBe(15)
  expect([10, 30, 70].map((y) => doodleAt(owner, 50, y))).toEqual([RED, CLEAR, CLEAR])
  expect(changes).toEqual([[]])
  room.redo()
  expect(doodleAt(room, 50, 30)).toEqual(RED)
  await room.close()
  expect((await comeBack()).held).toEqual([])
})

test('work that is refused in several batches keeps its order', async () => {
  const keys: string[] = []
  const api = await startTestServer({ limits: { messageBytes: 600 } })
  const draw = (room: Room) => keys.push(...Array.from({ length: 12 }, (_, y) => room.stroke(line(y))))
  const { comeBack } = await lockedOut(draw, api)
  await (await settled(comeBack())).close()
  expect((await comeBack()).held.map(({ key }) => key)).toEqual(keys)
})

test('what a full room or a lost role refused is held, with the entries that need it', async () => {
  const api = await startTestServer({ limits: { roomEntries: 1 } })
  const created = await api.createRoom()
  const [owner, room] = [await enter(api.url, created), await enter(api.url, await api.invite(created))]
  room.stroke(line(10))
  await expect(room.stored()).rejects.toMatchObject({ code: 'room-full' })
  await api.restart({ limits: { roomEntries: 100 } })
  await owner.setRole(room.author, 'viewer')
  await expect(room.resendHeld()).rejects.toMatchObject({ code: 'forbidden' })
  await owner.setRole(room.author, 'owner')
  await room.resendHeld()

  await expect.poll(() => room.role).toBe('owner')
  room.disconnect()
  room.revert(owner.author)
  room.undo()
  room.stroke(line(30))
  await owner.setRole(room.author, 'editor')
  room.connect()
  await expect(room.stored()).rejects.toMatchObject({ code: 'forbidden' })
  expect((await expectAgreement(room, owner)).entries).toBe(3)
  expect(codesOf(room)).toEqual(['forbidden', 'depends-on-refused'])
})

test('held doodles move to the room that continues a full one, and what is about the old room stays', async () => {
  const api = await startTestServer({ limits: { roomEntries: 5 } })
  const room = await enter(api.url, await api.invite(await api.createRoom()), { offline: scratchFolder() })
  const [first] = [50, 60, 70, 80].map((y) => room.stroke(line(y)))
  await room.stored()
  room.stroke(line(10, '#0000ff'))
  room.stroke(line(30))
  room.undo()
  room.clear({ targets: [first] })
  await expect(room.stored()).rejects.toMatchObject({ code: 'room-full' })
  await expect.poll(() => room.held.length).toBe(4)

  const created = await room.continueInNewRoom()
  await expect(room.moveHeld({ ...created, token: 'a.b.c' })).rejects.toMatchObject({ code: 'invalid-token' })
  expect(room.held).toHaveLength(4)
  await room.moveHeld(created)
  expect(room.held.map(({ entry }) => entry.kind)).toEqual(['clear'])
  const next = await enter(api.url, created)
  expect([doodleAt(next, 50, 10), doodleAt(next, 50, 30), next.entryCount]).toEqual([BLUE, CLEAR, 4])
  expect(next.authorAt([50, 10])).toBe(created.author)
})

test('two tabs that both send it store it once, and a third lets go of it', async () => {
  const { owner, comeBack } = await lockedOut((room) => room.stroke({ ...line(10), opacity: 0.5 }))
  const tabs = [await settled(comeBack()), await comeBack(), await comeBack()]
  expect(tabs.map(codesOf)).toEqual(Array(3).fill(['room-locked']))
  await owner.setLocked(false)
  await Promise.all([tabs[0].resendHeld(), tabs[1].resendHeld()])
  await expect.poll(() => tabs.flatMap(codesOf)).toEqual([])
  expect((await expectAgreement(owner, tabs[0], tabs[1])).entries).toBe(2)
})

test('what one tab discards is gone for the others and for later sessions', async () => {
  const { owner, comeBack } = await lockedOut()
  const [first, second] = [await settled(comeBack()), await comeBack()]
  first.discardHeld()
  await first.stored()
  await owner.setLocked(false)
  await second.resendHeld()
  expect([first.held, second.held, (await comeBack()).held, (await owner.info()).entries]).toEqual([[], [], [], 1])
})

test('a held entry whose key another author has taken meanwhile gets a new one', async () => {
  const { owner, comeBack } = await lockedOut()
  const room = await settled(comeBack())
  await server().addEntries(owner, [{ kind: 'stroke', key: room.held[0].key, ...line(30, '#0000ff') }])
  await expect.poll(() => doodleAt(room, 50, 30)).toEqual(BLUE)
  await owner.setLocked(false)
  await room.resendHeld()
  await expectAgreement(room, owner)
  expect([doodleAt(owner, 50, 10), doodleAt(owner, 50, 30)]).toEqual([RED, BLUE])
})

test("a record in the first release's format is held and sent again", async () => {
  const { owner, pass, offline, comeBack } = await lockedOut(() => {})
  const sha256 = (content: string | Uint8Array) => createHash('sha256').update(content).digest()
  const scope = sha256(JSON.stringify([`${server().url}/`, pass.id, pass.author])).toString('hex', 0, 16)
  const brush = { frame: [500, 430], color: 0xff0000ff, size: 8, points: packPoints(line(10).points) }
  const record = encodeAny({ key: 'old', entry: { kind: 'stroke', author: pass.author, clock: 2, ...brush } })
  mkdirSync(join(offline, scope, 'unsent'), { recursive: true })
  writeFileSync(join(offline, scope, 'unsent', '6f6c64'), Buffer.concat([sha256(record), record]))

  const room = await settled(comeBack())
  await owner.setLocked(false)
  await room.resendHeld()
  await expect.poll(() => doodleAt(owner, 50, 10)).toEqual(RED)
})
