import { Worker } from 'node:worker_threads'
import { CodoodleError } from '../../../shared/errors.ts'
import { Gathering } from '../gathering.ts'
import type { Tables } from './tables.ts'
import type { Answer, Call, Failure, Request } from './writer-thread.ts'
import type { Writes } from './writes.ts'

/** The thread holds nothing for long, so a bigger nursery would only take memory. */
const YOUNG_MEGABYTES = 3

interface Caller {
  resolve(value: unknown): void
  reject(error: unknown): void
}

/** Writes to the database from a thread, so that a slow disk holds up only those who wait for a write. */
export class Writer {
  private readonly folder: string
  private readonly callers = new Map<number, Caller>()
  private readonly calls = new Gathering<Call>((calls) => this.send(calls))
  private lastId = 0
  private thread: Worker | undefined

  private constructor(folder: string) {
    this.folder = folder
  }

  static async start(folder: string): Promise<Writer> {
    const writer = new Writer(folder)
    await writer.request('start', []).catch(async (error: unknown) => {
      await writer.close()
      throw error
    })
    return writer
  }

  /** Calls a method of `Tables`, and resolves once its transaction is on disk. The values are copied. */
  change<Method extends keyof Tables>(
    method: Method,
    ...values: Parameters<Tables[Method]>
  ): Promise<ReturnType<Tables[Method]>> {
    return this.request('change', [method, values])
  }

  deleteRoom(...values: Parameters<Writes['deleteRoom']>): ReturnType<Writes['deleteRoom']> {
    return this.request('deleteRoom', values)
  }

  scrub(): Promise<void> {
    return this.request('scrub', [])
  }

  /** No write may be under way. */
  async close(): Promise<void> {
    const { thread } = this
    if (!thread) return
    const exited = new Promise((resolve) => thread.once('exit', resolve))
    await this.request('close', []).catch(() => {})
    thread.ref()
    await exited
  }

  private request<Value>(method: Call[1], values: readonly unknown[]): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.callers.set(++this.lastId, { resolve, reject })
      this.calls.add([this.lastId, method, ...values])
    })
  }

  private send(calls: readonly Call[]): void {
    // Those that were waiting when a thread died have been told that they failed.
    const wanted = calls.filter(([id]) => this.callers.has(id))
    if (wanted.length === 0) return
    try {
      this.thread ??= this.startThread()
      this.thread.postMessage({ calls: wanted, sentAt: Date.now() } satisfies Request)
      this.thread.ref()
    } catch (error) {
      for (const [id] of wanted) this.take(id)?.reject(error)
    }
  }

  private startThread(): Worker {
    // A thread does not inherit a TypeScript loader, so a server that runs from its source takes the built one.
    const folder = import.meta.url.endsWith('.ts') ? '../../../dist/server/storage/sqlite' : '.'
    const thread = new Worker(new URL(`${folder}/writer-thread.js`, import.meta.url), {
      workerData: this.folder,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MEGABYTES },
    })
    let cause: unknown = new Error('its thread has ended')
    thread.on('message', (answers: readonly Answer[]) => this.receive(answers))
    thread.on('error', (error) => {
      cause = error
    })
    thread.on('exit', () => {
      this.thread = undefined
      for (const id of this.callers.keys()) this.take(id)?.reject(cause)
    })
    return thread
  }

  private receive(answers: readonly Answer[]): void {
    for (const [id, value, failure] of answers) {
      if (failure) this.take(id)?.reject(errorOf(failure))
      else this.take(id)?.resolve(value)
    }
    // An idle store does not keep the process alive.
    if (this.callers.size === 0) this.thread?.unref()
  }

  private take(id: number): Caller | undefined {
    const caller = this.callers.get(id)
    this.callers.delete(id)
    return caller
  }
}

function errorOf({ isNamed, code, message }: Failure): Error {
  return isNamed && code ? new CodoodleError(code, message) : Object.assign(new Error(message), { code })
}
