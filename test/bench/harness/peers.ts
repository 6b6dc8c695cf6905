import { execSync } from 'node:child_process'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

export const PEERS = fileURLToPath(new URL('../peers', import.meta.url))

/** A library of the peers' package. It is found when asked for, so that nothing else needs the peers installed. */
export function importPeer(name: 'skia' | 'codecs') {
  return import(pathToFileURL(join(PEERS, `${name}.js`)).href)
}

/** Does nothing if they were installed from this lock file. */
export function installPeers() {
  const lock = readFileSync(join(PEERS, 'package-lock.json'), 'utf8')
  const stamp = join(PEERS, 'node_modules/.installed-from')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return
  console.error('Installing the peers.')
  execSync('npm ci --ignore-scripts --include=optional --no-audit --no-fund', { cwd: PEERS, stdio: ['ignore', 2, 2] })
  writeFileSync(stamp, lock)
}
