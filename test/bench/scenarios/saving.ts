/** Saving a big photo after one more stroke: by itself, and while other rooms draw. */
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { closeSync, fsyncSync, openSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { decodeBmp, encodeBmp, flatten, type Pixels } from 'codoodle/shared'
import { type Bench, median, timed } from '../harness/bench.ts'
import { hashOf, pattern } from '../harness/pictures.ts'
import { atMost, count, duration, figure, megabytes } from '../harness/report.ts'
import { type Codoodle, startCodoodle, withServer } from '../harness/servers.ts'
import { fillRoom, historyOf, oneMoreStroke, pairsOf } from '../load/history.ts'
import { play, warmUp } from '../load/play.ts'
import { pair } from '../load/script.ts'

const OTHER_ROOMS = 10
/** One save is too short for a 99th percentile. */
const BUSY_SECONDS = 4

export async function run(bench: Bench) {
  const scribbles = bench.size(1000, 20)
  const small = await measure(bench, pattern(...bench.size<[number, number]>([4000, 3000], [200, 150])), scribbles)
  const large = await measure(bench, pattern(...bench.size<[number, number]>([8000, 6000], [400, 300])), scribbles)
  for (const { name, ms, firstMs, floorMs, p99, calmP99 } of [small, large]) {
    bench.report({
      work: `Saving ${name} with ${count(scribbles)} scribbles, after one more`,
      ours: `${duration(ms)} (a new process's first: ${duration(firstMs)})`,
      beside: `hashing the pixels and the file, and writing it with fsync, ${duration(floorMs)}`,
      ...atMost(1.5, ms / floorMs),
    })
    bench.report({
      work: `Meanwhile, the p99 of ${OTHER_ROOMS} other rooms`,
      ours: duration(p99),
      beside: `with no save ${duration(calmP99)}`,
      ...atMost(2, p99 / calmP99),
    })
  }
  bench.report({
    work: `Saving ${large.name}: peak memory growth of a new process`,
    ours: megabytes(large.growth),
    beside: `for ${small.name} ${megabytes(small.growth)}`,
    ...atMost(1.25, large.growth / small.growth),
  })
}

async function measure(bench: Bench, photo: Pixels, scribbles: number) {
  const file = encodeBmp(photo)
  const folder = bench.newFolder()
  const flags = ['--data', join(folder, 'data')]
  const room = await withServer(startCodoodle(bench, flags), async (server) => {
    const id = await server.createRoom(file)
    await fillRoom(server, id, scribbles)
    // Or the next server would make the image's tiles during the save.
    await server.idle()
    return id
  })

  return withServer(startCodoodle(bench, flags), async (server) => {
    await warmUp([server], bench.options.smoke)
    const { draw, entries } = oneMoreStroke(server, room)
    const before = await server.ask('watchPeak')
    const firstMs = await timeSave(server, room)
    const growth = (await server.ask('peakBytes')) - before

    const [times, floors]: number[][] = [[], []]
    for (let run = 0; run < 2 * bench.options.runs + 1; run++) {
      await draw()
      times.push(await timeSave(server, room))
      floors.push(timeFloor(photo, file, join(folder, 'floor')))
    }
    const latencies = await measureOthers(bench, server, () => draw().then(() => server.save(room)))

    const { id, pixelHash } = await server.save(room)
    const image = await server.download(room, `/saves/${id}/image`, new Uint8Array(file.length))
    const expected = hashOf(flatten(pairsOf([...historyOf(scribbles), ...entries]), photo))
    assert.deepEqual([pixelHash, hashOf(decodeBmp(image))], [expected, expected])
    const name = `${figure((photo.width * photo.height) / 1e6)} megapixels`
    return { name, firstMs, growth, ms: median(times), floorMs: median(floors), ...latencies }
  })
}

/** The file is deleted afterwards, as the floor's is. */
async function timeSave(server: Codoodle, room: string) {
  await server.idle()
  const startedAt = performance.now()
  const { id } = await server.save(room)
  const ms = performance.now() - startedAt
  await server.request(room, `/saves/${id}`, 'DELETE')
  return ms
}

function timeFloor(photo: Pixels, file: Uint8Array, path: string) {
  const ms = timed(() => {
    for (const bytes of [photo.data, file]) createHash('sha256').update(bytes).digest()
    const handle = openSync(path, 'wx')
    writeFileSync(handle, file)
    fsyncSync(handle)
    closeSync(handle)
  })
  rmSync(path)
  return ms
}

async function measureOthers(bench: Bench, server: Codoodle, save: () => Promise<unknown>) {
  const seconds = bench.size(BUSY_SECONDS, 0.2)
  const others = (length: number) =>
    Array.from({ length: OTHER_ROOMS }, (_, seed) => ({ parts: pair({ perSecond: 20, seconds: length, seed }) }))
  const calm = await play([server], others(seconds))
  async function during() {
    for (const end = performance.now() + 1000 * seconds; performance.now() < end; ) await save()
  }
  return { calmP99: calm.p99, p99: (await play([server], others(60), { during })).p99 }
}
