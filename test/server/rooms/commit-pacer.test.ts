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

/** Enough at one moment to make the server busy. */
const BURST = 100
const repeated = (pattern: number[], times: number) => Array(times).fill(pattern).flat()

test('a room that asks alone never waits, however often it asks', () => {
  expect(Object.values(startsFor(repeated([1], 500)))).toEqual(repeated([1], 500))
})

test('under a moderate load no room waits', () => {
  const expected = Array.from({ length: 200 }, (_, index) => [String(3 * index), 2])
  expect(Object.entries(startsFor(repeated([2, 0, 0], 200)))).toEqual(expected)
})

test('on a busy server, rooms wait for each other until none has asked for 3 ms', () => {
  expect(startsFor([BURST, 1, 0, 1, 1])).toEqual({ 0: BURST, 7: 3 })
})

test('a room that asks some time after a burst does not wait', () => {
  expect(startsFor([BURST, ...repeated([0], 49), 1])).toEqual({ 0: BURST, 50: 1 })
})

test('under steady load, no room waits more than 20 ms', () => {
  expect(startsFor([BURST, ...repeated([1], 42)])).toEqual({ 0: BURST, 21: 21, 42: 21 })
})

test('48 rooms wait for no more', () => {
  expect(startsFor([BURST, 40, 10])).toEqual({ 0: BURST, 2: 50 })
})
