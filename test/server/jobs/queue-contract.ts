/** What both job queues must do, each with the real runner and its own store. */
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import type { JobRecord, Storage } from '../../../server/storage/storage.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { fileOf, jobOf, newRoom } from '../storage/records.ts'
import { openWorker, RESULT, type WorkerOptions } from './workers.ts'

export interface Backend {
  /** A new, empty store. */
  create(): Promise<string>
  open(place: string): Promise<Storage>
}

const DISK_FULL = new CodoodleError('storage-failed', 'The disk is full.')
const TIMELAPSE = { task: { kind: 'timelapse', format: 'gif', frames: 2 } } as const

/** A store with the rooms a, b and c. A job's id starts with its room's. */
export async function openStore(backend: Backend) {
  const place = await backend.create()
  const storage = await backend.open(place)
  onTestFinished(() => storage.close())
  for (const room of 'abc') await storage.createRoom(newRoom(room))
  let createdAt = 0
  const store = (id: string, parts?: Partial<JobRecord>) =>
    storage.addJob(jobOf(id[0], id, { createdAt: ++createdAt, ...parts }))

  /** Its jobs run until the test ends them, or they are stopped. */
  async function openNode(options?: WorkerOptions, view = storage) {
    const started: string[] = []
    const stopped: string[] = []
    const endings = new Map<string, (error?: Error) => void>()
    const perform = ({ id }, { signal }) =>
      new Promise<typeof RESULT>((resolve, reject) => {
        started.push(id)
        endings.set(id, (error) => (error ? reject(error) : resolve(RESULT)))
        const stop = () => stopped.push(id) && reject(signal.reason)
        if (signal.aborted) stop()
        else signal.addEventListener('abort', stop)
      })
    const { queue, work } = await openWorker(place, view, perform, options)
    onTestFinished(() => queue.close())
    async function add(ids: string, parts?: Partial<JobRecord>) {
      for (const id of ids.split(' ')) {
        await store(id, parts)
        await queue.add({ room: id[0], id, kind: parts?.task?.kind ?? 'save', createdAt, retrying: false })
      }
    }
    const end = (id: string, error?: Error) => endings.get(id)?.(error)
    const hasStarted = (ids: string) => expect.poll(() => started.toSorted()).toEqual(ids.split(' ').sort())
    return { queue, work, add, end, started, stopped, hasStarted }
  }
  async function startNode(options?: WorkerOptions, view?: Storage) {
    const node = await openNode(options, view)
    await node.work()
    return node
  }
  return { place, storage, store, openNode, startNode, job: (id: string) => storage.job({ room: id[0], id }) }
}

export function queueContract(backend: Backend) {
  test('timelapses in several rooms leave slots for saves, and all run in the end', async () => {
    const node = await (await openStore(backend)).startNode()
    await node.add('a1 a2 b1 b2 c1', TIMELAPSE)
    await node.add('a-save c-save')
    await node.hasStarted('a1 b1 a-save c-save')
    node.end('a1')
    await node.hasStarted('a1 b1 a-save c-save c1')
    for (const id of ['b1', 'c1']) node.end(id)
    await node.hasStarted('a1 b1 a-save c-save c1 a2 b2')
  })

  test('a free slot goes to a save before an older timelapse', async () => {
    const node = await (await openStore(backend)).startNode({ slots: 1 })
    await node.add('a1')
    await node.hasStarted('a1')
    await node.add('b-timelapse', TIMELAPSE)
    await node.add('c1')
    node.end('a1')
    await node.hasStarted('a1 c1')
  })

  test('a room never takes the last slot, and its backlog waits behind other rooms', async () => {
    const node = await (await openStore(backend)).startNode({ slots: 3 })
    await node.add('a1 a2 a3 a4 b1 c1')
    await node.hasStarted('a1 a2 b1')
    node.end('a1')
    await node.hasStarted('a1 a2 b1 c1')
    node.end('b1')
    await node.hasStarted('a1 a2 b1 c1 a3')
  })

  test('a job that fails at once waits longer each time, and is given up by name with its file', async () => {
    const { place, storage, store, job } = await openStore(backend)
    const times: number[] = []
    async function perform() {
      times.push(performance.now())
      await storage.putFile('a', 'job/a1', fileOf('result'))
      throw DISK_FULL
    }
    await store('a1')
    const { queue, work } = await openWorker(place, storage, perform, { rule: { maxFailures: 3 } })
    onTestFinished(() => queue.close())
    await work()
    await expect.poll(() => job('a1')).toMatchObject({ status: 'queued', error: { code: 'storage-failed' } })
    const error = { code: 'storage-failed', message: 'The job was given up after 3 tries. The disk is full.' }
    await expect.poll(() => job('a1'), { interval: 100 }).toMatchObject({ status: 'failed', error })
    expect(times).toHaveLength(3)
    expect(times[1] - times[0]).toBeGreaterThan(990)
    expect(times[2] - times[1]).toBeGreaterThan(1990)
    await expect.poll(() => storage.listFiles('a')).toEqual([])
  })

  test("a job that waits for a retry leaves its share to the room's next, and a lasting error is not retried", async () => {
    const { startNode, job } = await openStore(backend)
    const node = await startNode({ slots: 2, rule: { delaySeconds: 3600 } })
    await node.add('a1 a2')
    await node.hasStarted('a1')
    node.end('a1', DISK_FULL)
    await node.hasStarted('a1 a2')
    node.end('a2', new CodoodleError('image-too-large', 'It is too large.'))
    await expect.poll(() => job('a2')).toMatchObject({ status: 'failed', error: { code: 'image-too-large' } })
  })

  test('clean shutdowns stop a job and never count against it', async () => {
    const { store, startNode, job } = await openStore(backend)
    await store('a1')
    for (let restarts = 0; restarts < 3; restarts++) {
      const node = await startNode({ rule: { maxFailures: 1, maxCrashes: 1, delaySeconds: 3600 } })
      await node.hasStarted('a1')
      await node.queue.close()
      expect(node.stopped).toEqual(['a1'])
    }
    expect(await job('a1')).toMatchObject({ status: 'queued', failures: 0, crashes: 0 })
  })

  test('deleting a running job or its room stops it, and a deleted job that waits never starts', async () => {
    const { storage, startNode } = await openStore(backend)
    const node = await startNode({ slots: 2 })
    await node.add('a1 b1 c1 c2')
    await node.hasStarted('a1 b1')
    await storage.deleteJob({ room: 'c', id: 'c1' })
    await storage.deleteJob({ room: 'a', id: 'a1' })
    await storage.deleteRoom('b')
    await expect.poll(() => node.stopped.toSorted()).toEqual(['a1', 'b1'])
    await node.hasStarted('a1 b1 c2')
  })

  test('a job that kills its process is given up, and the one that died beside it is not', async () => {
    const place = await backend.create()
    const before = await backend.open(place)
    await before.createRoom(newRoom('a'))
    for (const id of ['poison', 'bystander']) await before.addJob(jobOf('a', id))
    await before.close()
    const options = { leaseSeconds: 1, rule: { maxCrashes: 3, backOff: false } }
    const script = fileURLToPath(new URL('doomed-process.ts', import.meta.url))
    for (let starts = 0; starts < 3; starts++) {
      const child = spawn(process.execPath, ['--import', 'tsx', script, place, JSON.stringify(options)])
      onTestFinished(() => void child.kill('SIGKILL'))
      expect(await once(child, 'exit')).toEqual([null, 'SIGKILL'])
    }

    const storage = await backend.open(place)
    onTestFinished(() => storage.close())
    const { queue, work } = await openWorker(place, storage, async () => RESULT, options)
    onTestFinished(() => queue.close())
    await work()
    await expect
      .poll(() => storage.jobs('a'))
      .toMatchObject([{ status: 'failed', error: { code: 'job-crashed' } }, { status: 'done' }])
  })
}
