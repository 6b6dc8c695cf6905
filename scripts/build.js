// node scripts/build.js [code] [editor]
// As npm's `prepare` it also runs after `npm install`, before `npm pack`, and in an install from git.
import { fail } from './checkout.js'
import { isInstalled } from './dependencies.js'
import { PARTS } from './parts.js'
import { setUp } from './set-up.js'

const { npm_lifecycle_event: event, npm_command: command = '' } = process.env
const afterInstall = event === 'prepare' && ['install', 'ci'].includes(command)
// Whoever left the tools out does not want them installed behind their back.
if (afterInstall && !isInstalled({ tools: true })) process.exit(0)

const named = process.argv.slice(2).filter((part) => part in PARTS)
await setUp({ parts: named.length > 0 ? named : Object.keys(PARTS), tools: false }).catch(fail)
