import { spawn } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { pino } from 'pino'
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest'
import { type BossQueueOptions, openBossQueue } from '../../../server/cluster/boss-queue.ts'
import { openPostgresStorage } from '../../../server/storage/postgres/open.ts'
import type { JobId, Storage } from '../../../server/storage/storage.ts'
import { findPostgres, runSql, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { printed } from '../../support/server-process.ts'
import { jobOf, newRoom } from '../storage/records.ts'

const QUICK = { pollMilliseconds: 20, sweepMilliseconds: 30, retryMilliseconds: 10 }
const NEVER = 3_600_000

describeWith(findPostgres(), "the cluster's job queue", (initdb) => {
  let postgres: TestPostgres
  let storage: Storage
  beforeAll(async () => {
    postgres = await startPostgres(initdb)
    storage = await openPostgresStorage(postgres.url)
    await storage.createRoom(newRoom('a'))
    await (await openBossQueue(postgres.url, storage, pino({ enabled: false }))).close()
  })
  beforeEach(async () => {
    // Also the tickets, or one that an earlier test left would stand for a new job of the same id.
    await runSql(postgres.url, 'DELETE FROM jobs; DELETE FROM codoodle_queue.job')
  })
  afterAll(async () => {
    await storage?.close()
    await postgres?.close()
  })

  /** Its jobs run until the test ends them. */
  async function openNode(options: BossQueueOptions = QUICK, job = storage.job) {
    const started: string[] = []
    const endings = new Map<string, (error?: Error) => void>()
    let sweeps = 0
    const unfinishedJobs = () => storage.unfinishedJobs().finally(() => sweeps++)
    const queue = await openBossQueue(postgres.url, { job, unfinishedJobs }, pino({ enabled: false }), options)
    onTestFinished(() => queue.close())
    async function run(job: JobId) {
      started.push(job.id)
      const error = await new Promise((resolve) => endings.set(job.id, resolve))
      if (error) throw error
      await storage.updateJob(job, { status: 'done', progress: 1 })
    }
    return {
      queue,
      started,
      work: () => queue.work(run),
      add: (id: string) => storage.addJob(jobOf('a', id)).then(() => queue.add({ room: 'a', id })),
      end: (id: string, error?: Error) => endings.get(id)?.(error),
      async sweepAWhile() {
        const enough = sweeps + 5
        await expect.poll(() => sweeps).toBeGreaterThan(enough)
      },
    }
  }

  test('nodes that start together share the jobs, and start none twice however long it takes', async () => {
    const nodes = await Promise.all([openNode(), openNode(), openNode()])
    await Promise.all(nodes.map((node) => node.work()))
    const started = () => nodes.flatMap((node) => node.started).sort()
    for (const id of ['1', '2', '3', '4', '5']) await nodes[0].add(id)
    await expect.poll(started).toHaveLength(5)
    await nodes[0].sweepAWhile()
    for (const node of nodes) for (const id of node.started) node.end(id)
    await expect.poll(() => storage.unfinishedJobs()).toEqual([])
    await nodes[0].sweepAWhile()
    expect(started()).toEqual(['1', '2', '3', '4', '5'])
  })

  test('timelapses leave a place for saves, and all get their turn', async () => {
    const node = await openNode()
    const task = { kind: 'timelapse', format: 'gif', width: 10, frames: 2 } as const
    for (const id of ['1', '2']) await storage.addJob({ ...jobOf('a', id), task })
    await node.work()
    await node.sweepAWhile()
    await node.add('save')
    await expect.poll(() => node.started).toEqual([expect.stringMatching(/\d/), 'save'])
    node.end(node.started[0])
    await expect.poll(() => node.started.toSorted()).toEqual(['1', '2', 'save'])
  })

  test('a node starts its own jobs without waiting for a poll, in order and two at a time', async () => {
    const firstIsSlow = (job: JobId) => sleep(job.id === '1' ? 200 : 0).then(() => storage.job(job))
    const node = await openNode({ pollMilliseconds: NEVER, sweepMilliseconds: NEVER }, firstIsSlow)
    await node.work()
    for (const id of ['1', '2', '3', '4']) await node.add(id)
    await expect.poll(() => node.started).toEqual(['1', '2'])
    node.end('2')
    await expect.poll(() => node.started).toEqual(['1', '2', '3'])
  })

  test('a worker runs what another node added or only stored, and skips what is gone', async () => {
    const [front, worker] = [await openNode(), await openNode()]
    await front.add('deleted')
    await storage.deleteJob({ room: 'a', id: 'deleted' })
    await worker.work()
    await front.add('added')
    await storage.addJob(jobOf('a', 'only stored'))
    await expect.poll(() => worker.started).toEqual(['added', 'only stored'])
  })

  test('a job that rejects is tried again, after its delay and no sooner', async () => {
    const quick = await openNode({ ...QUICK, sweepMilliseconds: NEVER })
    await quick.work()
    await quick.add('flaky')
    await expect.poll(() => quick.started).toEqual(['flaky'])
    quick.end('flaky', new Error('It failed.'))
    await expect.poll(() => quick.started).toEqual(['flaky', 'flaky'])
    await quick.queue.close()
    const patient = await openNode({ ...QUICK, retryMilliseconds: NEVER })
    await patient.work()
    await expect.poll(() => patient.started).toEqual(['flaky'])
    // A sweep at the moment of the start leaves a spare ticket, which the next fetch drops.
    await patient.sweepAWhile()
    patient.end('flaky', new Error('It failed again.'))
    await patient.sweepAWhile()
    expect(patient.started).toEqual(['flaky'])
  })

  test('a job whose worker is killed is run again', async () => {
    await storage.addJob(jobOf('a', 'orphan'))
    const script = fileURLToPath(new URL('stuck-worker-process.ts', import.meta.url))
    const child = spawn(process.execPath, ['--import', 'tsx', script, postgres.url])
    onTestFinished(() => void child.kill('SIGKILL'))
    await printed(child, /started orphan/)
    const node = await openNode()
    await node.work()
    await node.sweepAWhile()
    expect(node.started).toEqual([])
    child.kill('SIGKILL')
    await expect.poll(() => node.started).toEqual(['orphan'])
  })

  test('after a crash of PostgreSQL a running job is still not started twice, and new ones run', async () => {
    const node = await openNode()
    await node.work()
    await node.add('long')
    await expect.poll(() => node.started).toEqual(['long'])
    await postgres.kill()
    await node.queue.add({ room: 'a', id: 'later' })
    await postgres.start()
    await node.add('later')
    await expect.poll(() => node.started).toEqual(['long', 'later'])
    const other = await openNode()
    await other.work()
    await other.sweepAWhile()
    expect(other.started).toEqual([])
  })
})
