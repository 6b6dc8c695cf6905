import { afterEach, expect, test, vi } from 'vitest'
import { CommitPacer } from '../../../server/rooms/commit-pacer.ts'

afterEach(() => void vi.useRealTimers())

/** For each millisecond, how many rooms ask in it. Gives the moments at which commits started, and how many did. */
function startsFor(asking: readonly number[]) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'performance'] })
  const pacer = new CommitPacer()
  const zero = performance.now()
  const starts: Record<number, number> = {}
  const commit = () => {
    const at = performance.now() - zero
    starts[at] = (starts[at] ?? 0) + 1
  }
  for (const count of asking) {
    for (let room = 0; room < count; room++) pacer.schedule(commit)
    vi.advanceTimersByTime(1)
  }
  vi.runAllTimers()
  return starts
}

test('a room that asks alone never waits, however often it asks', () => {
  expect(startsFor([1, 1, 1, 0, 1])).toEqual({ 0: 1, 1: 1, 2: 1, 4: 1 })
})

test('after a shared commit, rooms wait for each other until none has asked for 3 ms', () => {
  expect(startsFor([2, 1, 0, 1, 1])).toEqual({ 0: 2, 7: 3 })
})

test('a room that asks some time after a shared commit does not wait', () => {
  expect(startsFor([2, 0, 0, 0, 1])).toEqual({ 0: 2, 4: 1 })
})

test('under steady load, no room waits more than 20 ms', () => {
  expect(startsFor([2, ...Array(42).fill(1)])).toEqual({ 0: 2, 21: 21, 42: 21 })
})

test('48 rooms wait for no more', () => {
  expect(startsFor([2, 40, 10])).toEqual({ 0: 2, 2: 50 })
})
