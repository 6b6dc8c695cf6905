import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import { Refused } from '../rooms/submission.ts'

/** How long what an update builds on may take to arrive by another socket. */
const TIMEOUT_MS = 1000
const RETRY_MS = 20
/** Each try parses the update again. */
const MOST_BYTES = 64 * 1024

/**
 * By default stock providers in one browser or process also pass their entries to each other directly, so an entry can
 * reach the server before one that its clock counts. Refusing it would stop that provider for good.
 */
export class EarlyUpdates {
  private readonly inOrder = pLimit(1)
  private failure?: unknown

  static mayWait(update: Uint8Array, error: unknown): boolean {
    return error instanceof Refused && error.isPremature && update.length <= MOST_BYTES
  }

  /** Tries one socket's updates again in their order. Once one has failed for good, so do those behind it. */
  retry(update: Uint8Array, submit: () => Promise<unknown>): Promise<unknown> {
    return this.inOrder(async () => {
      for (let waited = 0; ; waited += RETRY_MS) {
        if (this.failure) throw this.failure
        try {
          return await submit()
        } catch (error) {
          if (waited >= TIMEOUT_MS || !EarlyUpdates.mayWait(update, error)) this.failure = error
          else await sleep(RETRY_MS)
        }
      }
    })
  }
}
