/** Bytes for each stroke: on the wire, on disk and in memory. They hardly vary, so there is one run. */
import assert from 'node:assert/strict'
import { readdirSync, statSync } from 'node:fs'
import { join as joinPath } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { join } from 'codoodle/client'
import { MAX_LAYERS } from '../../../shared/document/kinds/layer.ts'
import type { Bench } from '../harness/bench.ts'
import { atMost, count, listed } from '../harness/report.ts'
import { type Codoodle, type Contender, peersOf, type Server, startCodoodle, withServer } from '../harness/servers.ts'
import { fillRoom } from '../load/history.ts'
import { Wire } from '../load/wire.ts'

const PLACES = {
  wire: 'on the wire',
  disk: "on disk, with the room's preview",
  server: "in the server's heap and buffers",
  client: "in an SDK client's heap and buffers, with the picture painted",
} as const

export async function run(bench: Bench) {
  const [few, many] = bench.size([10_000, 100_000], [100, 1000])
  const [small, big] = await bench.compare([few, many], (strokes) => measureOurs(bench, strokes), 1)
  const peers = peersOf(bench)
  const measurePeer = (peer: Contender) =>
    withServer(peer.start(bench), async (server) => fill(server, await server.createRoom(), many))
  const theirs = await bench.compare(peers, measurePeer, 1)

  for (const place of Object.keys(PLACES) as (keyof typeof PLACES)[]) {
    const beside = place === 'server' ? listed(peers, theirs, ({ server }) => count(server)) : ''
    bench.report({
      work: `Bytes a stroke among ${count(many)}, ${PLACES[place]}`,
      ours: count(big[place]),
      beside: [`among ${count(few)}: ${count(small[place])}`, beside].filter(Boolean).join('; '),
      // Clocks and keys take a digit more.
      ...atMost(1.1, big[place] / small[place]),
    })
  }
  const { empty, painted } = await withServer(startCodoodle(bench), bytesOfLayers)
  bench.report({
    work: "Bytes of an empty layer, in an SDK client's heap and buffers",
    ours: count(empty),
    beside: `painted all over: ${count(painted)}`,
    ...atMost(0.01, empty / painted),
  })
}

async function bytesOfLayers(server: Codoodle) {
  const id = await server.createRoom()
  const room = await join(server.url, { room: id, token: await server.token(id) })
  const growthAfter = async (change: () => void) => {
    const before = liveBytes()
    change()
    await room.stored()
    await room.pixels()
    // Until the next turn, the promise that was awaited holds that copy of the picture.
    await setImmediate()
    return liveBytes() - before
  }
  const to = [room.size.width, room.size.height] as const
  const paintLayer = () => room.shape({ shape: 'rectangle', from: [0, 0], to, filled: true, layer: room.layer() })
  // The first pays for the base's pixels and for compiled code.
  await growthAfter(paintLayer)
  const painted = await growthAfter(paintLayer)
  const left = MAX_LAYERS - room.layers.length
  const empty = await growthAfter(() => Array.from({ length: left }, () => room.layer()))
  await room.close()
  return { empty: empty / left, painted }
}

async function measureOurs(bench: Bench, strokes: number) {
  const data = bench.newFolder()
  const start = () => startCodoodle(bench, ['--data', data])
  const room = await withServer(start(), (server) => server.createRoom())
  const diskBefore = bytesIn(data)
  const figures = await withServer(start(), async (server) => {
    const filled = await fill(server, room, strokes)
    await (await server.request(room, '/preview')).arrayBuffer()
    return { ...filled, client: (await clientBytes(server, room, strokes)) / strokes }
  })
  return { ...figures, disk: (bytesIn(data) - diskBefore) / strokes }
}

async function fill(server: Server, room: string, strokes: number) {
  // Hocuspocus forgets a room that nobody is in.
  const occupant = await Wire.open(await server.address(room, 'occupant'))
  const before = await server.ask('liveBytes')
  const sent = await fillRoom(server, room, strokes)
  await server.idle()
  const growth = (await server.ask('liveBytes')) - before
  occupant.close()
  return { wire: sent / strokes, server: growth / strokes }
}

async function clientBytes(server: Codoodle, id: string, strokes: number) {
  const before = liveBytes()
  const room = await join(server.url, { room: id, token: await server.token(id) })
  await room.pixels()
  const growth = liveBytes() - before
  assert.equal(room.entryCount, strokes + 1)
  await room.close()
  return growth
}

function liveBytes() {
  globalThis.gc?.()
  globalThis.gc?.()
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

function bytesIn(folder: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((file) => file.isFile())
  return files.reduce((bytes, { parentPath, name }) => bytes + statSync(joinPath(parentPath, name)).size, 0)
}
