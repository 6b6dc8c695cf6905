/**
 * Node is meant to end a thread that fills its heap, but Node 24 aborts the whole process when one collection takes the
 * heap far past its limit. So where a thread's heap can be read from outside, it is stopped before it comes to that limit.
 */
import type { HeapInfo } from 'node:v8'
import { Worker } from 'node:worker_threads'

const CHECK_MS = 100
/** For garbage, and as much again for what a thread allocates between two checks. */
const MARGIN_MEGABYTES = 256

/** From Node 22.16. */
type ReadableWorker = Worker & { getHeapStatistics(): Promise<HeapInfo> }

const canReadHeaps = 'getHeapStatistics' in Worker.prototype

/** The limit to give V8, for threads that are to hold `megabytes`. */
export function hardHeapLimit(megabytes: number): number {
  return canReadHeaps ? megabytes + 2 * MARGIN_MEGABYTES : megabytes
}

/** Ends each of `threads` that holds well over `megabytes`, until the function that it returns is called. */
export function guardHeaps(threads: () => readonly Worker[], megabytes: number): () => void {
  if (!canReadHeaps) return () => {}
  const check = async (thread: Worker): Promise<void> => {
    const { used_heap_size } = await (thread as ReadableWorker).getHeapStatistics()
    if (used_heap_size > (megabytes + MARGIN_MEGABYTES) * 2 ** 20) await thread.terminate()
  }
  // A thread that has just ended cannot be read, and needs no guard.
  const timer = setInterval(() => void Promise.allSettled(threads().map(check)), CHECK_MS)
  return () => clearInterval(timer)
}
