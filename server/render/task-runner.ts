/** The threads' end of `WorkerPool`. */
import { once } from 'node:events'
import type { MessagePort } from 'node:worker_threads'
import type { ImageRequest } from './room-source.ts'
import { type Assignment, buffersIn, type Call, failureOf } from './thread-messages.ts'

/** What a running task can ask of the main thread. */
export interface TaskHost {
  /** One at a time. If the main thread cannot get the image, the task fails with the main thread's error. */
  image(hash: string, request?: ImageRequest): Promise<Uint8Array>
  progress(fraction: number): void
}

export type Task = (input: never, host: TaskHost) => unknown

/** A call with no assignment is the pool warming a thread up. */
export async function runTask(tasks: Record<string, Task>, assignment?: Assignment): Promise<void> {
  if (!assignment) return
  const { name, input, port } = assignment
  try {
    const value = await tasks[name](input as never, hostAt(port))
    call(port, { outcome: { value } })
  } catch (error) {
    const { code, message } = failureOf(error)
    call(port, { outcome: { code, message } })
  }
}

function hostAt(port: MessagePort): TaskHost {
  return {
    async image(hash, request) {
      call(port, { image: hash, request })
      const [bytes] = await once(port, 'message')
      if (!bytes) throw new Error('its image could not be read')
      return bytes
    },
    progress: (progress) => call(port, { progress }),
  }
}

function call(port: MessagePort, message: Call): void {
  port.postMessage(message, buffersIn(message))
}
