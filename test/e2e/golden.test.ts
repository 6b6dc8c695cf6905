import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { build, type Rolldown } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import { CHROMIUM, launchChromium } from '../support/browser.ts'
import { goldenScenes } from '../support/golden.ts'
import { describeWith } from '../support/programs.ts'
import { FIREFOX, openInFirefox } from './firefox.ts'

const pinned = () => Object.fromEntries(goldenScenes().map(({ name, hash }) => [name, hash]))

/** Minified like the editor, so that the bundler's rewriting is tested too. */
async function bundle() {
  const input = fileURLToPath(new URL('golden-page.ts', import.meta.url))
  const result = await build({
    configFile: false,
    logLevel: 'error',
    build: { write: false, rolldownOptions: { input } },
  })
  return (result as Rolldown.RolldownOutput).output[0].code
}

async function serveGoldenPage() {
  const script = await bundle()
  const server = createServer(async (request, response) => {
    if (request.url === '/report') server.emit('report', await json(request))
    if (request.url === '/page.js') response.setHeader('content-type', 'text/javascript').end(script)
    else
      response.setHeader('content-type', 'text/html').end('<!doctype html><script type=module src=/page.js></script>')
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return {
    page: new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`),
    report: once(server, 'report').then(([hashes]) => hashes),
  }
}

describeWith(CHROMIUM, 'in Chromium', (chromium) => {
  test('the golden scenes have their pinned hashes', async () => {
    const [{ page, report }, browser] = await Promise.all([serveGoldenPage(), launchChromium(chromium)])
    onTestFinished(() => browser.close())
    await (await browser.newPage()).goto(page.href)
    expect(await report).toEqual(pinned())
  })
})

describeWith(FIREFOX, 'in Firefox', (firefox) => {
  test('the golden scenes have their pinned hashes', async () => {
    const { page, report } = await serveGoldenPage()
    await openInFirefox(firefox, page)
    expect(await report).toEqual(pinned())
  })
})
