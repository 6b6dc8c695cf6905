/** `npm run bench`: runs each scenario in a process of its own, and prints one Markdown table. */
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Argument, InvalidArgumentError, program } from 'commander'
import { ROOT } from '../support/cli.ts'
import type { Options } from './harness/bench.ts'
import { installPeers } from './harness/peers.ts'
import { formatReport, type Row } from './harness/report.ts'

const SCENARIOS = [
  'crowd',
  'capacity',
  'quiet-room',
  'live-ink',
  'mural',
  'undo',
  'new-stroke',
  'joining',
  'codec',
  'exporting',
  'saving',
  'many-rooms',
  'footprint',
  'cluster',
  'phone',
  'screenshot',
  'history-slider',
]

program
  .name('npm run bench --')
  .addArgument(new Argument('[scenarios...]', 'all by default').choices(SCENARIOS))
  .option('--runs <count>', 'how many runs each median is of; 3 by default, 1 with --smoke', parseRuns)
  .option('--smoke', 'tiny sizes, to check that the benchmark works')
  .option('--profile', 'write CPU profiles of our server and of the scenario to out/profiles')
  .option('--only-us', 'leave out the peers')
  .option('--no-history', 'in the scenarios that have peer servers, leave out our reruns with more history')
  .parse()

const { smoke = false, profile = false, onlyUs = false, history, runs = smoke ? 1 : 3 } = program.opts()
if (!onlyUs) installPeers()
const folder = mkdtempSync(join(tmpdir(), 'codoodle-bench-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }))
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))

const options: Options = {
  runs,
  smoke,
  onlyUs,
  history,
  folder,
  profiles: profile ? join(ROOT, 'out/profiles') : undefined,
}
const rows: Row[] = []
for (const name of program.args.length > 0 ? program.args : SCENARIOS) await runScenario(name)
console.log(formatReport(rows, options, process.uptime()))

/** One scenario's garbage must not be collected during the next. */
async function runScenario(name: string) {
  console.error(`${name}…`)
  const startedAt = performance.now()
  const child = fork(new URL('harness/scenario-process.ts', import.meta.url), [name, JSON.stringify(options)], {
    execArgv: [...process.execArgv, '--expose-gc', '--max-old-space-size=8192'],
    stdio: ['ignore', 2, 2, 'ipc'],
  })
  child.on('message', (row: Row) => rows.push(row))
  const [code] = await once(child, 'close')
  console.error(`${name} took ${Math.round((performance.now() - startedAt) / 1000)} s.`)
  if (code === 0) return
  rows.push({ work: name, ours: '**Failed**; the output above says why' })
  process.exitCode = 1
}

function parseRuns(text: string) {
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number above 0.')
}
