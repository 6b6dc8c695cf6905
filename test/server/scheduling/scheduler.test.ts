import { setImmediate as nextTick } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { type Priority, retryDelayMs } from '../../../server/scheduling/policy.ts'
import { Scheduler } from '../../../server/scheduling/scheduler.ts'

/** A task's name starts with its room's. */
function schedule(slots: number) {
  const scheduler = new Scheduler(slots)
  const releases = new Map<string, () => void>()
  const add = (names: string, priority: Priority = 'normal', signal = new AbortController().signal) =>
    Promise.allSettled(
      names.split(' ').map(async (name) => {
        releases.set(name, await scheduler.acquire({ room: name[0], priority, signal }))
      }),
    )
  async function startedAfter(...ended: string[]) {
    for (const name of ended) await nextTick().then(() => releases.get(name)())
    await nextTick()
    return [...releases.keys()].join(' ')
  }
  return { scheduler, add, startedAfter }
}

test('a free slot goes to the highest priority, and then to the oldest task', async () => {
  const { add, startedAfter } = schedule(1)
  add('a')
  add('b', 'low')
  add('c d')
  add('e', 'high')
  expect(await startedAfter('a', 'e', 'c', 'd')).toBe('a e c d b')
})

test('a room never takes the last slot, and busy rooms alternate', async () => {
  const { add, startedAfter } = schedule(3)
  add('a1 a2 a3 a4 a5')
  expect(await startedAfter()).toBe('a1 a2')
  add('b1 b2 b3')
  expect(await startedAfter('a1', 'a2', 'b1', 'b2')).toBe('a1 a2 b1 b2 a3 a4 b3')
})

test('low priority takes half the slots, however many rooms ask', async () => {
  const { add, startedAfter } = schedule(4)
  add('a1 a2 b1 c1', 'low')
  add('d1 d2 d3')
  expect(await startedAfter('d1', 'd2', 'd3')).toBe('a1 b1 d1 d2 d3')
  expect(await startedAfter('a1')).toBe('a1 b1 d1 d2 d3 c1')
})

test('tasks that are dropped together never start, and leave their share to the next', async () => {
  const { scheduler, add, startedAfter } = schedule(2)
  const leaving = new AbortController()
  add('a b')
  const dropped = add('c1 c2', 'normal', leaving.signal)
  add('c3')
  leaving.abort('gone')
  expect(await dropped).toMatchObject([{ reason: 'gone' }, { reason: 'gone' }])
  expect([await startedAfter('a'), scheduler.size]).toEqual(['a b c3', 2])
})

test('the wait doubles up to that before the last try, or stays as it is', () => {
  const rule = { delaySeconds: 2, backOff: true, maxFailures: 5, maxCrashes: 1 }
  expect([0, 1, 2, 3, 4, 99].map((retries) => retryDelayMs(rule, retries) / 1000)).toEqual([2, 4, 8, 16, 16, 16])
  expect(retryDelayMs({ ...rule, backOff: false }, 3)).toBe(2000)
})
