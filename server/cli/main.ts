#!/usr/bin/env node
import { CommanderError } from 'commander'
import { CodoodleError } from '../../shared/errors.ts'
import { buildProgram } from './program.ts'

// A reader that has gone, such as `head`, must not take a server down with it.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

try {
  await buildProgram().parseAsync()
} catch (error) {
  process.exitCode = error instanceof CommanderError ? error.exitCode : 1
  if (error instanceof CodoodleError) console.error(`codoodle: ${error.message.replace(/\s*\n\s*/g, ' ')}`)
  // Commander has said its own, and anything else is a bug, whose stack belongs in the report.
  else if (!(error instanceof CommanderError)) console.error(error instanceof Error ? error.stack : error)
}
