/** The embedded store, one node on PostgreSQL, and two nodes with Redis. All of it shares this machine's cores. */
import { join } from 'node:path'
import { buildFirstRelease, hasFirstRelease } from '../../support/first-release.ts'
import { findPostgres, startPostgres } from '../../support/postgres.ts'
import { findRedis, startRedis } from '../../support/redis.ts'
import type { Bench } from '../harness/bench.ts'
import { atLeast, count, duration, listed } from '../harness/report.ts'
import { type Server, startCodoodle, withServer } from '../harness/servers.ts'
import { play, warmUp } from '../load/play.ts'
import { saturate } from '../load/saturate.ts'
import { pair, scribbling } from '../load/script.ts'
import { smallRooms } from '../load/small-rooms.ts'

interface Deployment {
  readonly name: string
  readonly nodes: number
  flags(): Promise<string[]>
}

export async function run(bench: Bench) {
  const missing = [findPostgres(), findRedis()].find(({ found }) => !found)
  if (missing) return bench.report({ work: 'Cluster', ours: `Skipped. It needs ${missing.name}: ${missing.install}` })
  const [postgres, redis] = [await startPostgres(), await startRedis()]
  try {
    const database = async () => ['--postgres', await postgres.createDatabase()]
    await compareDeployments(
      bench,
      [postgres.pid(), redis.pid()],
      [
        { name: 'SQLite', nodes: 1, flags: async () => ['--data', bench.newFolder()] },
        { name: 'PostgreSQL', nodes: 1, flags: database },
        { name: 'across two nodes', nodes: 2, flags: async () => [...(await database()), '--redis', redis.url] },
      ],
    )
    await compareWithFirstRelease(bench, database)
  } finally {
    await Promise.all([postgres.close(), redis.close()])
  }
}

async function compareWithFirstRelease(bench: Bench, flags: () => Promise<string[]>) {
  if (bench.options.onlyUs || !hasFirstRelease()) return
  const folder = bench.newFolder()
  buildFirstRelease(folder, ['shared', 'server'], 'locked')
  const { rooms, seconds } = bench.size({ rooms: 100, seconds: 2 }, { rooms: 4, seconds: 0.2 })
  const releases = [
    { name: 'Codoodle' },
    { name: 'the first release', command: join(folder, 'dist/server/cli/main.js') },
  ]
  const [ours, first] = await bench.compare(releases, async ({ command }) =>
    withServer(startCodoodle(bench, await flags(), command), async (server) => {
      await warmUp([server], bench.options.smoke)
      return { commits: await saturate([server], rooms, seconds) }
    }),
  )
  bench.report({
    work: `PostgreSQL: most commits a second, of one stroke each, in ${rooms} rooms`,
    ours: count(ours.commits),
    beside: `the first release ${count(first.commits)}`,
    ...atLeast(2, ours.commits / first.commits, 'more'),
  })
}

async function compareDeployments(bench: Bench, pids: number[], deployments: readonly Deployment[]) {
  const { seconds, rooms, crowd, busyRooms } = bench.size(
    { seconds: 2, rooms: 25, crowd: 100, busyRooms: 100 },
    { seconds: 0.2, rooms: 2, crowd: 4, busyRooms: 4 },
  )
  const [embedded, ...others] = await bench.compare(deployments, async (deployment) => {
    const flags = await deployment.flags()
    const databases = flags.includes('--postgres') ? pids : []
    const nodes: Server[] = []
    while (nodes.length < deployment.nodes) nodes.push(await startCodoodle(bench, flags))
    await warmUp(nodes, bench.options.smoke)
    const quiet = await play(nodes, [{ parts: pair({ perSecond: 40, seconds }) }])
    const small = await play(nodes, await smallRooms(nodes[0], rooms, { drawers: 4, seconds }), { databases })
    const big = await play(nodes, [{ parts: scribbling({ drawers: crowd, seconds }) }], { databases })
    const commits = await saturate(nodes, busyRooms, seconds)
    for (const node of nodes) await node.stop()
    return {
      quietP50: quiet.p50,
      quietP99: quiet.p99,
      smallP50: small.p50,
      smallP99: small.p99,
      smallCpu: small.cpuMsEach,
      smallDatabases: small.databasesMsEach,
      bigP50: big.p50,
      bigP99: big.p99,
      bigCpu: big.cpuMsEach,
      bigDatabases: big.databasesMsEach,
      commits,
    }
  })

  const report = (work: string, describe: (figures: typeof embedded) => string) =>
    bench.report({
      work: `Stores: ${work}`,
      ours: `SQLite ${describe(embedded)}`,
      beside: listed(deployments.slice(1), others, describe),
    })
  const both = (first: number, second: number) => `${duration(first)} / ${duration(second)}`
  const cost = 'CPU a stroke, of the nodes / of PostgreSQL and Redis'
  report('two clients; delivery, p50 / p99', (of) => both(of.quietP50, of.quietP99))
  report(`${rooms} rooms of 4, 5 scribbles a second each; ${cost}`, (of) => both(of.smallCpu, of.smallDatabases))
  report(`${rooms} rooms of 4; delivery, p50 / p99`, (of) => both(of.smallP50, of.smallP99))
  report(`one room of ${crowd}, 5 scribbles a second each; ${cost}`, (of) => both(of.bigCpu, of.bigDatabases))
  report(`one room of ${crowd}; delivery, p50 / p99`, (of) => both(of.bigP50, of.bigP99))
  report(`most commits a second, of one stroke each, in ${busyRooms} rooms`, (of) => count(of.commits))
}
