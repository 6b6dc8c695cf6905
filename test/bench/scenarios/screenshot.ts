/** What the exact pixels of a screenshot cost on the wire, beside its PNG. */
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { createRoom, join } from 'codoodle/client'
import sharp from 'sharp'
import { CHROMIUM, launchChromium } from '../../support/browser.ts'
import { ROOT } from '../../support/cli.ts'
import type { Bench } from '../harness/bench.ts'
import { hashOf } from '../harness/pictures.ts'
import { atMost, count } from '../harness/report.ts'
import { startCodoodle, withServer } from '../harness/servers.ts'
import { startMobileLink } from '../phone/mobile-link.ts'

export async function run(bench: Bench) {
  const png = await sharp(await takeScreenshot())
    .png({ compressionLevel: 9 })
    .toBuffer()
  const bytes = await withServer(startCodoodle(bench), async (server) => {
    const { id, token } = await createRoom(server.url, { image: png })
    const link = await startMobileLink(Number(new URL(server.url).port))
    const room = await join(link.url, { room: id, token, lazyBase: true })
    const before = link.bytes()
    const pixels = await room.pixels()
    const fetched = link.bytes() - before
    await room.close()
    link.close()
    assert.equal(hashOf(pixels), hashOf({ data: await sharp(png).ensureAlpha().raw().toBuffer() }))
    return fetched
  })
  bench.report({
    work: 'The exact pixels of a 1920×1080 screenshot, on the wire',
    ours: `${count(bytes / 1000)} kB`,
    beside: `Its PNG ${count(png.length / 1000)} kB`,
    ...atMost(2, bytes / png.length),
  })
}

/** Of a window with a side bar and two columns of text. */
async function takeScreenshot() {
  assert.ok(CHROMIUM.found, `This needs Chromium: ${CHROMIUM.install}.`)
  const browser = await launchChromium(CHROMIUM.found)
  try {
    const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } })
    const text = readFileSync(`${ROOT}LICENSE`, 'utf8')
    await page.setContent(`
      <body style="margin: 0; display: grid; grid: 56px 1024px / 280px 1fr 1fr; font: 15px/1.6 sans-serif">
        <header style="grid-column: span 3; background: linear-gradient(90deg, #1e3a8a, #7c3aed)"></header>
        <nav style="background: #f1f5f9; padding: 24px; color: #2563eb">${text.split(' ', 30).join('<br>')}</nav>
        <main style="padding: 32px; white-space: pre-line"><h1>Terms</h1>${text}</main>
        <pre style="margin: 32px; padding: 16px; background: #0f172a; color: #a7f3d0">${text}</pre>
      </body>`)
    return await page.screenshot()
  } finally {
    await browser.close()
  }
}
