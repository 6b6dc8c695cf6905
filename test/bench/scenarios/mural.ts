/** The first export by a server that has just started: loading the room, drawing it, and sending the BMP. */
import assert from 'node:assert/strict'
import { decodeBmp, flatten, type Pixels, unpackPoints } from 'codoodle/shared'
import type { Bench } from '../harness/bench.ts'
import { importPeer } from '../harness/peers.ts'
import { exported, hashOf } from '../harness/pictures.ts'
import { atLeast, atMost, count, duration } from '../harness/report.ts'
import { startCodoodle, withServer } from '../harness/servers.ts'
import { historyOf, pairsOf, startWithHistory } from '../load/history.ts'

/** Two rasterisers differ at the strokes' soft edges, by about one level of 255 on average. Two murals differ by 60. */
const MOST_MEAN_DIFFERENCE = 4

export async function run(bench: Bench) {
  const scribbles = bench.size(10_000, 20)
  const base = await withServer(startCodoodle(bench), async (server) => exported(server, await server.createRoom()))
  const small = await measure(bench, scribbles, base, bench.options.runs)
  bench.report({
    work: `Mural: ${count(scribbles)} scribbles, a cold export.bmp over HTTP`,
    ours: `${duration(small.coldMs)} (asked again: ${duration(small.againMs)})`,
    beside: small.skiaMs ? `Skia, only drawing, ${duration(small.skiaMs)}` : '',
    ...atLeast(2, small.skiaMs / small.coldMs, 'faster'),
  })
  const big = await measure(bench, 10 * scribbles, base, 1)
  bench.report({
    work: `Mural of ${count(10 * scribbles)} (one run)`,
    ours: `${duration(big.coldMs)} (asked again: ${duration(big.againMs)})`,
    beside: big.skiaMs ? `Skia ${duration(big.skiaMs)}` : '',
    ...atMost(10, big.coldMs / small.coldMs),
  })
}

async function measure(bench: Bench, scribbles: number, base: Pixels, runs: number) {
  const entries = historyOf(scribbles)
  const picture = flatten(pairsOf(entries), base)

  const exportTwice = () =>
    withServer(startWithHistory(bench, scribbles), async (server) => {
      const times = []
      for (let asked = 0; asked < 2; asked++) {
        await server.idle()
        const startedAt = performance.now()
        const file = await (await server.request(server.room.id, '/export.bmp')).arrayBuffer()
        times.push(performance.now() - startedAt)
        assert.equal(hashOf(decodeBmp(new Uint8Array(file))), hashOf(picture))
      }
      return { ms: times[0], againMs: times[1] }
    })

  async function drawWithSkia() {
    const strokes = entries.map(({ entry }) => ({ ...entry, points: unpackPoints(entry.points) }))
    const skia = await importPeer('skia')
    skia.drawWithSkia(strokes.slice(0, 500), base)
    const { ms, data } = skia.drawWithSkia(strokes, base)
    const difference = picture.data.reduce((sum, byte, at) => sum + Math.abs(byte - data[at]), 0) / data.length
    assert(difference < MOST_MEAN_DIFFERENCE, `Skia drew another picture: bytes differ by ${difference} on average.`)
    return { ms, againMs: ms }
  }

  const subjects = bench.options.onlyUs ? ['Codoodle'] : ['Codoodle', 'Skia']
  const [ours, skia] = await bench.compare(subjects, (name) => (name === 'Skia' ? drawWithSkia() : exportTwice()), runs)
  return { coldMs: ours.ms, againMs: ours.againMs, skiaMs: skia?.ms ?? Number.NaN }
}
