/** For measurements that need a fresh process: a cold JIT, or another environment. */
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { follow } from '../../support/cli.ts'

/** Starts a file of `programs/`. Resolves once it has loaded, to a function that runs it once. */
export async function loadProgram<Input, Output>(name: string, env: Record<string, string> = {}) {
  const child = fork(new URL(`../programs/${name}.ts`, import.meta.url), {
    env: { ...process.env, ...env },
    stdio: ['ignore', 2, 2, 'ipc'],
  })
  const { ended, kill } = follow(child)
  const failed = ended.then(() => Promise.reject(new Error(`The program ${name} ended early.`)))
  const reply = async () => (await Promise.race([once(child, 'message'), failed]))[0]
  await reply()
  return (input: Input): Promise<Output> => {
    child.send(input as object)
    return reply().finally(kill)
  }
}

/** What such a file calls. */
export function offer<Input>(run: (input: Input) => Promise<object>) {
  process.on('disconnect', () => process.exit(1))
  process.once('message', async (input: Input) => process.send?.(await run(input)))
  process.send?.('loaded')
}
