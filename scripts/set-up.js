import { SetupError } from './checkout.js'
import { install, isInstalled } from './dependencies.js'
import { buildKernel, isKernelStale } from './kernel.js'
import { locked } from './lock.js'
import { build, isStale } from './parts.js'

/**
 * Installs and builds whatever is missing or stale, and does nothing when all is in place.
 * @param {{ parts: string[], tools: boolean }} needs
 * @returns {Promise<void>}
 */
export async function setUp({ parts, tools }) {
  const [major, minor] = process.versions.node.split('.').map(Number)
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new SetupError(`This is Node ${process.versions.node}. Install Node 20.19 or later.`)
  }
  const mustBuild = () => isKernelStale() || parts.some(isStale)
  if (isInstalled({ tools }) && !mustBuild()) return
  // Asked again under the lock, as whoever held it may have done the work.
  await locked(async () => {
    if (!isInstalled({ tools: tools || mustBuild() })) await install()
    // First, and whatever the parts: the sources import it.
    if (isKernelStale()) await buildKernel()
    for (const part of parts) if (isStale(part)) await build(part)
  })
}
