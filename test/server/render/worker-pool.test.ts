import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { type RunOptions, WorkerPool } from '../../../server/render/worker-pool.ts'
import { CodoodleError } from '../../../shared/errors.ts'

const worker = new URL('faulty-worker.cjs', import.meta.url)
const openPool = (timeoutMs = 50_000) => new WorkerPool({ worker, threads: 2, timeoutMs, heapMegabytes: 64 })
const input = (value?: unknown) => () => ({ input: value })

const pool = openPool()
afterAll(() => pool.close())

/** A task that holds its thread until it is released. */
function hold(options: RunOptions = {}) {
  let release = () => {}
  const image = new Promise<Uint8Array>((resolve) => {
    release = () => resolve(Uint8Array.of(1))
  })
  const task = { started: false, release, done: Promise.resolve<unknown>(undefined) }
  const prepare = () => {
    task.started = true
    return { input: undefined, image: () => image }
  }
  task.done = pool.run('waitForImage', prepare, options)
  return task
}

describe('data', () => {
  test('a whole buffer is transferred, and a part of one is left to its owner', async () => {
    const [whole, shared] = [Uint8Array.of(1, 2), Uint8Array.of(3, 4, 5)]
    const echoed = await pool.run('echo', input({ whole, part: shared.subarray(1) }))
    expect(echoed).toEqual({ whole: Uint8Array.of(1, 2), part: Uint8Array.of(4, 5) })
    expect([whole.length, shared.length]).toEqual([0, 3])
  })

  test('a named error keeps its class, code and message', async () => {
    const error = await pool.run('refuse', input()).catch((reason) => reason)
    expect(error).toBeInstanceOf(CodoodleError)
    expect(error).toMatchObject({ code: 'not-an-image', message: 'That is no image.' })
  })

  test('a failure to get the room or its image is the error of the task', async () => {
    const error = new CodoodleError('storage-failed', 'The disk is away.')
    const fail = () => Promise.reject(error)
    await expect(pool.run('echo', fail)).rejects.toBe(error)
    await expect(pool.run('waitForImage', () => ({ input: 0, image: fail }))).rejects.toBe(error)
    expect(pool.waiting).toBe(0)
  })
})

describe('faults', () => {
  test.each(['fault', 'exit', 'crash', 'fillHeap'])('%s fails its own task and no other', async (name) => {
    const neighbour = hold({ room: 'a' })
    await expect(pool.run(name, input())).rejects.toMatchObject({ code: 'worker-failed' })
    neighbour.release()
    expect(await neighbour.done).toEqual(Uint8Array.of(1))
    expect(await pool.run('echo', input(5))).toBe(5)
  })

  test('a task that hangs is stopped at the timeout, and the pool goes on', async () => {
    const strict = openPool(3000)
    onTestFinished(() => strict.close())
    await expect(strict.run('spin', input())).rejects.toMatchObject({
      code: 'worker-failed',
      message: expect.stringContaining('after 3 seconds'),
    })
    expect(await strict.run('echo', input(5))).toBe(5)
  })

  test('a worker that cannot load fails every task by name', async () => {
    const missing = new URL('missing.js', import.meta.url)
    const broken = new WorkerPool({ worker: missing, threads: 2, timeoutMs: 50_000, heapMegabytes: 64 })
    onTestFinished(() => broken.close())
    for (let attempt = 0; attempt < 3; attempt++) {
      await expect(broken.run('echo', input())).rejects.toMatchObject({
        code: 'worker-failed',
        message: expect.stringContaining('missing.js'),
      })
    }
  })
})

describe('scheduling', () => {
  test('a task is not prepared until a thread is free', async () => {
    const tasks = ['a', 'b', 'c'].map((room) => hold({ room }))
    await expect.poll(() => tasks[1].started).toBe(true)
    expect([tasks[2].started, pool.waiting]).toEqual([false, 3])
    for (const task of tasks) task.release()
    await Promise.all(tasks.map((task) => task.done))
    expect(pool.waiting).toBe(0)
  })

  test('tasks of low priority leave a thread for the others', async () => {
    const tasks = [hold({ priority: 'low', room: 'a' }), hold({ priority: 'low', room: 'b' })]
    expect(await pool.run('echo', input(5))).toBe(5)
    expect(tasks.map((task) => task.started)).toEqual([true, false])
    for (const task of tasks) task.release()
    await Promise.all(tasks.map((task) => task.done))
  })

  test('an abort stops a running task, and drops a waiting one unprepared', async () => {
    const controller = new AbortController()
    const { signal } = controller
    const reason = new Error('The client left.')
    const running = pool.run('spin', input(), { signal, priority: 'low', onProgress: () => controller.abort(reason) })
    const waiting = pool.run('echo', () => expect.unreachable(), { signal, priority: 'low' })
    expect(await Promise.allSettled([running, waiting])).toMatchObject([{ reason }, { reason }])
    expect(await pool.run('echo', input(5), { priority: 'low' })).toBe(5)
  })

  test('closing rejects running, waiting and later tasks by name', async () => {
    const closing = openPool()
    const running = closing.run('spin', input(), { priority: 'low', onProgress: () => closing.close() })
    const waiting = closing.run('echo', input(), { priority: 'low' })
    const refusal = { reason: { code: 'shutting-down' } }
    expect(await Promise.allSettled([running, waiting])).toMatchObject([refusal, refusal])
    await closing.close()
    await expect(closing.run('echo', input())).rejects.toMatchObject(refusal.reason)
  })
})
