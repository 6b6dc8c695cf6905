import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process'
import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'

/** A database server of the test's own. It keeps its port and its data until `close`. */
export interface TestServer {
  readonly port: number
  pid(): number
  /** Resolves once it takes connections. Does nothing if it is running. */
  start(): Promise<void>
  /** Shuts it down in good order. */
  stop(): Promise<void>
  /** Ends it as a crash would. */
  kill(): Promise<void>
  restart(): Promise<void>
  /** Stops it and removes its data. */
  close(): Promise<void>
}

/** The paths of a server's certificate and key. A server that is given them takes only TLS. */
export interface TlsFiles {
  readonly cert: string
  readonly key: string
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

interface Recipe {
  readonly command: string
  readonly argumentsFor: (port: number) => string[]
  readonly options?: SpawnOptions
  /** What it prints once it takes connections. */
  readonly ready: RegExp
  readonly signals: { readonly stop: NodeJS.Signals; readonly kill: NodeJS.Signals }
  readonly cleanUp: () => void
}

export async function startServerProcess(recipe: Recipe): Promise<TestServer & { signal(name: NodeJS.Signals): void }> {
  const port = await freePort()
  let child: ChildProcess | undefined
  const isRunning = () => child?.exitCode === null && child.signalCode === null
  const killAtExit = () => child?.kill(recipe.signals.kill)

  async function start() {
    if (isRunning()) return
    child = spawn(recipe.command, recipe.argumentsFor(port), { ...recipe.options, stdio: ['ignore', 'pipe', 'pipe'] })
    await printed(child, recipe.ready)
  }

  async function end(signal: NodeJS.Signals) {
    if (child && isRunning() && child.kill(signal)) await once(child, 'exit')
  }

  async function close() {
    process.off('exit', killAtExit)
    await end(recipe.signals.kill)
    recipe.cleanUp()
  }

  process.on('exit', killAtExit)
  await start().catch((error) => close().then(() => Promise.reject(error)))
  return {
    port,
    pid: () => child?.pid as number,
    start,
    stop: () => end(recipe.signals.stop),
    kill: () => end(recipe.signals.kill),
    restart: () => end(recipe.signals.stop).then(start),
    signal: (name) => child?.kill(name),
    close,
  }
}

/** Resolves with the output so far once it matches, and rejects with it if the process ends first. */
export function printed(child: ChildProcess, pattern: RegExp): Promise<string> {
  return new Promise((resolve, reject) => {
    let output = ''
    let found = false
    const read = (data: Buffer) => {
      if (found) return
      output += data
      found = pattern.test(output)
      if (found) resolve(output)
    }
    child.stdout?.on('data', read)
    child.stderr?.on('data', read)
    child.once('error', reject)
    child.once('close', () => reject(new Error(`${child.spawnfile} ended before printing ${pattern}:\n${output}`)))
  })
}
