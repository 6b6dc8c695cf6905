import { once } from 'node:events'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { HEARTBEAT_MS } from '../../../shared/protocol/messages.ts'
import { awarenessMessage } from '../../support/awareness.ts'
import { findPostgres, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { findRedis, startRedis, type TestRedis } from '../../support/redis.ts'
import { startTestServer, type TestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'

const ID = 7

/** Someone who never renews their state, as in a background tab, and a stock provider that watches them. */
async function sleeperAndWatcher(here: TestServer, there = here) {
  const room = await here.createRoom(undefined, '?width=8&height=8')
  const pass = await here.invite(room)
  const watcher = stockClient(there.url, room)
  onTestFinished(watcher.close)
  await watcher.synced()
  // Only the sleeper's heartbeat is on the fake timer.
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  const sleeper = await rawSocket(here.url, pass).ready()
  const realNow = performance.now.bind(performance)
  let skipped = 0
  const now = vi.spyOn(performance, 'now').mockImplementation(() => realNow() + skipped)
  onTestFinished(() => {
    now.mockRestore()
    vi.useRealTimers()
  })
  const { awareness } = watcher.provider
  const seen = () => awareness.getStates().get(ID)
  const announce = (clock: number, state: unknown, { socket } = sleeper) =>
    socket.send(awarenessMessage([ID, clock, state]))
  const settle = async ({ socket } = sleeper) => {
    socket.ping()
    await once(socket, 'pong')
  }
  const heartbeats = async (count: number, answered = true) => {
    for (let beat = 0; beat < count; beat++) {
      skipped += HEARTBEAT_MS
      vi.advanceTimersByTime(HEARTBEAT_MS)
      if (answered) await settle()
    }
  }
  const clock = () => awareness.meta.get(ID).clock
  /** Five heartbeats are 25 s, within the 30 s after which the watcher would drop the state. */
  const renewal = async () => {
    const before = clock()
    await heartbeats(5)
    await until(() => clock() > before)
  }
  announce(1, { tool: 'pen' })
  await until(seen)
  return { pass, sleeper, seen, clock, announce, settle, heartbeats, renewal }
}

/** `expect.poll` would move the fake timers on. */
async function until(condition: () => unknown) {
  const deadline = Date.now() + 20_000
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`It never came true: ${condition}`)
    await new Promise((resolve) => setTimeout(resolve, 5))
  }
}

async function staysWhileAlive(here: TestServer, there = here) {
  const { sleeper, seen, announce, heartbeats, renewal } = await sleeperAndWatcher(here, there)
  for (let round = 0; round < 4; round++) await renewal()
  expect(seen()).toEqual({ tool: 'pen' })

  for (const [clock, tool] of [
    [2, 'eraser'],
    [3, 'pen'],
  ] as const) {
    announce(clock, { tool })
    await until(() => seen()?.tool === tool)
  }
  expect(sleeper.heard.presence.get(ID).clock).toBe(1)

  sleeper.socket.pause()
  await heartbeats(8, false)
  await until(() => !seen())
  sleeper.socket.resume()
  await until(() => sleeper.heard.presence.get(ID).state === null)
  announce(sleeper.heard.presence.get(ID).clock + 1, { tool: 'back' })
  await until(() => seen()?.tool === 'back')

  await renewal()
  sleeper.socket.terminate()
  await until(() => !seen())
}

test('someone whose timers have stopped stays present, is heard when they wake, and leaves when their socket dies', async () => {
  await staysWhileAlive(await startTestServer())
})

test('a renewed state that comes back to the server through another tab undoes no change', async () => {
  const { seen, clock, announce, settle, renewal } = await sleeperAndWatcher(await startTestServer())
  await renewal()
  const renewed = clock()
  announce(2, { tool: 'eraser' })
  await until(() => seen().tool === 'eraser')
  const changed = clock()
  announce(renewed, { tool: 'pen' })
  announce(changed, { tool: 'eraser' })
  await settle()
  // The client has taken our clock for its own, and counts on from it.
  announce(changed + 1, { tool: 'text' })
  await until(() => seen().tool === 'text')
  expect(clock()).toBe(changed + 1)

  await renewal()
  announce(changed + 2, { tool: 'fill' })
  await until(() => seen().tool === 'fill')
})

test('someone who was renewed and reconnects is present at once, and their old socket takes nothing with it', async () => {
  const api = await startTestServer()
  const { pass, sleeper, seen, announce, settle, renewal } = await sleeperAndWatcher(api)
  await renewal()
  const second = await rawSocket(api.url, pass).ready()
  announce(2, { tool: 'eraser' }, second)
  await until(() => seen().tool === 'eraser' && second.heard.presence.get(ID).state.tool === 'eraser')
  sleeper.socket.close()
  await sleeper.closed
  await settle(second)
  expect(seen()).toEqual({ tool: 'eraser' })

  second.socket.close()
  await until(() => !seen())
  announce(3, { tool: 'text' }, await rawSocket(api.url, pass).ready())
  await until(() => seen()?.tool === 'text')
})

describeWith(findPostgres(), 'on PostgreSQL', (initdb) => {
  describeWith(findRedis(), 'and Redis', (program) => {
    let postgres: TestPostgres
    let redis: TestRedis
    beforeAll(async () => {
      postgres = await startPostgres(initdb)
      redis = await startRedis(program)
    })
    afterAll(() => Promise.all([postgres?.close(), redis?.close()]))

    test('the same holds for people on another node', async () => {
      const options = { postgres: await postgres.createDatabase(), redis: redis.url, secret: 'the same on every node' }
      await staysWhileAlive(await startTestServer(options), await startTestServer(options))
    })
  })
})
