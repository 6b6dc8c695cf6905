/** Runs the scenario that `main.ts` names, and sends it the rows. */
import { Bench, type Options } from './bench.ts'
import { startProfiling } from './profiler.js'

const name = process.argv[2]
const options: Options = JSON.parse(process.argv[3])
// Exiting kills the servers that this process started.
process.on('disconnect', () => process.exit(1))
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1))

const sent: Promise<unknown>[] = []
const bench = new Bench(name, options, (row) => sent.push(new Promise((resolve) => process.send?.(row, resolve))))
const scenario = await import(`../scenarios/${name}.ts`)
const stopProfiling = options.profiles ? await startProfiling(`${options.profiles}/${name}-scenario`) : undefined
await scenario.run(bench)
await stopProfiling?.()
await Promise.all(sent)
process.exit(0)
