/** Many small rooms, where there is nothing to gather into a tick and every stroke needs its own commit. */
import type { Bench } from '../harness/bench.ts'
import { atMost, count, listed, megabytes, percent } from '../harness/report.ts'
import { CODOODLE, type Contender, floor, HOCUSPOCUS, peersOf, REFERENCE, withServer } from '../harness/servers.ts'
import { describeCpu, describeLatency, play, warmUp } from '../load/play.ts'
import { smallRooms } from '../load/small-rooms.ts'

/** The pause between Codoodle's commits under this load. */
const FLOOR_DELAY_MS = 20

export async function run(bench: Bench) {
  const { rooms, ...load } = {
    drawers: 3,
    watchers: 1,
    perSecond: 1,
    ...bench.size({ rooms: 500, seconds: 12 }, { rooms: 5, seconds: 1 }),
  }
  const measure = (contender: Contender, history = 0) =>
    withServer(contender.start(bench), async (server) => {
      await warmUp([server], bench.options.smoke)
      const scripts = await smallRooms(server, rooms, { ...load, history })
      const outcome = await play([server], scripts, { mayFallBehind: contender !== CODOODLE })
      return { ...outcome, resident: await server.ask('peakBytes') }
    })

  const peers = peersOf(bench, [floor(FLOOR_DELAY_MS), REFERENCE, ...HOCUSPOCUS])
  const [ours, ...theirs] = await bench.compare([CODOODLE, ...peers], (contender: Contender) => measure(contender))
  const describe = (outcome: typeof ours) => `${describeCpu(outcome)}, ${megabytes(outcome.resident)}`
  const hocuspocus = theirs.slice(2).toSorted((a, b) => a.cpuMs - b.cpuMs)[0]
  bench.report({
    work: `${rooms} rooms of 4, three drawing a scribble a second for ${load.seconds} s: server CPU`,
    ours: describeCpu(ours),
    beside: listed(peers, theirs, describeCpu),
    ...(hocuspocus && atMost(1, ours.cpuMs / hocuspocus.cpuMs, "Hocuspocus's")),
  })
  bench.report({
    work: `${rooms} rooms of 4: resident memory`,
    ours: megabytes(ours.resident),
    beside: listed(peers, theirs, ({ resident }) => megabytes(resident)),
    ...(hocuspocus && atMost(1.25, ours.resident / hocuspocus.resident, "Hocuspocus's")),
  })
  bench.report({
    work: `${rooms} rooms of 4: delivery, p50 / p99`,
    ours: `${describeLatency(ours)} (generator ${percent(ours.generator)})`,
    beside: listed(peers, theirs, describeLatency),
  })

  if (!bench.options.history) return
  const history = 10 * load.drawers * load.perSecond * load.seconds
  const [later] = await bench.compare([`after ${history}`], () => measure(CODOODLE, history), 1)
  bench.report({
    work: `${rooms} rooms that have ${count(history)} scribbles each (one run): server CPU, resident memory; p50 / p99`,
    ours: `${describe(later)}; ${describeLatency(later)}`,
    beside: `in new rooms ${describeCpu(ours)}`,
    ...atMost(2, later.cpuMs / ours.cpuMs),
  })
}
