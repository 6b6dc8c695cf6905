/**
 * sharp runs on libuv's thread pool, which the whole process shares with file reads, DNS, zlib and crypto. A render task
 * makes one such call at a time, so running fewer tasks than the pool has threads always leaves one for the rest.
 */
import { readFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { type Claim, Scheduler } from '../scheduling/scheduler.ts'

const DEFAULT_POOL_SIZE = 4

/** One for the process, like the pool, however many servers run in it. */
let reservations: Scheduler | undefined

/** Resolves with the function that ends the reservation. */
export function reserveLibuvThread(claim: Claim): Promise<() => void> {
  reservations ??= new Scheduler(Math.max(1, poolSize() - 1))
  return reservations.acquire(claim)
}

/** One worker thread a core, from three to eight, as far as libuv's pool allows. Two at least. */
export function defaultThreads(): number {
  return Math.max(2, Math.min(Math.max(availableParallelism(), 3), 8, poolSize() - 1))
}

function poolSize(): number {
  const setting: string | undefined = Reflect.get(globalThis, Symbol.for('codoodle.libuvThreads')) ?? settingAtLaunch()
  return setting === undefined ? DEFAULT_POOL_SIZE : Math.max(1, Number.parseInt(setting, 10) || 1)
}

/** libuv reads the variable once, usually before a program's first line, so a value from dotenv has no effect. */
function settingAtLaunch(): string | undefined {
  try {
    return /(?:^|\0)UV_THREADPOOL_SIZE=([^\0]*)/.exec(readFileSync('/proc/self/environ', 'latin1'))?.[1]
  } catch {
    return process.env.UV_THREADPOOL_SIZE
  }
}
