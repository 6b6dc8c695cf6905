import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

/** Worker threads, the command line and the editor run from dist/, however Vitest was started. */
export default function setup() {
  execFileSync(process.execPath, [fileURLToPath(new URL('../../scripts/build.js', import.meta.url))])
}
