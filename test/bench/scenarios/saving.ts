/** Saving a big photo on a server that has just started, while other rooms draw. */
import assert from 'node:assert/strict'
import { decodeBmp, encodeBmp, flatten, type Pixels } from 'codoodle/shared'
import type { Bench } from '../harness/bench.ts'
import { hashOf, pattern } from '../harness/pictures.ts'
import { atMost, count, duration, figure, megabytes } from '../harness/report.ts'
import { type Codoodle, startCodoodle, withServer } from '../harness/servers.ts'
import { fillRoom, historyOf, pairsOf } from '../load/history.ts'
import { play, warmUp } from '../load/play.ts'
import { pair } from '../load/script.ts'

const OTHER_ROOMS = 10

export async function run(bench: Bench) {
  const photo = pattern(...bench.size<[number, number]>([8000, 6000], [400, 300]))
  const file = encodeBmp(photo)
  const scribbles = bench.size(1000, 20)
  const few = await measure(bench, photo, file, scribbles, bench.options.runs)
  const many = await measure(bench, photo, file, 10 * scribbles, 1)

  for (const [figures, drawn] of [
    [few, count(scribbles)],
    [many, `${count(10 * scribbles)} (one run)`],
  ] as const) {
    bench.report({
      work: `Saving ${figure((photo.width * photo.height) / 1e6)} megapixels, scribbles: ${drawn}; peak memory growth`,
      ours: `${megabytes(figures.growth)}, in ${duration(figures.ms)}`,
      beside: `the file ${megabytes(file.length)}`,
      ...atMost(3, figures.growth / file.length),
    })
    bench.report({
      work: `Meanwhile, the p99 of ${OTHER_ROOMS} other rooms`,
      ours: duration(figures.p99),
      beside: `with no save ${duration(figures.calmP99)}`,
      ...atMost(2, figures.p99 / figures.calmP99),
    })
  }
  bench.report({
    work: 'Saving ten times the scribbles: time',
    ours: duration(many.ms),
    beside: duration(few.ms),
    ...atMost(10, many.ms / few.ms),
  })
}

async function measure(bench: Bench, photo: Pixels, file: Uint8Array, scribbles: number, runs: number) {
  const flags = ['--data', bench.newFolder()]
  const room = await withServer(startCodoodle(bench, flags), async (server) => {
    const id = await server.createRoom(file)
    await fillRoom(server, id, scribbles)
    // Or the server would make it during the save.
    await (await server.request(id, '/preview')).arrayBuffer()
    return id
  })
  const pixelHash = hashOf(flatten(pairsOf(historyOf(scribbles)), photo))
  const others = (seconds: number) =>
    Array.from({ length: OTHER_ROOMS }, (_, seed) => ({ parts: pair({ perSecond: 20, seconds, seed }) }))

  const saveOnce = () =>
    withServer(startCodoodle(bench, flags), async (server) => {
      await warmUp([server], bench.options.smoke)
      const calm = await play([server], others(bench.size(2, 0.2)))
      let saved = { id: '', ms: 0, growth: 0 }
      async function during() {
        saved = await save(server, room, pixelHash)
      }
      const { p99 } = await play([server], others(90), { during })
      const image = await server.download(room, `/saves/${saved.id}/image`, new Uint8Array(file.length))
      assert.equal(hashOf(decodeBmp(image)), pixelHash)
      // Files are stored by their hash, so the next run would find its own already there.
      await server.request(room, `/saves/${saved.id}`, 'DELETE')
      return { ms: saved.ms, growth: saved.growth, p99, calmP99: calm.p99 }
    })
  return (await bench.compare([scribbles], saveOnce, runs))[0]
}

async function save(server: Codoodle, room: string, pixelHash: string) {
  const before = await server.ask('watchPeak')
  const startedAt = performance.now()
  let job = await (await server.request(room, '/saves', 'POST')).json()
  while (job.status === 'queued' || job.status === 'running') {
    job = await (await server.request(room, `/saves/${job.id}?wait=30`)).json()
  }
  const ms = performance.now() - startedAt
  assert.equal(job.pixelHash, pixelHash, `The save is wrong: ${JSON.stringify(job)}`)
  return { id: job.id as string, ms, growth: (await server.ask('peakBytes')) - before }
}
