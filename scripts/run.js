// node scripts/run.js [--no-build] [NAME=value…] tool [argument…]
// Installs and builds what is missing, then runs a tool from node_modules in the checkout's root.
import { fail, run } from './checkout.js'
import { PARTS } from './parts.js'
import { setUp } from './set-up.js'

const words = process.argv.slice(2)
const builds = words[0] !== '--no-build'
if (!builds) words.shift()
// Defaults, which the caller's own environment outranks.
while (/^\w+=/.test(words[0])) {
  const [name, ...value] = String(words.shift()).split('=')
  process.env[name] ??= value.join('=')
}

await setUp({ parts: builds ? Object.keys(PARTS) : [], tools: true }).catch(fail)
process.exitCode = await run(words).catch(fail)
