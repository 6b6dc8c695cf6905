// The scripts in this folder run before anything is installed, so they are plain JavaScript and use Node alone.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('..', import.meta.url))

/** A failure that needs one line and no stack. */
export class SetupError extends Error {}

/** @type {(path: string) => string | undefined} */
export const readIfPresent = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined)

/**
 * Runs a program, or a tool from node_modules, in the checkout. Signals are passed on to it.
 * @param {string[]} command
 * @param {{ env?: NodeJS.ProcessEnv, stdio?: import('node:child_process').StdioOptions }} [options]
 * @returns {Promise<number>} Its exit code.
 */
export async function run([program, ...args], { env, stdio = 'inherit' } = {}) {
  const PATH = `${join(ROOT, 'node_modules', '.bin')}${delimiter}${process.env.PATH}`
  const options = { cwd: ROOT, stdio, env: { ...process.env, PATH, ...env } }
  // On Windows, npm and the tools are .cmd files, which only a shell can start.
  const child =
    process.platform === 'win32'
      ? spawn([program, ...args.map((argument) => `"${argument}"`)].join(' '), { ...options, shell: true })
      : spawn(program, args, options)
  /** @type {(signal: NodeJS.Signals) => void} */
  const pass = (signal) => void child.kill(signal)
  process.on('SIGINT', pass).on('SIGTERM', pass)
  try {
    return (await once(child, 'exit'))[0] ?? 1
  } catch (error) {
    throw new SetupError(`Cannot run ${program}: ${error}.`)
  } finally {
    process.off('SIGINT', pass).off('SIGTERM', pass)
  }
}

/**
 * A step of the set-up. It prints to standard error, so that standard output is the command's own.
 * @param {string[]} command
 * @param {NodeJS.ProcessEnv} [env]
 * @returns {Promise<void>}
 */
export async function runStep(command, env) {
  if ((await run(command, { env, stdio: ['ignore', 2, 2] })) === 0) return
  throw new SetupError(`"${command.join(' ')}" failed. Its output above says why.`)
}

/** @type {(error: unknown) => never} */
export const fail = (error) => {
  console.error(error instanceof SetupError ? `codoodle: ${error.message}` : error)
  process.exit(1)
}
