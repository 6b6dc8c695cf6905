/** The most drawers that one room holds with a p99 under 100 ms. */
import type { Bench } from '../harness/bench.ts'
import { atLeast, count, duration, listed, percent } from '../harness/report.ts'
import { CODOODLE, type Contender, floor, HOCUSPOCUS, peersOf, REFERENCE, type Server } from '../harness/servers.ts'
import { type Outcome, play, warmUp } from '../load/play.ts'
import { scribbling } from '../load/script.ts'

const P99_MS = 100
/** The crowds that are tried are a ladder, each rung this much above the last. */
const RUNG = 1.06

export async function run(bench: Bench) {
  const { seconds, fewest, most, first } = bench.size(
    { seconds: 3, fewest: 10, most: 2000, first: 300 },
    { seconds: 0.2, fewest: 4, most: 5, first: 4 },
  )
  const drawersAt = (rung: number) => Math.round(fewest * RUNG ** rung)
  const rungOf = (drawers: number) => Math.floor(Math.log(drawers / fewest) / Math.log(RUNG))
  const peers = peersOf(bench, [floor(25), REFERENCE, ...HOCUSPOCUS])
  const lastFound = new Map<Contender, number>()

  const [ours, ...theirs] = await bench.compare([CODOODLE, ...peers], async (contender: Contender) => {
    const trials = trialsOf(bench, contender, seconds)
    const known = lastFound.get(contender)
    const start = known === undefined ? { rung: rungOf(first), stride: 4 } : { rung: Math.max(0, known), stride: 1 }
    const rung = await highestRung(start, rungOf(most), (tried) => trials.holds(drawersAt(tried)))
    await trials.end()
    lastFound.set(contender, rung)
    return { drawers: rung < 0 ? 0 : drawersAt(rung), generator: trials.lastHeld?.generator ?? 0 }
  })

  const describe = ({ drawers, generator }: typeof ours) => `${count(drawers)} (generator ${percent(generator)})`
  const best = peers.length > 0 ? Math.max(...theirs.slice(1).map(({ drawers }) => drawers)) : Number.NaN
  bench.report({
    work: `Capacity: most drawers in a room with p99 under ${P99_MS} ms, for ${seconds} s`,
    ours: describe(ours),
    beside: listed(peers, theirs, describe),
    ...atLeast(1.3, ours.drawers / best, 'more'),
  })
}

/** Strides away from the start until it has a rung on each side, then bisects. -1 if none holds. */
async function highestRung(
  { rung, stride }: { rung: number; stride: number },
  top: number,
  holds: (rung: number) => Promise<boolean>,
) {
  let [held, failed] = [-1, top + 1]
  for (; failed - held > 1; stride *= 2) {
    if (await holds(rung)) held = rung
    else failed = rung
    if (failed > top) rung = Math.min(top, held + stride)
    else if (held < 0) rung = Math.max(0, failed - stride)
    else rung = (held + failed) >> 1
  }
  return held
}

/** Each trial has a new room, and a new server if the last one was left with a backlog. */
function trialsOf(bench: Bench, contender: Contender, seconds: number) {
  let server: Server | undefined
  const trials = {
    lastHeld: undefined as Outcome | undefined,
    async holds(drawers: number) {
      if (!server) {
        server = await contender.start(bench)
        await warmUp([server], bench.options.smoke)
      }
      const parts = scribbling({ drawers, seconds })
      // Without waiting for the chores, this room's preview would be made during the next trial.
      const options = { patienceMs: 5 * P99_MS, mayFallBehind: true, countsChores: !bench.options.smoke }
      const outcome = await play([server], [{ parts }], options)
      console.error(`    ${drawers} drawers: p99 ${duration(outcome.p99)}, generator ${percent(outcome.generator)}`)
      if (outcome.delivered < 1) await trials.end()
      const isHeld = outcome.delivered === 1 && outcome.p99 < P99_MS
      if (isHeld) trials.lastHeld = outcome
      return isHeld
    },
    async end() {
      await server?.stop()
      server = undefined
    },
  }
  return trials
}
