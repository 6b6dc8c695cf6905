/** Reading a room from disk, drawing it, and sending the BMP. No export is cached, and the room is never in memory. */
import assert from 'node:assert/strict'
import { decodeBmp, flatten, type Pixels, unpackPoints } from 'codoodle/shared'
import { type Bench, median } from '../harness/bench.ts'
import { importPeer } from '../harness/peers.ts'
import { exported, hashOf } from '../harness/pictures.ts'
import { atLeast, atMost, count, duration } from '../harness/report.ts'
import { startCodoodle, withServer } from '../harness/servers.ts'
import { historyOf, pairsOf, startWithHistory } from '../load/history.ts'

/** Two rasterisers differ at the strokes' soft edges, by about one level of 255 on average. Two murals differ by 60. */
const MOST_MEAN_DIFFERENCE = 4
/** The first two pay for the JIT. */
const EXPORTS = 5

export async function run(bench: Bench) {
  const scribbles = bench.size(10_000, 20)
  const base = await withServer(startCodoodle(bench), async (server) => exported(server, await server.createRoom()))
  const small = await measure(bench, scribbles, base, bench.options.runs)
  bench.report({
    work: `Mural: ${count(scribbles)} scribbles, a cold export.bmp over HTTP, the first of a new process`,
    ours: duration(small.coldMs),
    beside: small.skiaMs ? `Skia, only drawing, ${duration(small.skiaMs)}` : '',
    ...atLeast(3, small.skiaMs / small.coldMs, 'faster'),
  })
  const againMs = await measureAgain(bench, scribbles, base)
  bench.report({
    work: 'Mural: the same, by a process that has exported before and keeps nothing',
    ours: duration(againMs),
    ratio: atLeast(3, small.skiaMs / againMs, 'faster').ratio,
  })
  const big = await measure(bench, 10 * scribbles, base, 1)
  bench.report({
    work: `Mural of ${count(10 * scribbles)} (one run)`,
    ours: duration(big.coldMs),
    beside: `of ${count(scribbles)}: ${duration(small.coldMs)}${big.skiaMs ? ` (Skia ${duration(big.skiaMs)})` : ''}`,
    ...atMost(10, big.coldMs / small.coldMs),
  })
}

async function measure(bench: Bench, scribbles: number, base: Pixels, runs: number) {
  const entries = historyOf(scribbles)
  const picture = flatten(pairsOf(entries), base)

  const exportMural = () =>
    withServer(startWithHistory(bench, scribbles), async (server) => ({ ms: await timeExport(server, picture) }))

  async function drawWithSkia() {
    const strokes = entries.map(({ entry }) => ({ ...entry, points: unpackPoints(entry.points) }))
    const skia = await importPeer('skia')
    skia.drawWithSkia(strokes.slice(0, 500), base)
    const { ms, data } = skia.drawWithSkia(strokes, base)
    const difference = picture.data.reduce((sum, byte, at) => sum + Math.abs(byte - data[at]), 0) / data.length
    assert(difference < MOST_MEAN_DIFFERENCE, `Skia drew another picture: bytes differ by ${difference} on average.`)
    return { ms }
  }

  const subjects = bench.options.onlyUs ? ['Codoodle'] : ['Codoodle', 'Skia']
  const [ours, skia] = await bench.compare(subjects, (name) => (name === 'Skia' ? drawWithSkia() : exportMural()), runs)
  return { coldMs: ours.ms, skiaMs: skia?.ms ?? Number.NaN }
}

function measureAgain(bench: Bench, scribbles: number, base: Pixels) {
  const picture = flatten(pairsOf(historyOf(scribbles)), base)
  return withServer(startWithHistory(bench, scribbles, ['--limit', 'renderCacheBytes=1']), async (server) => {
    const times = []
    while (times.length < EXPORTS) times.push(await timeExport(server, picture))
    return median(times.slice(2))
  })
}

async function timeExport(server: Awaited<ReturnType<typeof startWithHistory>>, expected: Pixels) {
  const space = new Uint8Array(expected.data.length).fill(1)
  await server.idle()
  const startedAt = performance.now()
  const file = await server.download(server.room.id, '/export.bmp', space)
  const ms = performance.now() - startedAt
  assert.equal(hashOf(decodeBmp(file)), hashOf(expected))
  return ms
}
