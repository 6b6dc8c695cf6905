/**
 * Strokes in progress, and the entries that they become. The reference gets the SDK's own batching and packing, and
 * none of the awareness echoes that stock providers would send it.
 */
import type { Bench } from '../harness/bench.ts'
import { atLeast, atMost, count, listed, percent } from '../harness/report.ts'
import { CODOODLE, type Contender, peersOf, REFERENCE, startCodoodle, withServer } from '../harness/servers.ts'
import { startWithHistory } from '../load/history.ts'
import { describeCpu, describeLatency, type Outcome, play, warmUp } from '../load/play.ts'
import { asAwareness, recordInk, watcher } from '../load/recorded-ink.ts'

export async function run(bench: Bench) {
  const { smoke } = bench.options
  const { drawers, watchers, strokes, history } = bench.size(
    { drawers: 50, watchers: 150, strokes: 4, history: 100_000 },
    { drawers: 3, watchers: 5, strokes: 1, history: 200 },
  )
  const recorded = await withServer(startCodoodle(bench), (server) => recordInk(server, drawers, strokes))
  const parts = [...Array.from({ length: watchers }, (_, index) => watcher(index)), ...recorded]
  const packets = recorded.flatMap(({ cues }) => cues.filter(({ item }) => !item)).length
  const peers = peersOf(bench, [REFERENCE])

  // Ink that we dropped would be CPU saved, so `play` holds us to delivering every packet.
  const [ours, ...theirs] = await bench.compare([CODOODLE, ...peers], (contender: Contender) =>
    withServer(contender.start(bench), async (server) => {
      await warmUp([server], smoke)
      if (contender === CODOODLE) return play([server], [{ parts }])
      return play([server], [{ parts: parts.map(asAwareness) }], { mayFallBehind: true })
    }),
  )
  bench.report({
    work: `Live ink: ${drawers} drawing at 60 points a second, ${watchers} watching, ${count(packets)} packets; server CPU`,
    ours: describeCpu(ours),
    beside: listed(peers, theirs, (outcome) => `as awareness ${describeCpu(outcome)}`),
    ...atLeast(5, theirs[0]?.cpuMs / ours.cpuMs, 'less'),
  })
  const describe = (outcome: Outcome) => `${describeLatency(outcome)} (generator ${percent(outcome.generator)})`
  bench.report({ work: 'Live ink: delivery, p50 / p99', ours: describe(ours), beside: listed(peers, theirs, describe) })

  if (!bench.options.history) return
  const [later] = await bench.compare([`after ${history}`], () =>
    withServer(startWithHistory(bench, history), async (server) => {
      await warmUp([server], smoke)
      return play([server], [{ ...server.room, parts }])
    }),
  )
  bench.report({
    work: `Live ink, in a room that has ${count(history)} scribbles: server CPU`,
    ours: describeCpu(later),
    beside: `in a new room ${describeCpu(ours)}`,
    ...atMost(2, later.cpuMs / ours.cpuMs),
  })
}
