import { cpSync, readdirSync, statSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import type { Room } from '../../../client/sdk/index.ts'
import { CatchUpSender } from '../../../server/sync/catch-up.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startFlakyLink } from '../../support/flaky-link.ts'
import { scribble, seededRandom } from '../../support/scribbles.ts'
import { scratchFolder, startTestServer } from '../../support/server.ts'
import {
  BLUE,
  CLEAR,
  collect,
  doodleAt,
  enter,
  expectAgreement,
  GREY_SIZE,
  line,
  openRoom,
  pair,
  RED,
  runProcess,
  sharedServer,
} from './clients.ts'

const server = sharedServer()

function unsentFiles(folder: string) {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((path) => join(folder, path))
  return paths.filter((path) => path.includes('unsent') && statSync(path).isFile())
}

describe('a link that drops', () => {
  test('mid-stroke loses nothing, and the status tells the truth throughout', async () => {
    const { owner, editor, link } = await pair(server())
    const stroke = editor.beginStroke({ color: '#ff0000', size: 8 })
    stroke.add([10, 20])
    await expect.poll(() => doodleAt(owner, 10, 20, true)).toEqual(RED)
    link.goDown()
    await expect.poll(() => editor.status).toMatchObject({ state: 'offline', error: { code: 'unreachable' } })
    await expect.poll(() => doodleAt(owner, 10, 20, true)).toEqual(CLEAR)
    stroke.add([100, 20])
    stroke.end()
    owner.stroke(line(40, '#0000ff'))
    expect([editor.status.unsent, editor.peers, doodleAt(editor, 90, 20)]).toEqual([1, [], RED])

    const statuses = collect(editor, 'status')
    link.mend()
    await expectAgreement(editor, owner)
    expect(statuses.map(({ state }) => state)).toContain('syncing')
    expect(editor.status).toEqual({ state: 'online', unsent: 0 })
    expect([doodleAt(owner, 90, 20), doodleAt(editor, 90, 40)]).toEqual([RED, BLUE])
    await expect.poll(() => [owner.peers.length, editor.peers.length]).toEqual([1, 1])
  })

  test('between an update and its acknowledgement stores the entry once', async () => {
    const { owner, editor, link } = await pair(server())
    link.drop('down')
    editor.stroke({ ...line(20), opacity: 0.5 })
    await expect.poll(() => owner.entryCount).toBe(2)
    expect(editor.status.unsent).toBe(1)
    editor.stroke(line(40))
    link.cut()
    expect((await expectAgreement(editor, owner)).entries).toBe(3)
  })

  test('while the server commits the update stores the entry once', async () => {
    const faults = faultyStorage()
    const { owner, editor, link } = await pair(await startTestServer({ adaptStorage: faults.adaptStorage }))
    const refusals = collect(editor, 'refused')
    const commit = faults.hold('append')
    editor.stroke(line(20))
    await commit.reached
    editor.stroke(line(40))
    const statuses = collect(editor, 'status')
    link.cut()
    await expect.poll(() => statuses.map(({ state }) => state)).toContain('online')
    faults.mend()
    commit.release()
    expect((await expectAgreement(editor, owner)).entries).toBe(3)
    expect(refusals).toEqual([])
  })

  test("for a day sends all of that day's work, and the next time only the difference", async () => {
    const { owner, editor, link } = await pair(server())
    const random = seededRandom(2)
    const refusals = collect(editor, 'refused')
    editor.disconnect()
    for (let index = 0; index < 20_000; index++) editor.stroke(scribble(random, index, GREY_SIZE))
    editor.connect()
    await editor.stored()
    const whole = { ...link.bytes }
    editor.disconnect()
    editor.stroke(line(20))
    owner.stroke(line(40))
    await owner.stored()
    editor.connect()
    await editor.stored()

    expect(whole.up).toBeGreaterThan(4_000_000)
    expect(link.bytes.up - whole.up).toBeLessThan(1500)
    expect(link.bytes.down - whole.down).toBeLessThan(1500)
    expect([(await expectAgreement(editor, owner)).entries, refusals]).toEqual([20_003, []])
  })
})

describe('a link that dies without closing', () => {
  afterEach(() => void vi.useRealTimers())

  /** The watchdog and the server's heartbeat both count intervals, so those alone are sped up. */
  async function hurriedPair(...more: 'Date'[]) {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', ...more] })
    return pair(await startTestServer())
  }

  async function secondsUntil(holds: () => boolean) {
    let seconds = 0
    for (; !holds() && seconds < 60; seconds++) {
      vi.advanceTimersByTime(1000)
      await new Promise((resolve) => setTimeout(resolve, 10))
    }
    return seconds
  }

  test.each([
    ['both ways', undefined, /gone silent/],
    ['towards the server only', 'up', /does not answer/],
  ] as const)('%s is noticed and replaced', async (_, direction, problem) => {
    const { owner, editor, link } = await hurriedPair()
    const statuses = collect(editor, 'status')
    link.drop(direction)
    editor.stroke(line(20))
    expect(await secondsUntil(() => statuses.some(({ state }) => state === 'offline'))).toBeLessThan(20)
    expect(statuses.find(({ error }) => error)?.error?.message).toMatch(problem)
    await expectAgreement(editor, owner)
    await expect.poll(() => owner.peers.length).toBe(1)
  })

  test('while the device slept is noticed within seconds of waking, and a live one is kept', async () => {
    const { owner, editor, link } = await hurriedPair('Date')
    const [dead, live] = [collect(editor, 'status'), collect(owner, 'status')]
    link.drop()
    vi.setSystemTime(Date.now() + 3_600_000)
    expect(await secondsUntil(() => dead.length > 0)).toBeLessThan(5)
    await expectAgreement(editor, owner)
    expect(live).toEqual([])
  })

  test('during the handshake is given up on', async () => {
    const { created, link } = await hurriedPair()
    link.stall()
    let failure: unknown
    enter(link.url, created).catch((error) => (failure = error))
    expect(await secondsUntil(() => failure !== undefined)).toBeLessThan(30)
    expect(failure).toMatchObject({ code: 'unreachable' })
  })

  test('is not what an idle client has', async () => {
    const { editor } = await hurriedPair()
    const statuses = collect(editor, 'status')
    expect(await secondsUntil(() => statuses.length > 0)).toBe(60)
  })
})

describe('an offline folder', () => {
  test('keeps unsent work when the process is killed, and does without a torn file', async () => {
    const created = await server().createRoom()
    const offline = scratchFolder()
    const killed = runProcess(
      `const room = await sdk.join(given.url, given.options)
      room.disconnect()
      for (const stroke of given.strokes) room.stroke(stroke)
      process.kill(process.pid, 'SIGKILL')`,
      {
        url: server().url,
        options: { room: created.id, token: created.token, offline },
        strokes: [10, 30, 50].map((y) => line(y)),
      },
    )
    await expect(killed).rejects.toMatchObject({ signal: 'SIGKILL' })
    expect(unsentFiles(offline)).toHaveLength(3)
    truncateSync(unsentFiles(offline)[0], 50)

    const room = await enter(server().url, created, { offline })
    expect((await expectAgreement(room)).entries).toBe(3)
    expect(unsentFiles(offline)).toEqual([])
  })

  test('shows what it remembers until the sync ends, and a doodle that came since cannot be edited yet', async () => {
    const created = await server().createRoom()
    const options = { offline: scratchFolder() }
    const link = await startFlakyLink(server().port)
    await (await enter(link.url, created, options)).close()
    const other = await enter(server().url, await server().invite(created))
    const sync = vi.spyOn(CatchUpSender.prototype, 'sync').mockImplementation(() => {})
    link.goDown()
    const room = openRoom(link.url, created, options)
    await room.ready
    const arrived = collect(room, 'entries')
    link.mend()
    await expect.poll(() => sync.mock.calls.length).toBe(1)
    const targets = [other.stroke(line(10))]
    await expect.poll(() => arrived.flat().map(({ key }) => key)).toEqual(targets)

    const early = expect.objectContaining({ code: 'still-syncing' })
    await expect(room.edit({ targets, move: [1, 1] })).rejects.toEqual(early)
    expect(() => room.beginEdit({ targets })).toThrow(early)
    expect(() => room.duplicate({ targets })).toThrow(early)
  })

  test('is shared by two clients of one author, and the survivor sends what the other left', async () => {
    const created = await server().createRoom()
    const options = { offline: scratchFolder() }
    const [closing, surviving] = [
      await enter(server().url, created, options),
      await enter(server().url, created, options),
    ]
    for (const room of [closing, surviving]) room.disconnect()
    closing.stroke(line(10))
    closing.stroke(line(30))
    closing.undo()
    surviving.stroke(line(50))
    await closing.close()
    surviving.connect()

    await expectAgreement(surviving)
    expect([10, 30, 50].map((y) => doodleAt(surviving, 50, y))).toEqual([RED, CLEAR, RED])
    expect([surviving.entryCount, unsentFiles(options.offline)]).toEqual([5, []])
  })

  test('stores each entry once when two clients race to send it, and a stale one takes nothing away', async () => {
    const created = await server().createRoom()
    const options = { offline: scratchFolder() }
    const tabs: Room[] = []
    for (let tab = 0; tab < 3; tab++) tabs.push(await enter(server().url, created, options))
    const refusals = tabs.map((tab) => collect(tab, 'refused'))
    for (const [index, tab] of tabs.entries()) {
      tab.disconnect()
      for (let y = 10; y < 100; y += 10) tab.stroke({ ...line(y + 100 * index), opacity: 0.5 })
    }
    const [first, second, stale] = tabs
    for (const tab of [first, second]) tab.connect()
    await expectAgreement(first, second)
    first.stroke(line(400))
    await first.stored()
    stale.connect()

    expect((await expectAgreement(...tabs)).entries).toBe(29)
    expect([refusals.flat(), doodleAt(stale, 50, 400)]).toEqual([[], RED])
  })

  test('lets a room open, draw and undo while the server is away', async () => {
    const created = await server().createRoom()
    const link = await startFlakyLink(server().port)
    const options = { offline: scratchFolder() }
    const before = await enter(link.url, created, options)
    before.stroke(line(10))
    before.stroke(line(30))
    await before.close()
    link.goDown()

    const room = openRoom(link.url, created, options)
    await room.ready
    expect([room.status.state, room.size, room.role]).toEqual(['offline', GREY_SIZE, 'owner'])
    room.undo()
    room.stroke(line(50, '#0000ff'))
    const drawn = () => [10, 30, 50].map((y) => doodleAt(room, 50, y))
    expect(drawn()).toEqual([RED, CLEAR, BLUE])
    link.mend()
    await expectAgreement(room)
    expect(drawn()).toEqual([RED, CLEAR, BLUE])
  })

  test('that cannot be made is refused by name', async () => {
    const created = await server().createRoom()
    const offline = join(import.meta.filename, 'folder')
    await expect(enter(server().url, created, { offline })).rejects.toMatchObject({ code: 'offline-failed' })
  })
})

test('a failing disk shows in the status, and the work is stored once it is mended', async () => {
  const faults = faultyStorage()
  const { owner, editor } = await pair(await startTestServer({ adaptStorage: faults.adaptStorage }))
  faults.fail('append')
  editor.stroke(line(20))
  await expect.poll(() => editor.status).toMatchObject({ unsent: 1, error: { code: 'storage-failed' } })
  faults.mend()
  await expectAgreement(editor, owner)
  expect([editor.status, doodleAt(owner, 50, 20)]).toEqual([{ state: 'online', unsent: 0 }, RED])
})

describe('a server that is restored from a backup', () => {
  /** The backup has one stroke, at y = 10. */
  async function backedUp() {
    const restarting = await startTestServer()
    const clients = await pair(restarting)
    clients.editor.stroke(line(10))
    await clients.editor.stored()
    await restarting.stop()
    const data = scratchFolder()
    cpSync(restarting.data, data, { recursive: true })
    await restarting.restart()
    return { ...clients, restarting, restore: () => restarting.restart({ data }) }
  }

  test('gets back what it lacks of the work of open clients, and they end on its pixels', async () => {
    const { created, owner, editor, link, restarting, restore } = await backedUp()
    await restarting.addEntries(await restarting.invite(created), [{ kind: 'stroke', ...line(90) }])
    await expect.poll(() => [owner.entryCount, editor.entryCount]).toEqual([3, 3])
    editor.stroke(line(30))
    owner.stroke(line(50, '#0000ff'))
    await Promise.all([editor.stored(), owner.stored()])
    await expect.poll(() => [owner.entryCount, editor.entryCount]).toEqual([5, 5])
    const errors = collect(editor, 'error')
    editor.disconnect()
    editor.undo()
    await restore()
    const attempts = link.requests.length
    editor.connect()

    await expect.poll(async () => (await restarting.info(created)).entries).toBe(5)
    await editor.stored()
    expect([errors.map(({ code }) => code), link.requests.length - attempts]).toEqual([['server-behind'], 2])
    await expectAgreement(owner, editor)
    expect([10, 30, 50, 90].map((y) => doodleAt(owner, 50, y))).toEqual([RED, CLEAR, BLUE, CLEAR])
  })

  test("does not put a bot's new entry in the place of one that a client still has", async () => {
    const { created, owner, editor, restarting, restore } = await backedUp()
    const bot = await restarting.invite(created)
    await restarting.addEntries(bot, [{ kind: 'stroke', ...line(90) }])
    await expect.poll(() => owner.entryCount).toBe(3)
    owner.disconnect()
    await restore()
    await restarting.addEntries(bot, [{ kind: 'stroke', ...line(50, '#0000ff') }])
    owner.connect()

    await expect.poll(() => [50, 90].map((y) => doodleAt(owner, 50, y))).toEqual([BLUE, CLEAR])
    await expectAgreement(owner, editor)
  })

  test('is noticed by a client that returns after the others have drawn past what was lost', async () => {
    const { owner, editor, restore } = await backedUp()
    editor.stroke(line(30))
    await expect.poll(() => owner.entryCount).toBe(3)
    await editor.stored()
    owner.disconnect()
    const [errors, refusals] = [collect(owner, 'error'), collect(editor, 'refused')]
    editor.disconnect()
    await restore()
    editor.stroke(line(50))
    editor.connect()
    await editor.stored()
    owner.connect()

    await expect.poll(() => errors).toMatchObject([{ code: 'server-behind' }])
    expect([(await expectAgreement(editor, owner)).entries, refusals]).toEqual([4, []])
  })
})
