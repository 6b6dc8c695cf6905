/** Many stock sockets in one room, all drawing. They send no awareness, whose echoes would cost the peers more. */
import assert from 'node:assert/strict'
import type { Bench } from '../harness/bench.ts'
import { expected, exported, hashOf } from '../harness/pictures.ts'
import { atLeast, atMost, count, duration, listed, percent } from '../harness/report.ts'
import {
  CODOODLE,
  type Contender,
  floor,
  HOCUSPOCUS,
  peersOf,
  REFERENCE,
  startCodoodle,
  withServer,
} from '../harness/servers.ts'
import { startWithHistory } from '../load/history.ts'
import { describeCpu, describeLatency, type Outcome, play, warmUp } from '../load/play.ts'
import { itemsOf, type Part, scribbling } from '../load/script.ts'

export async function run(bench: Bench) {
  const { smoke } = bench.options
  const load = bench.size({ drawers: 200, seconds: 4 }, { drawers: 10, seconds: 0.4 })
  const parts = scribbling(load)
  const peers = peersOf(bench, [floor(25), REFERENCE, ...HOCUSPOCUS])
  const [ours, ...theirs] = await bench.compare([CODOODLE, ...peers], (contender: Contender) => {
    if (contender === CODOODLE) return playAndExport(bench, parts)
    return withServer(contender.start(bench), async (server) => {
      await warmUp([server], smoke)
      return play([server], [{ parts }], { mayFallBehind: true })
    })
  })

  const delayed = theirs.at(-1)
  const best = (name: keyof Outcome) => Math.min(...theirs.slice(1).map((outcome) => outcome[name]))
  bench.report({
    work: `Crowd: ${load.drawers} sockets, 5 scribbles a second each for ${load.seconds} s; server CPU`,
    ours: describeCpu(ours),
    beside: listed(peers, theirs, describeCpu),
    ...atLeast(2, best('cpuMs') / ours.cpuMs, 'less'),
  })
  bench.report({
    work: 'Crowd: delivery, p50 / p99',
    ours: describeLatency(ours),
    beside: listed(peers, theirs, describeLatency),
    ...(delayed && atMost(1.2, ours.p99 / delayed.p99, 'the p99 with flushDelay 25')),
  })
  bench.report({
    work: "Crowd: the load generator's share of a core",
    ours: percent(ours.generator),
    beside: listed(peers, theirs, ({ generator }) => percent(generator)),
  })

  if (!bench.options.history) return
  const seconds = 10 * load.seconds
  const [long] = await bench.compare(
    [`${seconds} s`],
    () =>
      withServer(startCodoodle(bench), async (server) => {
        await warmUp([server], smoke)
        return play([server], [{ parts: scribbling({ ...load, seconds }) }], { countsChores: true })
      }),
    1,
  )
  bench.report({
    work: `Crowd for ${seconds} s, with compaction and previews (one run): CPU a stroke; p50 / p99`,
    ours: `${duration(long.cpuMsEach)}; ${describeLatency(long)}`,
    beside: listed(peers, theirs, ({ cpuMsEach }) => `${duration(cpuMsEach)}, for ${load.seconds} s`),
    ...atLeast(2, best('cpuMsEach') / long.cpuMsEach, 'less'),
  })

  const history = 10 * itemsOf(parts).length
  const [later] = await bench.compare([`after ${history}`], () =>
    withServer(startWithHistory(bench, history), async (server) => {
      await warmUp([server], smoke)
      return play([server], [{ ...server.room, parts: scribbling({ ...load, history }) }])
    }),
  )
  bench.report({
    work: `Crowd, in a room that has ${count(history)} scribbles: server CPU; p50 / p99`,
    ours: `${describeCpu(later)}; ${describeLatency(later)}`,
    beside: `in a new room ${describeCpu(ours)}`,
    ...atMost(2, later.cpuMs / ours.cpuMs),
  })
}

function playAndExport(bench: Bench, parts: readonly Part[]) {
  return withServer(startCodoodle(bench), async (server) => {
    await warmUp([server], bench.options.smoke)
    const id = await server.createRoom()
    const outcome = await play([server], [{ id, parts }])
    const entries = itemsOf(parts).map(({ key, value }) => [key, value] as const)
    assert.equal(hashOf(await exported(server, id)), hashOf(await expected(server, id, entries)))
    return outcome
  })
}
