import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { tmpdir } from 'node:os'
import { fileURLToPath } from 'node:url'
import { printed } from './server-process.ts'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const CLI = `${ROOT}dist/server/cli/codoodle.cjs`

export interface CliOptions {
  env?: Record<string, string>
  /** The system's temporary folder by default. */
  cwd?: string
  /** For Node itself, such as `--max-old-space-size=200`. */
  nodeArguments?: string[]
}

/** The built `codoodle` command as a real process. It is killed when this process ends, if nobody has before. */
function spawnCli(args: string[], { env, cwd = tmpdir(), nodeArguments = [] }: CliOptions = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CODOODLE_'))
  const options = { cwd, env: { ...Object.fromEntries(inherited), ...env } }
  return follow(spawn(process.execPath, [...nodeArguments, CLI, ...args], options))
}

export function follow(child: ChildProcess) {
  const output = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.on('data', (data) => {
      output[stream] += data
    })
  }
  const killAtExit = () => child.kill('SIGKILL')
  process.on('exit', killAtExit)
  const ended = once(child, 'close').then(([code, signal]) => {
    process.off('exit', killAtExit)
    return { code: code as number | null, signal: signal as string | null, ...output }
  })
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal)
    return ended
  }
  return { child, pid: child.pid as number, output, ended, stop, kill: () => stop('SIGKILL') }
}

/** Runs a command to its end. */
export function runCli(args: string[], options?: CliOptions) {
  return spawnCli(args, options).ended
}

/** `codoodle serve`, on a free port unless `args` name one. Give it `--data` or `--postgres`, and `stop` or `kill` it. */
export async function serveCli(args: string[], options: CliOptions = {}) {
  const running = spawnCli(['serve', ...args], { ...options, env: { CODOODLE_PORT: '0', ...options.env } })
  return { ...running, ...(await greetingOf(running.child)) }
}

export async function greetingOf(child: ChildProcess) {
  const greeting = await printed(child, /listening on .*(stops the server|prints them)/s)
  const url = /listening on (\S+)/.exec(greeting)?.[1] as string
  const port = Number(/, port (\d+)/.exec(greeting)?.[1] ?? new URL(url).port)
  return { url, port, room: linksIn(greeting) }
}

/** `codoodle worker`, once it takes jobs. */
export async function workerCli(args: string[], options?: CliOptions) {
  const running = spawnCli(['worker', ...args], options)
  await printed(running.child, /waiting for saves/)
  return running
}

/** What `serve`, `links` and `restore` print of a room. */
export function linksIn(text: string) {
  const value = (label: string) => new RegExp(`^ +${label}: +(\\S+)$`, 'm').exec(text)?.[1] as string
  const [id, token, owner, edit, view] = ['Room', 'Token', 'Owner link', 'Edit link', 'View link'].map(value)
  return { id, token, links: { owner, edit, view } }
}
