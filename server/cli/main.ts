#!/usr/bin/env node
import { runCommand } from './run.ts'

// A reader that has gone, such as `head`, must not take a server down with it.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {})

process.exitCode = await runCommand(process.argv.slice(2))
