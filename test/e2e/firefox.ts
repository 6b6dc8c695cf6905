import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { findProgram } from '../support/programs.ts'
import { scratchFolder } from '../support/server.ts'

export const FIREFOX = {
  name: 'Firefox',
  found: findProgram(['firefox-esr', 'firefox'], 'FIREFOX_PATH'),
  install: 'apt install firefox-esr, or set FIREFOX_PATH',
}

const SWITCHED_OFF = [
  'app.normandy.enabled',
  'app.update.auto',
  'browser.aboutwelcome.enabled',
  'browser.newtabpage.enabled',
  'browser.region.update.enabled',
  'browser.safebrowsing.blockedURIs.enabled',
  'browser.safebrowsing.downloads.enabled',
  'browser.safebrowsing.malware.enabled',
  'browser.safebrowsing.phishing.enabled',
  'browser.search.update',
  'browser.shell.checkDefaultBrowser',
  'browser.topsites.contile.enabled',
  'datareporting.healthreport.uploadEnabled',
  'datareporting.policy.dataSubmissionEnabled',
  'dom.push.connection.enabled',
  'extensions.blocklist.enabled',
  'extensions.getAddons.cache.enabled',
  'extensions.systemAddon.update.enabled',
  'extensions.update.enabled',
  'media.gmp-manager.updateEnabled',
  'network.captive-portal-service.enabled',
  'network.connectivity-service.enabled',
  'network.proxy.allow_bypass',
  'network.proxy.failover_direct',
  'toolkit.telemetry.enabled',
]

/** Opens a page of the test's own server, headless and in a fresh profile, until the test ends. */
export async function openInFirefox(firefox: string, page: URL) {
  const profile = scratchFolder()
  const preferences = {
    ...Object.fromEntries(SWITCHED_OFF.map((name) => [name, false])),
    'browser.region.network.url': '',
    'browser.startup.homepage_override.mstone': 'ignore',
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    // Whatever has no switch goes to the page's server as its proxy, and ends there.
    'network.proxy.type': 1,
    'network.proxy.http': page.hostname,
    'network.proxy.http_port': Number(page.port),
    'network.proxy.ssl': page.hostname,
    'network.proxy.ssl_port': Number(page.port),
  }
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`)
  await writeFile(join(profile, 'user.js'), lines)

  const browser = spawn(firefox, ['--headless', '--no-remote', '--profile', profile, page.href], {
    env: { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: '1' },
    stdio: 'ignore',
    // A group of its own, so that its content processes end with it.
    detached: true,
  })
  const exited = once(browser, 'exit')
  onTestFinished(async () => {
    if (browser.pid && browser.exitCode === null) process.kill(-browser.pid, 'SIGKILL')
    await exited
  })
}
