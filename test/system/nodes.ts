import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { apiAt } from '../support/api.ts'
import { type CliOptions, serveCli } from '../support/cli.ts'

/** `codoodle serve` as a process that comes back on the same port. The caller must `kill` it. */
export async function launchNode(args: string[], options?: CliOptions) {
  const port = await lastingPort()
  const serve = () => serveCli(['--port', String(port), '--no-editor', ...args], options)
  const url = `http://127.0.0.1:${port}`
  let running = await serve()
  const node = {
    url,
    port,
    ...apiAt(url),
    get process() {
      return running
    },
    kill: () => running.kill(),
    /** Also starts a node that has ended. */
    async restart(signal: 'SIGTERM' | 'SIGKILL' = 'SIGKILL') {
      const { code, stderr } = await running.stop(signal)
      if (code) throw new Error(`The node ended with code ${code}:\n${stderr}`)
      running = await serve()
    },
  }
  return node
}

export type Node = Awaited<ReturnType<typeof launchNode>>

/** With a data folder of its own. The caller must `dispose` of it. */
export async function launchEmbeddedNode(args: string[] = [], options?: CliOptions) {
  const data = mkdtempSync(join(tmpdir(), 'codoodle-'))
  const node = await launchNode(['--data', data, ...args], options)
  const dispose = () => node.kill().then(() => rmSync(data, { recursive: true }))
  return Object.assign(node, { data, dispose })
}

export type EmbeddedNode = Awaited<ReturnType<typeof launchEmbeddedNode>>

/** Below the ports that the system hands out, one of which could go to another test while the node is down. */
async function lastingPort(): Promise<number> {
  const port = randomInt(10_000, 32_000)
  const server = createServer().listen(port, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch {
    return lastingPort()
  }
  await once(server.close(), 'close')
  return port
}
