/** Arriving in a big room that the server has not loaded, while two people draw in another. */
import assert from 'node:assert/strict'
import type { Bench } from '../harness/bench.ts'
import { exported, hashOf } from '../harness/pictures.ts'
import { loadProgram } from '../harness/program.ts'
import { atLeast, atMost, count, duration } from '../harness/report.ts'
import { withServer } from '../harness/servers.ts'
import { startWithHistory } from '../load/history.ts'
import { play, warmUp } from '../load/play.ts'
import { pair } from '../load/script.ts'
import type { Arrival, Arrived } from '../programs/joiner.ts'

/** A longer wait for a stroke is a stall. */
const STALL_MS = 100

export async function run(bench: Bench) {
  // Smaller rooms than the smoke size have no preview.
  const history = bench.size(100_000, 5000)
  const most = bench.size(10 * history, history)
  const [big] = await bench.compare([history], () => measure(bench, history))
  const [huge] = await bench.compare([most], () => measure(bench, most), 1)
  const describe = ({ ms, wholeMs }: typeof big) => `${duration(ms)} (the whole document: ${duration(wholeMs)})`
  const stored = (entries: number, { ms, storedMs }: typeof big) => ({
    work: `Joining a room of ${count(entries)}: my first stroke is stored`,
    ours: duration(storedMs),
    beside: `the first picture ${duration(ms)}`,
    ...atMost(1.5, storedMs / ms),
  })
  const others = ({ p99, worst }: typeof big) => ({
    ours: `${duration(p99)} / ${duration(worst)}`,
    target: `worst ≤ ${STALL_MS} ms`,
    met: worst <= STALL_MS,
  })
  bench.report({
    work: `Joining a room of ${count(history)} with open(): the right picture and a working pen`,
    ours: describe(big),
    beside: `loading and replaying it all ${duration(big.allMs)}`,
    ...atLeast(5, big.allMs / big.ms, 'sooner'),
  })
  bench.report(stored(history, big))
  bench.report({ work: "Meanwhile, another room's delivery: p99 / worst", ...others(big) })
  bench.report({
    work: `Joining while two people draw in that room; their delivery: p99 / worst`,
    ...others({ ...big, p99: big.insideP99, worst: big.insideWorst }),
    beside: `the joiner's picture ${duration(big.busyMs)}`,
  })
  bench.report({
    work: `Joining a room of ${count(most)} (one run)`,
    ours: describe(huge),
    beside: `of ${count(history)}: ${duration(big.ms)} (replaying it all ${duration(huge.allMs)})`,
    ...atMost(10, huge.ms / big.ms),
  })
  bench.report(stored(most, huge))
  bench.report({ work: "Meanwhile, another room's delivery: p99 / worst", ...others(huge) })
}

function measure(bench: Bench, history: number) {
  return withServer(startWithHistory(bench, history), async (server) => {
    const { id } = server.room
    const arrival = { url: server.url, room: id, token: await server.token(id) }
    const [arriveQuickly, replayAll, arriveLater] = [await loadJoiner(), await loadJoiner(), await loadJoiner()]
    await warmUp([server], bench.options.smoke)

    let quick: Arrived | undefined
    async function during() {
      quick = await arriveQuickly({ ...arrival, replaysAll: false })
    }
    const { p99, worst } = await play([server], [{ parts: pair({ perSecond: 50, seconds: 180 }) }], { during })
    assert(quick)
    // The server has the room loaded by now, which favours the slow way.
    await server.idle()
    const all = await replayAll({ ...arrival, replaysAll: true })

    assert.equal(quick.firstHash, hashOf(await exported(server, id, `?upto=${history + 1}`)))
    assert.equal(quick.lastHash, all.firstHash)
    assert.notEqual(quick.lastHash, quick.firstHash)

    let busyMs = 0
    const parts = pair({ perSecond: 50, seconds: 180, history })
    const inside = await play([server], [{ ...server.room, parts }], {
      async during() {
        busyMs = (await arriveLater({ ...arrival, replaysAll: false, onlyWatches: true })).ms
      },
    })
    const { ms, storedMs, wholeMs } = quick
    return {
      ms,
      storedMs,
      wholeMs,
      allMs: all.ms,
      p99,
      worst,
      busyMs,
      insideP99: inside.p99,
      insideWorst: inside.worst,
    }
  })
}

function loadJoiner() {
  return loadProgram<Arrival, Arrived>('joiner')
}
