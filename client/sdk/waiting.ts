const FIRST_RETRY_MS = 250
const SLOWEST_RETRY_MS = 5000
/** How long a page may be kept from its event loop. */
const SLICE_MS = 25

/** With jitter, so that a crowd that lost its server together does not return together. */
export function retryDelay(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** failures, SLOWEST_RETRY_MS) * (0.25 + 0.75 * Math.random())
}

export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined
  try {
    await abortable(new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))), signal)
  } finally {
    clearTimeout(timer)
  }
}

/** For long work: await the result between steps, which yields to the event loop when a slice is used up. */
export function timeSlicer(signal: AbortSignal): () => Promise<void> {
  let sliceEnd = performance.now() + SLICE_MS
  return async () => {
    if (performance.now() < sliceEnd) return
    await pause(0, signal)
    sliceEnd = performance.now() + SLICE_MS
  }
}

/** Stops waiting, not the work. */
export function abortable<Value>(promise: Promise<Value>, signal?: AbortSignal): Promise<Value> {
  if (!signal) return promise
  // A signal of its own, because Node warns when one signal has more than ten listeners.
  const own = AbortSignal.any([signal])
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(own.reason)
    if (own.aborted) abort()
    own.addEventListener('abort', abort)
    promise.then(resolve, reject).finally(() => own.removeEventListener('abort', abort))
  })
}

export function eitherSignal(first: AbortSignal, second?: AbortSignal): AbortSignal {
  return AbortSignal.any(second ? [first, second] : [first])
}

/** Waits for `promise` to settle either way, but no longer than `milliseconds`. */
export async function atMost(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  const settled = new AbortController()
  const stop = (): void => settled.abort()
  promise.then(stop, stop)
  await pause(milliseconds, settled.signal).catch(stop)
}
