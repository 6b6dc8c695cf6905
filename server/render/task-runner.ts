/** The threads' end of `WorkerPool`. */
import type { MessagePort } from 'node:worker_threads'
import { type Assignment, type Call, failureOf, type Reply, type Requests, transferablesIn } from './thread-messages.ts'

export interface TaskHost extends Requests {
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
  const waiting = new Map<number, (reply: Reply) => void>()
  let asked = 0
  port.on('message', (reply: Reply) => waiting.get(reply.id)?.(reply))
  const ask = async <Value>(method: keyof Requests, ...parameters: unknown[]): Promise<Value> => {
    const id = asked++
    call(port, { id, method, parameters })
    const reply = await new Promise<Reply>((resolve) => waiting.set(id, resolve))
    waiting.delete(id)
    if (!('value' in reply)) throw new Error('storage could not be read')
    return reply.value as Value
  }
  return {
    image: (hash, request) => ask('image', hash, request),
    readLog: (known) => ask('readLog', known),
    imagePiece: (hash) => ask('imagePiece', hash),
    openSpool: () => ask('openSpool'),
    progress: (progress) => call(port, { progress }),
  }
}

function call(port: MessagePort, message: Call): void {
  port.postMessage(message, transferablesIn(message))
}
