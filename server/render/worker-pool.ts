import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads'
import { Piscina } from 'piscina'
import { CodoodleError } from '../../shared/errors.ts'
import type { Priority } from '../scheduling/policy.ts'
import { type Claim, Scheduler } from '../scheduling/scheduler.ts'
import { guardHeaps, hardHeapLimit } from './heap-guard.ts'
import { reserveLibuvThread } from './libuv-pool.ts'
import { threadAffinity, withAffinity } from './thread-affinity.ts'
import {
  type Assignment,
  type Call,
  failureOf,
  type Outcome,
  type Reply,
  type Request,
  type Requests,
  transferablesIn,
} from './thread-messages.ts'

export interface PoolOptions {
  /** A CommonJS module that exports a function, which passes its argument to `runTask`. */
  readonly worker: URL
  readonly threads: number
  /** How long a task may run without reporting progress. */
  readonly timeoutMs: number
  readonly heapMegabytes: number
}

export interface Work extends Partial<Requests> {
  /** Its buffers are transferred. */
  readonly input: unknown
  /** The task goes to the thread that last had this key, if that is free. */
  readonly affinity?: string
}

export interface RunOptions {
  /** `normal` by default. */
  readonly priority?: Priority
  /** The room whose share of the threads the task counts against. */
  readonly room?: string
  /** Stops the task, which rejects with the signal's reason. */
  readonly signal?: AbortSignal
  readonly onProgress?: (fraction: number) => void
}

/** All threads but one end after this long without a task, and give their memory back. */
const IDLE_MS = 30_000
/** Twice the default: a room's entries all live until the task ends, and each scavenge copies them. */
const YOUNG_MEGABYTES = 96

/** Runs named tasks on threads. A thread that crashes, fills its heap or hangs fails its own task and is replaced. */
export class WorkerPool {
  private readonly piscina: Piscina<Assignment | undefined, void>
  private readonly worker: URL
  private readonly warm: Promise<unknown>
  private readonly scheduler: Scheduler
  private readonly timeoutMs: number
  private readonly heapMegabytes: number
  private readonly tasks = new Set<AbortController>()
  private readonly exits = new Map<Worker, Promise<unknown>>()
  private closing: Promise<void> | undefined

  constructor({ worker, threads, timeoutMs, heapMegabytes }: PoolOptions) {
    this.worker = worker
    this.timeoutMs = timeoutMs
    this.heapMegabytes = heapMegabytes
    this.scheduler = new Scheduler(threads)
    this.piscina = new Piscina({
      minThreads: 1,
      maxThreads: threads,
      idleTimeout: IDLE_MS,
      loadBalancer: threadAffinity(),
      // A thread that is blocked in `Atomics.wait` cannot finish collecting the garbage of its last task.
      atomics: 'disabled',
      recordTiming: false,
      // The host program's flags and preloads are not ours to repeat, and some stop a thread from starting.
      execArgv: [],
      resourceLimits: {
        maxOldGenerationSizeMb: hardHeapLimit(heapMegabytes),
        maxYoungGenerationSizeMb: YOUNG_MEGABYTES,
      },
    })
    // Only a thread with no task is reported here, and the next task gets a new one.
    this.piscina.on('error', () => {})
    this.piscina.on('workerCreate', () => this.trackThreads())
    // Piscina would preload a pool's own `filename`, but a task then waits for ever if that fails.
    this.warm = this.piscina.run(undefined, { filename: worker.href }).catch(() => {})
  }

  get waiting(): number {
    return this.scheduler.size
  }

  /** Calls `prepare` once a thread is free, so a task holds no memory while it waits. */
  async run(name: string, prepare: () => Work | Promise<Work>, options: RunOptions = {}): Promise<unknown> {
    if (this.closing) throw shuttingDown()
    const { signal, priority = 'normal', room, onProgress } = options
    signal?.throwIfAborted()
    const task = new AbortController()
    const abort = (): void => task.abort(signal?.reason)
    signal?.addEventListener('abort', abort)
    this.tasks.add(task)
    try {
      const claim = { priority, room, signal: task.signal }
      return await this.scheduler.run(claim, async () => this.assign(name, await prepare(), claim, task, onProgress))
    } finally {
      this.tasks.delete(task)
      signal?.removeEventListener('abort', abort)
    }
  }

  /** Tasks that are waiting or running reject with `shutting-down`. */
  close(): Promise<void> {
    this.closing ??= this.destroy()
    return this.closing
  }

  private async destroy(): Promise<void> {
    const destroyed = this.piscina.destroy()
    for (const task of this.tasks) task.abort(shuttingDown())
    await destroyed
  }

  private async assign(
    name: string,
    { input, affinity, ...requests }: Work,
    claim: Claim,
    task: AbortController,
    onProgress: RunOptions['onProgress'],
  ): Promise<unknown> {
    await this.warm
    const release = await reserveLibuvThread(claim)
    const { port1, port2 } = new MessageChannel()
    const timer = setTimeout(() => task.abort(this.timedOut()), this.timeoutMs)
    const stopGuard = guardHeaps(() => this.piscina.threads, this.heapMegabytes)
    const outcome = serve(port1, requests, (fraction) => {
      timer.refresh()
      onProgress?.(fraction)
    })
    try {
      const transferList = [port2, ...transferablesIn(input)]
      await this.piscina.run(withAffinity({ name, input, port: port2 }, affinity), {
        filename: this.worker.href,
        transferList,
        signal: task.signal,
      })
      release()
    } catch (error) {
      // A call into sharp cannot be interrupted. The thread that made it exits only once it has returned.
      void this.stoppedThreadsExited().then(release)
      port1.close()
      throw task.signal.aborted ? task.signal.reason : failureOf(error)
    } finally {
      clearTimeout(timer)
      stopGuard()
    }
    return (await outcome)()
  }

  private trackThreads(): void {
    for (const thread of this.piscina.threads) {
      if (this.exits.has(thread)) continue
      const exit = new Promise((resolve) => thread.once('exit', resolve))
      this.exits.set(
        thread,
        exit.then(() => this.exits.delete(thread)),
      )
    }
  }

  private stoppedThreadsExited(): Promise<unknown> {
    const live = new Set(this.piscina.threads)
    return Promise.all([...this.exits].flatMap(([thread, exit]) => (live.has(thread) ? [] : [exit])))
  }

  private timedOut(): CodoodleError {
    return failureOf(new Error(`it was stopped after ${this.timeoutMs / 1000} seconds`))
  }
}

/** Answers a thread's calls. Resolves to a function that returns the task's value or throws its error. */
function serve(
  port: MessagePort,
  requests: Partial<Requests>,
  onProgress: (fraction: number) => void,
): Promise<() => unknown> {
  let failure: { error: unknown } | undefined
  const send = (reply: Reply): void => port.postMessage(reply, transferablesIn(reply))
  const answer = async ({ id, method, parameters }: Request): Promise<void> => {
    try {
      send({ id, value: await (requests[method] as (...parameters: unknown[]) => unknown)(...parameters) })
    } catch (error) {
      failure ??= { error }
      send({ id })
    }
  }
  const unwrap = (outcome: Outcome): unknown => {
    if ('value' in outcome) return outcome.value
    throw failure ? failure.error : new CodoodleError(outcome.code, outcome.message)
  }
  return new Promise((resolve) => {
    port.on('message', (call: Call) => {
      if ('method' in call) void answer(call)
      else if ('progress' in call) onProgress(call.progress)
      else {
        port.close()
        resolve(() => unwrap(call.outcome))
      }
    })
  })
}

function shuttingDown(): CodoodleError {
  return new CodoodleError('shutting-down', 'The server is shutting down. Try again shortly.')
}
