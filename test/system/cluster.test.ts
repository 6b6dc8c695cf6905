import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { join, type Room } from '../../client/sdk/index.ts'
import type { Pass } from '../support/api.ts'
import { buildBmp } from '../support/bmp-builder.ts'
import { workerCli } from '../support/cli.ts'
import { findPostgres, runSql, startPostgres, type TestPostgres } from '../support/postgres.ts'
import { describeWith } from '../support/programs.ts'
import { rawSocket, updateOf } from '../support/raw-socket.ts'
import { findRedis, startRedis, type TestRedis } from '../support/redis.ts'
import { scribble, seededRandom } from '../support/scribbles.ts'
import { startTestServer, type TestServer } from '../support/server.ts'
import { stockStroke } from '../support/stock-client.ts'
import { launchNode, type Node } from './nodes.ts'
import { pixelHashOf, replayHash, sha256, storedEntries } from './pictures.ts'
import { SIZE } from './player.ts'
import { SIMULATION_FLAGS, seedGroups, simulate } from './simulation.ts'

const SECRET = 'the same on every node'
const SMALL = `?width=${SIZE.width}&height=${SIZE.height}`
const LINE = {
  kind: 'stroke',
  points: [
    [10, 10],
    [90, 60],
  ],
}
const PATIENTLY = { timeout: 60_000, interval: 50 }

async function enter(url: string, { id, token }: Pass) {
  const room = await join(url, { room: id, token })
  onTestFinished(() => room.close())
  return room
}

describeWith(findPostgres(), 'on PostgreSQL', (initdb) => {
  let postgres: TestPostgres
  beforeAll(async () => {
    postgres = await startPostgres(initdb)
  })
  afterAll(() => postgres.close())

  test('without Redis, entries and removals still cross between nodes', async () => {
    const options = { postgres: await postgres.createDatabase(), secret: SECRET, jobs: false }
    const [one, other] = await Promise.all([startTestServer(options), startTestServer(options)])
    const created = await one.createRoom(undefined, SMALL)
    const member = await one.invite(created)
    const [owner, guest] = await Promise.all([enter(other.url, created), enter(other.url, member)])
    await one.addEntries(created, [LINE])
    await one.request('DELETE', `/rooms/${created.id}/members/${member.author}`, created)
    await expect.poll(() => [owner.entryCount, guest.status.error?.code]).toEqual([2, 'member-removed'])
  })

  test('a title that is given on one node shows on the other, and in downloads', async () => {
    const options = { postgres: await postgres.createDatabase(), secret: SECRET, jobs: false }
    const [one, other] = await Promise.all([startTestServer(options), startTestServer(options)])
    const created = await one.createRoom(undefined, `${SMALL}&title=Plan`)
    const [owner, guest] = await Promise.all([enter(one.url, created), enter(other.url, await one.invite(created))])
    expect(guest.title).toBe('Plan')
    await owner.setTitle('Küche\0🎨')
    await expect.poll(() => guest.title, PATIENTLY).toBe('Küche 🎨')
    expect((await guest.export()).fileName).toBe('Küche 🎨.png')
    await owner.setTitle('')
    await expect.poll(() => guest.title, PATIENTLY).toBeUndefined()
  })

  test('one node makes tiles from the overview that another stored', async () => {
    const options = { postgres: await postgres.createDatabase(), secret: SECRET, jobs: false }
    const [one, other] = await Promise.all([startTestServer(options), startTestServer(options)])
    const image = buildBmp({ width: 2051, height: 1030 })
    const room = await one.createRoom(image)
    const tilesFrom = (node: TestServer) =>
      Promise.all(['3/0/0', '0/4/1'].map((tile) => node.download(room, `images/${sha256(image)}/tiles/${tile}.png`)))
    const expected = await tilesFrom(one)
    await expect
      .poll(async () => (await other.services.storage.room(room.id))?.cacheBytes, PATIENTLY)
      .toBeGreaterThan(0)
    const passes = vi.spyOn(other.services.renderer, 'overview')
    expect(await tilesFrom(other)).toEqual(expected)
    expect(passes).not.toHaveBeenCalled()
  })

  test('a save whose worker is killed is run again, with one result', async () => {
    const url = await postgres.createDatabase()
    const node = await startTestServer({ postgres: url, secret: SECRET, jobs: false })
    const startWorker = async () => {
      const worker = await workerCli(['--postgres', url])
      onTestFinished(async () => void (await worker.kill()))
      return worker
    }
    const [doomed, room] = await Promise.all([startWorker(), node.createRoom(undefined, SMALL)])
    await node.addEntries(room, [LINE])
    // Holds the worker where it has rendered the save and begun to store it.
    const holder = new pg.Client(url)
    await holder.connect()
    onTestFinished(() => holder.end())
    await holder.query('BEGIN; LOCK codoodle.chunks IN EXCLUSIVE MODE')
    const { id } = await node.json('POST', `/rooms/${room.id}/saves`, room)
    await expect.poll(() => runSql(url, 'SELECT 1 FROM pg_locks WHERE NOT granted'), PATIENTLY).toHaveLength(1)
    await doomed.kill()
    await holder.query('ROLLBACK')
    const saves = () => node.json('GET', `/rooms/${room.id}/saves`, room)
    expect(await saves()).toMatchObject([{ id, status: 'running' }])

    await startWorker()
    const pixelHash = await replayHash(node, room, await storedEntries(node, room))
    await expect.poll(saves, PATIENTLY).toMatchObject([{ id, status: 'done', pixelHash }])
    expect(pixelHashOf(await node.download(room, `saves/${id}/image`))).toBe(pixelHash)
    expect(await runSql(url, 'SELECT DISTINCT hash FROM chunks')).toHaveLength(2)
  })

  describeWith(findRedis(), 'and Redis, three nodes that started together', (redisServer) => {
    let redis: TestRedis
    const nodes: Node[] = []
    beforeAll(async () => {
      redis = await startRedis(redisServer)
      const flags = ['--postgres', postgres.url, '--redis', redis.url, '--secret', SECRET, ...SIMULATION_FLAGS]
      await Promise.all([1, 2, 3].map(async () => nodes.push(await launchNode(flags))))
    })
    afterAll(async () => {
      await Promise.all(nodes.map((node) => node.kill()))
      await redis.close()
    })

    async function meet() {
      const created = await nodes[0].createRoom(undefined, SMALL)
      const member = await nodes[1].invite(created)
      const rooms = await Promise.all(nodes.map((node) => enter(node.url, member)))
      await expect.poll(() => rooms.map(({ peers }) => peers.length)).toEqual([2, 2, 2])
      return { created, member, rooms }
    }

    test('pass on an HTTP write, live ink, cursors and departures', async () => {
      const {
        created,
        rooms: [artist, ...others],
      } = await meet()
      const inkOf = (room: Room) => [...room.read({ x: 120, y: 20, width: 1, height: 1 }, { liveInk: true }).data]
      await nodes[2].addEntries(created, [LINE])
      await expect.poll(() => artist.entryCount).toBe(2)

      artist.beginStroke({ color: '#ff0000', size: 9 }).add([120, 20])
      await expect.poll(() => others.map(inkOf)).toEqual(Array(2).fill([255, 0, 0, 255]))
      artist.setCursor([7, 8])
      await expect
        .poll(() => others.map(({ peers }) => peers.flatMap(({ cursor }) => cursor ?? [])))
        .toEqual([
          [7, 8],
          [7, 8],
        ])
      await artist.close()
      await expect
        .poll(() => others.map((room) => [room.peers.length, room.entryCount]))
        .toEqual([
          [1, 2],
          [1, 2],
        ])
    })

    test('all cut off a removed member, and store nothing that the member sends afterwards', async () => {
      const { created, member, rooms } = await meet()
      // With Redis frozen the other nodes have not heard, and storage has to stop the strokes.
      redis.signal('SIGSTOP')
      onTestFinished(() => redis.signal('SIGCONT'))
      await nodes[0].request('DELETE', `/rooms/${created.id}/members/${member.author}`, created)
      for (const room of rooms) if (room.canDraw) room.stroke(LINE)
      await expect.poll(() => rooms.map(({ status }) => status.error?.code)).toEqual(Array(3).fill('member-removed'))
      expect(await nodes[1].info(created)).toMatchObject({ entries: 1 })
    })

    test('store exactly one of the updates that set one key on each of them at once', async () => {
      const created = await nodes[0].createRoom(undefined, SMALL)
      for (let race = 1; race <= 10; race++) {
        const sockets = await Promise.all(nodes.map((node) => rawSocket(node.url, created).ready()))
        for (const [index, socket] of sockets.entries()) {
          socket.sendUpdate(updateOf({ [`race-${race}`]: stockStroke(created.author, 2, undefined, { color: index }) }))
        }
        const verdicts = () =>
          sockets.map(({ heard }) => (heard.acknowledgements[0] ? 'stored' : heard.refusals[0]?.code))
        await expect.poll(() => verdicts().sort()).toEqual(['duplicate-key', 'duplicate-key', 'stored'])
        for (const node of nodes) {
          const stored = await storedEntries(node, created)
          expect([stored.size, stored.get(`race-${race}`)]).toMatchObject([
            1 + race,
            { color: verdicts().indexOf('stored') },
          ])
        }
      }
    })

    test.each(seedGroups(3))('converge on seeds $first to $last', { timeout: 600_000 }, async ({ seeds }) => {
      await simulate(nodes, seeds)
    })

    test('lose nothing when a node, Redis and PostgreSQL crash while people draw', { timeout: 240_000 }, async () => {
      const { created, rooms } = await meet()
      const random = seededRandom(1)
      const drawn: string[] = []
      // An SDK would send again what the server lost. A bot does not, so its keys are the real witnesses.
      const answered = nodes.map((): string[] => [])
      let isDrawing = true
      onTestFinished(() => {
        isDrawing = false
      })
      const drawing = nodes.map(async (node, index) => {
        for (; isDrawing; await sleep(60)) {
          const stroke = { ...scribble(random, 0, SIZE), opacity: 0.3 }
          drawn.push(rooms[index].stroke(stroke))
          const added = await node.addEntries(created, [{ kind: 'stroke', ...stroke }]).catch(() => undefined)
          if (added) answered[index].push(...added.keys)
        }
      })
      const everyNodeStoresMore = async () => {
        const before = answered.map(({ length }) => length)
        await expect.poll(() => answered.every(({ length }, at) => length > before[at] + 2), PATIENTLY).toBe(true)
      }
      const statusesOf = (path: string) =>
        Promise.all(nodes.map(async (node) => (await node.request('GET', path)).status))

      await everyNodeStoresMore()
      await nodes[1].restart('SIGKILL')
      await everyNodeStoresMore()
      await redis.kill()
      await everyNodeStoresMore()
      await redis.start()
      await everyNodeStoresMore()
      await postgres.kill()
      expect([await statusesOf('/readyz'), await statusesOf('/healthz')]).toEqual([
        [503, 503, 503],
        [200, 200, 200],
      ])
      await expect.poll(() => rooms.map(({ status }) => status.error?.code)).toEqual(Array(3).fill('storage-failed'))
      await postgres.start()
      await expect.poll(() => statusesOf('/readyz'), PATIENTLY).toEqual([200, 200, 200])
      await everyNodeStoresMore()
      isDrawing = false
      await Promise.all(drawing)
      await Promise.all(rooms.map((room) => room.stored()))

      const stored = await storedEntries(nodes[0], created)
      expect([...drawn, ...answered.flat()].filter((key) => !stored.has(key))).toEqual([])
      const views = () => rooms.map((room) => [room.entryCount, room.peers.length])
      await expect.poll(views, PATIENTLY).toEqual(Array(3).fill([stored.size, 2]))
      const hashes = await Promise.all([
        ...nodes.map(async (node) => pixelHashOf(await node.download(created, 'export.bmp'))),
        ...rooms.map(async (room) => sha256((await room.pixels()).data)),
        rooms[1].save().then(({ pixelHash }) => pixelHash),
      ])
      expect(hashes).toEqual(Array(7).fill(await replayHash(nodes[0], created, stored)))
      for (const { process } of nodes) expect(process.output.stderr).not.toContain(new URL(postgres.url).password)
    })
  })
})
