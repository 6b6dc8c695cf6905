import { mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { ROOT, readIfPresent } from './checkout.js'

const LOCK = join(ROOT, 'dist', '.lock')
/** Longer than any install. A lock this old is a dead process's, whose id has been given to another. */
const ABANDONED_MS = 20 * 60_000

/**
 * One install or build at a time in this checkout.
 * @param {() => Promise<void>} work
 * @returns {Promise<void>}
 */
export async function locked(work) {
  mkdirSync(join(ROOT, 'dist'), { recursive: true })
  while (!take()) await sleep(100)
  try {
    await work()
  } finally {
    rmSync(LOCK, { force: true })
  }
}

/** @returns {boolean} */
function take() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: 'wx' })
    return true
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code !== 'EEXIST') throw error
    if (isAbandoned()) rmSync(LOCK, { force: true })
    return false
  }
}

/** @returns {boolean} */
function isAbandoned() {
  try {
    const age = Date.now() - statSync(LOCK).mtimeMs
    const holder = Number(readIfPresent(LOCK))
    // For a moment, a new lock is empty.
    if (!holder) return age > 5000
    process.kill(holder, 0)
    return holder === process.pid || age > ABANDONED_MS
  } catch (error) {
    return /** @type {NodeJS.ErrnoException} */ (error).code === 'ESRCH'
  }
}
