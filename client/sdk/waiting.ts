const FIRST_RETRY_MS = 250
const SLOWEST_RETRY_MS = 5000
/** How long a page may be kept from its event loop. */
const SLICE_MS = 25

/** Any of them aborts. */
type Signals = readonly (AbortSignal | undefined)[]

/** Each signal gets one listener for all its followers, because Node warns when it has more than ten. */
const followers = new WeakMap<AbortSignal, Set<AbortController>>()

/** With jitter, so that a crowd that lost its server together does not return together. */
export function retryDelay(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** failures, SLOWEST_RETRY_MS) * (0.25 + 0.75 * Math.random())
}

export async function pause(milliseconds: number, ...signals: Signals): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined
  try {
    await abortable(new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))), ...signals)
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
export function abortable<Value>(promise: Promise<Value>, ...signals: Signals): Promise<Value> {
  if (!signals.some(Boolean)) return promise
  return withSignals(
    signals,
    (signal) =>
      new Promise((resolve, reject) => {
        const abort = (): void => reject(signal.reason)
        if (signal.aborted) abort()
        signal.addEventListener('abort', abort)
        promise.then(resolve, reject)
      }),
  )
}

/** Gives `work` a signal that follows `signals` until it is done. Safari has `AbortSignal.any` only from 17.4. */
export async function withSignals<Value>(
  signals: Signals,
  work: (signal: AbortSignal) => Promise<Value>,
): Promise<Value> {
  const own = new AbortController()
  const given = signals.flatMap((signal) => signal ?? [])
  for (const signal of given) {
    if (signal.aborted) own.abort(signal.reason)
    else followersOf(signal).add(own)
  }
  try {
    return await work(own.signal)
  } finally {
    for (const signal of given) followers.get(signal)?.delete(own)
  }
}

function followersOf(signal: AbortSignal): Set<AbortController> {
  const known = followers.get(signal)
  if (known) return known
  const controllers = new Set<AbortController>()
  followers.set(signal, controllers)
  signal.addEventListener('abort', () => {
    for (const controller of controllers) controller.abort(signal.reason)
  })
  return controllers
}

/** Waits for `promise` to settle either way, but no longer than `milliseconds`. */
export async function atMost(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  const settled = new AbortController()
  const stop = (): void => settled.abort()
  promise.then(stop, stop)
  await pause(milliseconds, settled.signal).catch(stop)
}
