import { execFileSync, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, constants, openSync, writeFileSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { expect, onTestFinished, test } from 'vitest'
import { WorkerPool } from '../../../server/render/worker-pool.ts'
import { CLI, ROOT } from '../../support/cli.ts'
import { describeWith, findProgram } from '../../support/programs.ts'
import { scratchFolder } from '../../support/server.ts'

const worker = new URL('faulty-worker.cjs', import.meta.url)

describeWith(
  { name: 'mkfifo', found: findProgram(['mkfifo']), install: 'apt install coreutils' },
  'renders',
  (mkfifo) => {
    test("leave one of libuv's threads free, also from two servers and after they were stopped", async () => {
      const pipe = join(scratchFolder(), 'pipe')
      execFileSync(mkfifo, [pipe])
      let otherEnd: number
      const unblock = () => (otherEnd ??= openSync(pipe, constants.O_RDWR))
      const pools = [1, 2].map(() => new WorkerPool({ worker, threads: 8, timeoutMs: 50_000, heapMegabytes: 64 }))
      onTestFinished(async () => {
        unblock()
        await Promise.all(pools.map((pool) => pool.close()))
        closeSync(otherEnd)
      })
      // Loading takes libuv's threads too.
      await Promise.all(pools.map((pool) => pool.run('echo', () => ({ input: 0 }))))

      const started: number[] = []
      const stops = Array.from({ length: 5 }, () => new AbortController())
      const outcomes = Promise.allSettled(
        stops.map(({ signal }, index) =>
          pools[index % 2].run('holdLibuvThread', () => ({ input: pipe }), {
            room: String(index),
            signal,
            onProgress: () => started.push(index),
          }),
        ),
      )
      await expect.poll(() => started).toHaveLength(3)
      expect(await readFile(worker, 'utf8')).toContain('holdLibuvThread')

      for (const index of started) stops[index].abort('The client left.')
      await expect.poll(() => pools[0].waiting + pools[1].waiting).toBe(2)
      // By the time that a new thread has loaded, a task that had wrongly been let in would have started.
      await once(new Worker(worker), 'exit')
      expect(started).toHaveLength(3)
      expect(await readFile(worker, 'utf8')).toContain('holdLibuvThread')

      unblock()
      expect((await outcomes).filter(({ status }) => status === 'fulfilled')).toHaveLength(2)
    })
  },
)

test.runIf(process.platform === 'linux').each([
  ['a library', 3, [], {}],
  ['a library whose host has enlarged the pool', 5, [], { UV_THREADPOOL_SIZE: '6' }],
  [
    'a library whose host set the size too late',
    3,
    ['--import', 'data:text/javascript,process.env.UV_THREADPOOL_SIZE=9'],
    {},
  ],
  ['our own command', 8, ['--require', `${ROOT}server/cli/enlarge-libuv-pool.cts`], {}],
])('on 16 cores, %s has %d render threads', (_, threads, flags, env) => {
  const script = `
    require('node:os').availableParallelism = () => 16
    import('./dist/server/render/libuv-pool.js').then(({ defaultThreads }) => console.log(defaultThreads()))`
  const output = execFileSync(process.execPath, [...flags, '--input-type=commonjs', '-e', script], { cwd: ROOT, env })
  expect(Number(output)).toBe(threads)
})

test.runIf(process.platform === 'linux')("the installed command enlarges libuv's pool before it has started", () => {
  const countThreads = join(scratchFolder(), 'count-threads.cjs')
  writeFileSync(
    countThreads,
    `const fs = require('node:fs')
    process.on('exit', () => {
      fs.stat('.', () => {}) // Starts the pool, which on Node 24 loading the modules has not done.
      console.error(fs.readdirSync('/proc/self/task').length)
    })`,
  )
  const threadsWith = (env: Record<string, string>) =>
    Number(spawnSync(process.execPath, ['--require', countThreads, CLI, '--version'], { env }).stderr)
  expect(threadsWith({}) - threadsWith({ UV_THREADPOOL_SIZE: '4' })).toBe(8)
})
