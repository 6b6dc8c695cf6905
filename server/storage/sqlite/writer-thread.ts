// The thread that `Writer` starts. Calls that arrive while it waits for the disk share the next commit.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads'
import { CodoodleError, messageOf } from '../../../shared/errors.ts'
import { codeOf } from '../failures.ts'
import { Database } from './database.ts'
import { pathIn } from './layout.ts'
import { WRITER_SETTINGS } from './settings.ts'
import { Writes } from './writes.ts'

export type Call = readonly [id: number, method: keyof Writes | 'start', ...values: unknown[]]
export type Answer = readonly [id: number, value: unknown, failure?: Failure]

export interface Request {
  readonly calls: readonly Call[]
  /** The rows' times come from the clock of the thread that compares them. */
  readonly sentAt: number
}

/** An error loses its class and its code between threads. */
export interface Failure {
  readonly isNamed: boolean
  readonly code?: string
  readonly message: string
}

const port = parentPort as MessagePort
const answers: Answer[] = []
let now = 0
let writes: Writes | undefined

port.on('message', ({ calls, sentAt }: Request) => {
  now = sentAt
  for (const call of calls) void perform(call)
})

async function perform([id, method, ...values]: Call): Promise<void> {
  let answer: Answer
  try {
    writes ??= open(workerData)
    answer = [id, method === 'start' ? undefined : await Reflect.apply(writes[method], writes, values)]
  } catch (error) {
    answer = [
      id,
      undefined,
      { isNamed: error instanceof CodoodleError, code: codeOf(error), message: messageOf(error) },
    ]
  }
  // After the microtasks, by when the rest of the commit's writes have been answered too.
  if (answers.push(answer) === 1) process.nextTick(() => port.postMessage(answers.splice(0)))
  if (method === 'close') setImmediate(() => port.close())
}

function open(folder: string): Writes {
  const database = new Database(pathIn(folder, 'database'))
  try {
    database.execute(WRITER_SETTINGS)
    return new Writes(folder, database, () => now)
  } catch (error) {
    database.close()
    throw error
  }
}
