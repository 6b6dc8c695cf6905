import { CommanderError } from 'commander'
import { CodoodleError } from '../../shared/errors.ts'
import { buildProgram } from './program.ts'

/** Runs a command to its end, says why if it failed, and gives the exit code. */
export async function runCommand(args: readonly string[]): Promise<number> {
  try {
    await buildProgram().parseAsync(args, { from: 'user' })
    return 0
  } catch (error) {
    // Commander has said its own.
    if (error instanceof CommanderError) return error.exitCode
    if (error instanceof CodoodleError) console.error(`codoodle: ${error.message.replace(/\s*\n\s*/g, ' ')}`)
    // Anything else is a bug, whose stack belongs in the report.
    else console.error(error instanceof Error ? error.stack : error)
    return 1
  }
}
