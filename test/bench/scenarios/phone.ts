/** A friend opens the link to a photo on a phone, reloads, then zooms, pans and draws. Beside it, a bare `<img>`. */
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { createRoom } from 'codoodle/client'
import sharp from 'sharp'
import type { Bench } from '../harness/bench.ts'
import { atMost, duration, figure, megabytes } from '../harness/report.ts'
import { type Codoodle, startCodoodle, withServer } from '../harness/servers.ts'
import { startMobileLink } from '../phone/mobile-link.ts'
import { PHOTO_SIZES, type Phone, SMOKE_SIZES, withPhone } from '../phone/phone.ts'
import { makePhoto } from '../phone/photo.ts'

const SLOWDOWN = 4
/** What the page fetches in this time after it is ready, such as its service worker's files, counts too. */
const AFTERMATH_MS = 1500

export async function run(bench: Bench) {
  const photos = []
  for (const size of bench.size(PHOTO_SIZES, SMOKE_SIZES)) photos.push({ ...size, jpeg: await makePhoto(size) })
  const results = await withServer(startCodoodle(bench), (server) =>
    bench.compare(photos, async ({ jpeg }) => ({
      ...(await visit(bench, server, jpeg)),
      bareMs: await withPhone(bench, SLOWDOWN, (phone) => loadBare(phone, jpeg)),
    })),
  )

  for (const [index, { name, jpeg }] of photos.entries()) {
    const { coldMs, coldBytes, bareMs, reloadMs, longestTask } = results[index]
    const cold = atMost(1, coldMs / bareMs, 'as long')
    bench.report({
      work: `Phone, ${name}: a cold page to the sharp photo and a working pen`,
      ours: `${duration(coldMs)}, ${megabytes(coldBytes)}`,
      beside: `A bare image ${duration(bareMs)}, ${megabytes(jpeg.length)}`,
      ratio: cold.ratio,
      target: `${cold.target}, ≤ 1.5 MB`,
      met: cold.met && coldBytes <= 1.5e6,
    })
    bench.report({
      work: 'The same after a reload',
      ours: duration(reloadMs),
      beside: `Cold ${duration(coldMs)}`,
      ...atMost(0.5, reloadMs / coldMs, 'as long'),
    })
    bench.report({
      work: 'Its longest task while loading, zooming, panning and drawing',
      ours: longestTask > 0 ? duration(longestTask) : 'Under 50 ms',
      target: '≤ 200 ms',
      met: longestTask <= 200,
    })
  }
  const [small, large] = results
  const memory = atMost(1.25, large.peakBytes / small.peakBytes)
  const canvas = Math.max(small.largestCanvas, large.largestCanvas)
  bench.report({
    work: `Phone, ${photos[1].name}: the page's peak memory; its largest canvas`,
    ours: `${megabytes(large.peakBytes)}; ${figure(canvas / 1e6)} megapixels`,
    beside: `At ${photos[0].name} ${megabytes(small.peakBytes)}`,
    ratio: memory.ratio,
    target: `${memory.target}; ≤ 16 megapixels`,
    met: memory.met && canvas <= 16e6,
  })
}

async function visit(bench: Bench, server: Codoodle, jpeg: Buffer) {
  const room = await createRoom(server.url, { image: jpeg })
  await server.idle()
  const link = await startMobileLink(Number(new URL(server.url).port))
  return withPhone(bench, SLOWDOWN, async (phone) => {
    await phone.page.goto(`${link.url}/r/${room.id}#invite=${room.invites.editor}`, { waitUntil: 'commit' })
    const coldMs = await phone.readyMs()
    await sleep(AFTERMATH_MS)
    const [coldBytes, cold] = [link.bytes(), await phone.seen()]
    await phone.page.reload({ waitUntil: 'commit' })
    const reloadMs = await phone.readyMs()
    await expectPhoto(phone, jpeg)
    await tour(phone)
    const [later, peakBytes] = [await phone.seen(), await phone.peakBytes()]
    assert.equal((await (await server.request(room.id, '')).json()).entries, 3, 'the base and two strokes')
    const longestTask = Math.max(cold.longestTask, later.longestTask)
    return { coldMs, coldBytes, reloadMs, longestTask, peakBytes, largestCanvas: later.largestCanvas }
  }).finally(link.close)
}

/** The canvas holds the whole picture while that is fitted. */
async function expectPhoto({ page }: Phone, jpeg: Buffer) {
  const shown = await page.locator('.picture canvas').evaluate((canvas: HTMLCanvasElement) => {
    const { width, height } = canvas
    return { width, height, row: [...(canvas.getContext('2d')?.getImageData(0, height >> 1, width, 1).data ?? [])] }
  })
  const { width, height, row } = shown
  const wanted = await sharp(jpeg).resize(width, height).ensureAlpha().raw().toBuffer()
  const error = row.reduce((sum, level, at) => sum + Math.abs(level - wanted[4 * width * (height >> 1) + at]), 0)
  assert.ok(width > 900 && error / row.length < 6, `The page shows ${width} pixels, off by ${error / row.length}.`)
}

/** Draws, pinches in, pans, goes to 100% and pans and draws there, then pinches out. */
async function tour({ page, drag, painted }: Phone) {
  const draw = () => drag(700, (done) => [[60 + 270 * done, 400 + 60 * Math.sin(12 * done)]])
  const pinch = (from: number, to: number) =>
    drag(600, (done) => [-1, 1].map((side) => [195 + side * from * (to / from) ** done, 420]))
  const pan = (by: number) => drag(600, (done) => [120, 220].map((x) => [x + 100 * done, 420 + by * (done - 0.5)]))
  const actualSize = () => page.keyboard.press('1')
  for (const step of [
    draw,
    () => pinch(40, 160),
    () => pan(-300),
    actualSize,
    () => pan(500),
    draw,
    () => pinch(180, 25),
  ]) {
    await step()
    await painted()
  }
  await page.getByText('Stored', { exact: true }).waitFor({ state: 'attached' })
}

async function loadBare({ page }: Phone, jpeg: Buffer) {
  const html = '<meta name="viewport" content="width=device-width"><img src="photo.jpg" width="374">'
  const server = createServer(({ url }, response) => {
    if (url === '/photo.jpg') response.setHeader('content-type', 'image/jpeg').end(jpeg)
    else response.setHeader('content-type', 'text/html').end(html)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const link = await startMobileLink((server.address() as AddressInfo).port)
  try {
    await page.goto(link.url)
    return await page.evaluate<number>('performance.getEntriesByName(document.images[0].src)[0].responseEnd')
  } finally {
    link.close()
    server.close()
  }
}
