import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT, readIfPresent, runStep } from './checkout.js'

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
  console.error('Installing dependencies.')
  const isFresh = !existsSync(join(ROOT, 'node_modules'))
  const command = isFresh ? ['ci'] : ['install', '--no-save']
  // No dependency needs a script, and our own `prepare` would wait for the lock that we hold.
  await runStep([
    'npm',
    ...command,
    '--ignore-scripts',
    '--include=dev',
    '--include=optional',
    '--no-audit',
    '--no-fund',
  ])
}

/**
 * @param {string} lockFile
 * @returns {Record<string, { version: string, dev?: true, optional?: true, devOptional?: true }>}
 */
function packagesIn(lockFile) {
  return JSON.parse(readIfPresent(join(ROOT, lockFile)) ?? '{}').packages ?? {}
}
