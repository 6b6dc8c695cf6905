import { spawnSync } from 'node:child_process'
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core'
import { findProgram } from './programs.ts'

export const CHROMIUM = {
  name: 'Chromium',
  found: findProgram(['chromium', 'chromium-browser', 'google-chrome'], 'CHROMIUM_PATH'),
  install: 'apt install chromium, or set CHROMIUM_PATH',
}

const hasFontFor = (character: string) =>
  spawnSync('fc-list', [`:charset=${character.codePointAt(0)?.toString(16)}`]).stdout?.length > 0

export const FONTS = {
  name: 'Arabic, Chinese, Devanagari and emoji fonts',
  get found() {
    return process.platform !== 'linux' || ['م', '你', 'न', '🎨'].every(hasFontFor) || undefined
  },
  install: 'apt install fontconfig fonts-noto-core fonts-droid-fallback fonts-noto-color-emoji',
}

/** Leads to loopback, but to the browser it is a host like any other, so its pages are not a secure context. */
export const PLAIN_HOST = 'doodle.test'

export const CHROMIUM_FLAGS = [
  ...['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
  ...['--disable-sync', '--no-proxy-server'],
  `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
]

export function launchChromium(executablePath: string) {
  return chromium.launch({ executablePath, args: CHROMIUM_FLAGS })
}

/** A browser profile of its own. `errors` gathers what its pages throw or log as errors, policy violations included. */
export async function openProfile(browser: Browser, options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ viewport: { width: 1000, height: 700 }, ...options })
  const errors: string[] = []
  context.setDefaultTimeout(30_000)
  context.on('weberror', (failure) => errors.push(failure.error().stack ?? failure.error().message))
  context.on('console', (message) => message.type() === 'error' && errors.push(message.text()))
  return { context, errors }
}
