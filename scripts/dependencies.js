import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { ROOT, readIfPresent, runStep, SetupError } from './checkout.js'

/** Set while we install, so that npm's `prepare` does not wait for the lock that we hold. */
export const INSTALLING = 'INSTALLING_CODOODLE'
/** JOBS has node-gyp compile on every core. */
const ENVIRONMENT = { [INSTALLING]: '1', JOBS: 'max' }

/**
 * Whether node_modules has the versions that the lock file names.
 * @param {{ tools: boolean }} needs Whether the development dependencies count.
 * @returns {boolean}
 */
export function isInstalled({ tools }) {
  const installed = packagesIn('node_modules/.package-lock.json')
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, dev, optional, devOptional }]) =>
      path === '' || optional || ((dev || devOptional) && !tools) || installed[path]?.version === version,
  )
}

/** @returns {Promise<void>} */
export async function install() {
  console.error('Installing dependencies. Where SQLite has to be compiled, this takes a few minutes, once.')
  const isFresh = !existsSync(join(ROOT, 'node_modules'))
  const command = isFresh ? ['ci'] : ['install', '--no-save']
  await runStep(['npm', ...command, '--include=dev', '--include=optional', '--no-audit', '--no-fund'], ENVIRONMENT)
}

/**
 * It does not after `--ignore-scripts`, an interrupted install, or a change of Node's version.
 * @returns {boolean}
 */
export function sqliteLoads() {
  try {
    const Database = createRequire(import.meta.url)('better-sqlite3')
    new Database(':memory:').close()
    return true
  } catch {
    return false
  }
}

/** @returns {Promise<void>} */
export async function rebuildSqlite() {
  console.error('Building SQLite for this version of Node. This can take a few minutes, once.')
  await runStep(['npm', 'rebuild', 'better-sqlite3', '--ignore-scripts=false'], ENVIRONMENT)
  if (!sqliteLoads()) throw new SetupError('better-sqlite3 does not load. Delete node_modules, and try again.')
}

/**
 * @param {string} lockFile
 * @returns {Record<string, { version: string, dev?: true, optional?: true, devOptional?: true }>}
 */
function packagesIn(lockFile) {
  return JSON.parse(readIfPresent(join(ROOT, lockFile)) ?? '{}').packages ?? {}
}
