/** Two clients, one of them drawing: what durability adds to the wait. */
import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Bench, median, timed } from '../harness/bench.ts'
import { atMost, count, duration, listed } from '../harness/report.ts'
import { CODOODLE, type Contender, peersOf, withServer } from '../harness/servers.ts'
import { startWithHistory } from '../load/history.ts'
import { describeLatency, play, warmUp } from '../load/play.ts'
import { pair } from '../load/script.ts'

const PER_SECOND = 40
const ALLOWANCE_MS = 2
const PAGE = new Uint8Array(4096).fill(1)

export async function run(bench: Bench) {
  const { smoke } = bench.options
  const load = { perSecond: PER_SECOND, seconds: bench.size(2, 0.3) }
  const peers = peersOf(bench)
  const [ours, ...theirs] = await bench.compare([CODOODLE, ...peers], (contender: Contender) =>
    withServer(contender.start(bench), async (server) => {
      await warmUp([server], smoke)
      const outcome = await play([server], [{ parts: pair(load) }])
      return { ...outcome, fsyncMs: contender === CODOODLE ? await fsyncMs(bench.newFolder(), bench.size(40, 5)) : 0 }
    }),
  )
  const limit = Math.min(...theirs.map(({ p50 }) => p50)) + ours.fsyncMs + ALLOWANCE_MS
  bench.report({
    work: 'Quiet room: two clients; delivery, p50 / p99',
    ours: describeLatency(ours),
    beside: [listed(peers, theirs, describeLatency), `one fsync ${duration(ours.fsyncMs)}`].filter(Boolean).join('; '),
    target: `p50 ≤ the best peer's + one fsync + ${ALLOWANCE_MS} ms`,
    ...(peers.length > 0 && { ratio: `${duration(ours.p50)} of ${duration(limit)}`, met: ours.p50 <= limit }),
  })

  if (!bench.options.history) return
  const history = bench.size(100_000, 200)
  const [later] = await bench.compare([`after ${history}`], () =>
    withServer(startWithHistory(bench, history), async (server) => {
      await warmUp([server], smoke)
      return play([server], [{ ...server.room, parts: pair({ ...load, history }) }])
    }),
  )
  bench.report({
    work: `Quiet room that has ${count(history)} scribbles: p50 / p99`,
    ours: describeLatency(later),
    beside: `in a new room ${describeLatency(ours)}`,
    ...atMost(2, later.p50 / ours.p50),
  })
}

/** Of one page, on the disk that the server uses and at the pace of the strokes. The file does not grow. */
async function fsyncMs(folder: string, samples: number) {
  const file = openSync(join(folder, 'page'), 'w')
  const times = []
  for (let sample = 0; sample < samples; sample++) {
    writeSync(file, PAGE, 0, PAGE.length, 0)
    times.push(timed(() => fsyncSync(file)))
    await sleep(1000 / PER_SECOND)
  }
  closeSync(file)
  return median(times)
}
