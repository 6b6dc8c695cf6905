// The `codoodle` command of a checkout. It runs in this very process, so signals reach it and nothing starts twice.
import { fail } from './checkout.js'
import { PARTS } from './parts.js'
import { setUp } from './set-up.js'

await setUp({ parts: Object.keys(PARTS), tools: false }).catch(fail)
// npm moves to the package's root, but paths mean what they did where the user typed them.
if (process.env.npm_lifecycle_event && process.env.INIT_CWD) process.chdir(process.env.INIT_CWD)
await import(new URL('../dist/server/cli/main.js', import.meta.url).href)
