/** What one more stroke costs, as the room grows. */
import assert from 'node:assert/strict'
import { join, type Room } from 'codoodle/client'
import { createItem, writeUpdate } from '../../../shared/document/update.ts'
import { SYNC, syncMessage } from '../../../shared/protocol/messages.ts'
import { BLENDS } from '../../../shared/raster/blend.ts'
import { scribble, scribbles, seededRandom } from '../../support/scribbles.ts'
import type { Bench } from '../harness/bench.ts'
import { exported, hashOf } from '../harness/pictures.ts'
import { atMost, count, duration } from '../harness/report.ts'
import { type Codoodle, withServer } from '../harness/servers.ts'
import { startWithHistory } from '../load/history.ts'
import { play, warmUp } from '../load/play.ts'
import { pair } from '../load/script.ts'
import { Wire } from '../load/wire.ts'

const NEIGHBOUR = { author: 'neighbour', writer: 2 ** 31 }

export async function run(bench: Bench) {
  const [few, many, most] = bench.size([1000, 100_000, 1_000_000], [20, 200, 2000])
  const measure = (history: number) => measureAmong(bench, history)
  // Unmeasured, or the first room would pay for this process's JIT.
  await measure(few)
  const [small, big] = await bench.compare([few, many], measure)
  const [huge] = await bench.compare([most], measure, 1)
  for (const side of ['client', 'server'] as const) {
    const beside = `among ${count(few)}: ${duration(small[side])}`
    bench.report({
      work: `One new stroke among ${count(many)}, on the ${side}`,
      ours: duration(big[side]),
      beside,
      ...atMost(2, big[side] / small[side]),
    })
    bench.report({
      work: `One new stroke among ${count(most)}, on the ${side} (one run)`,
      ours: duration(huge[side]),
      beside,
      ...atMost(2, huge[side] / small[side]),
    })
  }
  const [one, eight] = await bench.compare([1, 8], (layers) => measureAmong(bench, few, layers))
  bench.report({
    work: 'One new stroke with eight layers, on the client',
    ours: duration(eight.client),
    beside: `with one: ${duration(one.client)}`,
    ...atMost(2, eight.client / one.client),
  })
}

function measureAmong(bench: Bench, history: number, layers?: number) {
  const strokes = bench.size(200, 10)
  return withServer(startWithHistory(bench, history), async (server) => {
    await warmUp([server], bench.options.smoke)
    const parts = pair({ perSecond: 200, seconds: strokes / 200, history })
    const { cpuMsEach } = await play([server], [{ ...server.room, parts }])
    const wire = await Wire.open(await server.address(server.room.id, NEIGHBOUR.author), server.room.known)
    const client = await clientMsEach(server, server.room.id, wire, strokes, layers)
    wire.close()
    return { server: cpuMsEach, client }
  })
}

/** The time that an SDK client's thread is busy, repainting included. Its own strokes alternate with a neighbour's. */
async function clientMsEach(server: Codoodle, id: string, neighbour: Wire, strokes: number, layers?: number) {
  const room = await join(server.url, { room: id, token: await server.token(id) })
  if (layers) await drawOnLayers(room, layers, 10 * strokes)
  const out = (await room.pixels()).data
  room.on('change', (regions) => {
    for (const region of regions) room.read(region, { out })
  })
  const random = seededRandom(-1)
  const turns = scribbles(strokes / 2, { seed: -2, author: NEIGHBOUR.author }).map(({ key, entry }, index) => {
    // Above every clock so far, so that it goes on top.
    const item = createItem(NEIGHBOUR.writer, index, key, { ...entry, clock: room.entryCount + 2 * index + 2 })
    return { mine: scribble(random, index), theirs: neighbour.frame(syncMessage(SYNC.update, writeUpdate([item]))) }
  })
  globalThis.gc?.()
  await server.idle()

  const before = performance.eventLoopUtilization()
  for (const { mine, theirs } of turns) {
    room.stroke(mine)
    await room.stored()
    neighbour.write(theirs)
    await Promise.race([nextEntry(room), neighbour.lost])
  }
  const { active } = performance.eventLoopUtilization(before)
  assert.equal(hashOf(await room.pixels()), hashOf(await exported(server, id)))
  await room.close()
  return active / strokes
}

/** The same strokes however many layers there are, spread over them. Every blend is used, and new strokes go in the middle. */
async function drawOnLayers(room: Room, count: number, strokes: number) {
  const added = Array.from({ length: count - 1 }, (_, at) => room.layer({ blend: BLENDS[at % BLENDS.length] }))
  const layers = ['default', ...added]
  const random = seededRandom(-3)
  for (let index = 0; index < strokes; index++)
    room.stroke({ ...scribble(random, index), layer: layers[index % count] })
  room.setActiveLayer(layers[count >> 1])
  await room.stored()
}

function nextEntry(room: Room) {
  return new Promise<void>((resolve) => {
    const stop = room.on('entries', (entries) => {
      if (entries.length === 0) return
      stop()
      resolve()
    })
  })
}
