import PgBoss from 'pg-boss'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { openPostgresStorage } from '../../../server/storage/postgres/open.ts'
import { findPostgres, runSql, startPostgres, type TestPostgres } from '../../support/postgres.ts'
import { describeWith } from '../../support/programs.ts'
import { type Backend, openStore, queueContract } from '../jobs/queue-contract.ts'

const NEVER = 3_600_000

describeWith(findPostgres(), "the cluster's job queue", (initdb) => {
  let postgres: TestPostgres
  beforeAll(async () => {
    postgres = await startPostgres(initdb)
  })
  afterAll(() => postgres?.close())
  const backend: Backend = { create: () => postgres.createDatabase(), open: (url) => openPostgresStorage(url) }

  queueContract(backend)

  test('nodes that start together share the jobs, and start none twice though it outlasts its first lease', async () => {
    const { place, storage, startNode } = await openStore(backend)
    const nodes = await Promise.all([1, 2, 3].map(() => startNode({ slots: 2, leaseSeconds: 3 })))
    const started = () => nodes.flatMap((node) => node.started).sort()
    await nodes[0].add('a1 b1 c1')
    await expect.poll(started).toHaveLength(3)
    const renewed = `SELECT 1 FROM codoodle_queue.job
      WHERE state = 'active' AND retry_count = 0 AND started_on > created_on + expire_in + interval '0.2 s'`
    await expect.poll(() => runSql(place, renewed), { interval: 200 }).toHaveLength(3)
    for (const node of nodes) for (const id of node.started) node.end(id)
    await expect.poll(() => storage.unfinishedJobs()).toEqual([])
    await expect.poll(() => runSql(place, 'SELECT 1 FROM codoodle_queue.job')).toEqual([])
    expect(started()).toEqual(['a1', 'b1', 'c1'])
  })

  test('a node starts its own jobs without waiting for a poll, oldest first', async () => {
    const { store, startNode } = await openStore(backend)
    for (const id of ['c1', 'a1', 'b1']) await store(id)
    const node = await startNode({ slots: 1, pollMilliseconds: NEVER, sweepMilliseconds: NEVER, leaseSeconds: 3600 })
    for (const [index, id] of ['c1', 'a1', 'b1'].entries()) {
      await expect.poll(() => node.started.slice(index)).toEqual([id])
      node.end(id)
    }
    await node.add('a2')
    await node.hasStarted('c1 a1 b1 a2')
  })

  test('a worker runs what another node added or only stored', async () => {
    const { store, openNode, startNode } = await openStore(backend)
    const [front, worker] = [await openNode(), await startNode()]
    await front.add('a-added')
    await store('b-stored')
    await worker.hasStarted('a-added b-stored')
  })

  test('a job is read once before it starts', async () => {
    const { storage, startNode } = await openStore(backend)
    const job = vi.fn(storage.job)
    const readsAtStart: number[] = []
    const updateJob = (id, state) => readsAtStart.push(job.mock.calls.length) && storage.updateJob(id, state)
    const node = await startNode({}, { ...storage, job, updateJob })
    await node.add('a1')
    await node.hasStarted('a1')
    expect(readsAtStart).toEqual([1])
  })

  test('jobs that the first release queued or was running are run', async () => {
    const { place, store, startNode } = await openStore(backend)
    await store('a-queued')
    await store('a-running', { status: 'running' })
    const boss = await new PgBoss({ connectionString: place, schema: 'codoodle_queue', schedule: false }).start()
    await boss.createQueue('jobs', { name: 'jobs', policy: 'short', retryLimit: 0 })
    await boss.insert([{ name: 'jobs', data: { room: 'a', id: 'a-queued', failures: 0 }, singletonKey: 'a/a-queued' }])
    await boss.stop({ graceful: false })
    await (await startNode()).hasStarted('a-queued a-running')
  })

  test('after a crash of PostgreSQL a node carries on with its job, even if its lease ran out, and runs new ones', async () => {
    const { place, startNode, job } = await openStore(backend)
    const node = await startNode()
    await node.add('a-long')
    await node.hasStarted('a-long')
    await postgres.kill()
    await node.queue.add({ room: 'a', id: 'a-later', kind: 'save', createdAt: 0, retrying: false })
    await postgres.start()
    await runSql(place, `UPDATE codoodle_queue.job SET state = 'retry'`)
    await node.add('a-later')
    await node.hasStarted('a-long a-later')
    node.end('a-long')
    await expect.poll(() => job('a-long')).toMatchObject({ status: 'done' })
  })
})
