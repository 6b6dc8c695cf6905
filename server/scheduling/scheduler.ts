import { hasSlot, PRIORITIES, type Priority, roomShare, shareKey } from './policy.ts'

export interface Claim {
  readonly priority: Priority
  /** Tasks for no room, such as uploads, have one share between them. */
  readonly room?: string
  /** Drops the task if it is still waiting. It then rejects with the signal's reason. */
  readonly signal: AbortSignal
}

interface Task {
  readonly priority: Priority
  readonly start: () => void
}

/** Runs a fixed number of tasks at a time in this process, in the order that the policy gives. */
export class Scheduler {
  private readonly slots: number
  /** Every task, oldest first. Those at the front of a share are running or queued. */
  private readonly shares = new Map<string, Task[]>()
  private readonly queued = new Set<Task>()
  private readonly running = new Set<Task>()

  constructor(slots: number) {
    this.slots = slots
  }

  /** Tasks waiting or running. */
  get size(): number {
    return [...this.shares.values()].reduce((sum, share) => sum + share.length, 0)
  }

  async run<Result>(claim: Claim, work: () => Promise<Result>): Promise<Result> {
    const release = await this.acquire(claim)
    try {
      return await work()
    } finally {
      release()
    }
  }

  /** Resolves once the task has a slot, with the function that gives it back. */
  acquire({ priority, room, signal }: Claim): Promise<() => void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted()
      const key = shareKey(room, priority)
      const share = this.shares.get(key) ?? []
      const remove = (): void => {
        share.splice(share.indexOf(task), 1)
        if (share.length === 0) this.shares.delete(key)
        this.queued.delete(task)
        this.running.delete(task)
        this.advance(share, priority)
      }
      const drop = (): void => {
        remove()
        reject(signal.reason)
      }
      const start = (): void => {
        signal.removeEventListener('abort', drop)
        // Tasks can share a signal, and dropping one of them starts the next before it has heard.
        if (signal.aborted) queueMicrotask(drop)
        else resolve(remove)
      }
      const task = { priority, start }
      signal.addEventListener('abort', drop, { once: true })
      share.push(task)
      this.shares.set(key, share)
      this.advance(share, priority)
    })
  }

  private advance(share: readonly Task[], priority: Priority): void {
    for (const task of share.slice(0, roomShare(priority, this.slots))) {
      if (!this.running.has(task)) this.queued.add(task)
    }
    for (let task = this.next(); task; task = this.next()) {
      this.queued.delete(task)
      this.running.add(task)
      task.start()
    }
  }

  private next(): Task | undefined {
    const running = [...this.running].map((task) => task.priority)
    for (const priority of PRIORITIES) {
      if (!hasSlot(priority, running, this.slots)) continue
      for (const task of this.queued) if (task.priority === priority) return task
    }
    return undefined
  }
}
