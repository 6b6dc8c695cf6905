import { execSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const PEERS = fileURLToPath(new URL('../peers', import.meta.url))

/** Does nothing if they were installed from this lock file. */
export function installPeers() {
  const lock = readFileSync(join(PEERS, 'package-lock.json'), 'utf8')
  const stamp = join(PEERS, 'node_modules/.installed-from')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return
  console.error('Installing the peers.')
  execSync('npm ci --ignore-scripts --include=optional --no-audit --no-fund', { cwd: PEERS, stdio: ['ignore', 2, 2] })
  writeFileSync(stamp, lock)
}
