/** Chromium as a phone, with a new profile on disk, and fingers to work it. */
import assert from 'node:assert/strict'
import { existsSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { chromium } from 'playwright-core'
import type { Point } from '../../../shared/pixels.ts'
import { CHROMIUM, CHROMIUM_FLAGS } from '../../support/browser.ts'
import type { Bench } from '../harness/bench.ts'

export const PHOTO_SIZES = [
  { name: '12 megapixels', width: 4000, height: 3000 },
  { name: '48 megapixels', width: 8000, height: 6000 },
]
export const SMOKE_SIZES = PHOTO_SIZES.map((size) => ({ ...size, width: size.width / 4, height: size.height / 4 }))

const SCREEN = { viewport: { width: 390, height: 844 }, deviceScaleFactor: 3, isMobile: true, hasTouch: true }
const PAINTED = '.picture[aria-busy=false] canvas'
const START_UP_MS = 1500
const FRAME_MS = 1000 / 60

/** Runs in the page before its own scripts. As text, because the TypeScript loader adds helpers to functions. */
const PROBE = `
  const seen = (globalThis.seen = { longestTask: 0, largestCanvas: 0 })
  new PerformanceObserver((tasks) => {
    for (const { duration } of tasks.getEntries()) seen.longestTask = Math.max(seen.longestTask, duration)
  }).observe({ type: 'longtask', buffered: true })
  const { getContext } = HTMLCanvasElement.prototype
  HTMLCanvasElement.prototype.getContext = function (...given) {
    seen.largestCanvas = Math.max(seen.largestCanvas, this.width * this.height)
    return getContext.apply(this, given)
  }
  seen.ready = new Promise((resolve, reject) => {
    let editor
    setTimeout(() => reject(new Error('The page shows: ' + (editor ?? document.body).textContent)), 30000)
    const watcher = new MutationObserver(() => {
      if (!editor.querySelector('.stage[data-tool=pen] ${PAINTED}')) return
      watcher.disconnect()
      // After the frame that painted it.
      setTimeout(() => resolve(performance.now()))
    })
    const { attachShadow } = Element.prototype
    Element.prototype.attachShadow = function (options) {
      editor = attachShadow.call(this, options)
      watcher.observe(editor, { subtree: true, attributeFilter: ['aria-busy', 'data-tool'] })
      return editor
    }
  })
  seen.ready.catch(() => {})`

export type Phone = Awaited<ReturnType<typeof startPhone>>

export async function withPhone<Result>(bench: Bench, slowdown: number, use: (phone: Phone) => Promise<Result>) {
  const phone = await startPhone(bench, slowdown)
  try {
    const result = await use(phone)
    assert.deepEqual(phone.errors, [])
    return result
  } finally {
    await phone.page.context().close()
  }
}

async function startPhone(bench: Bench, slowdown: number) {
  const executablePath = CHROMIUM.found
  assert.ok(executablePath, `This needs Chromium: ${CHROMIUM.install}.`)
  const settings = { ...SCREEN, executablePath, args: CHROMIUM_FLAGS }
  const context = await chromium.launchPersistentContext(bench.newFolder(), settings)
  const errors: string[] = []
  context.on('weberror', (failure) => errors.push(failure.error().message))
  await context.addInitScript(PROBE)
  const [page] = context.pages()
  const devTools = await context.newCDPSession(page)
  // A browser that has just started is still busy with its new profile.
  await sleep(START_UP_MS)
  await devTools.send('Emulation.setCPUThrottlingRate', { rate: slowdown })
  const touch = (type: 'touchStart' | 'touchMove' | 'touchEnd', points: readonly Point[]) =>
    devTools.send('Input.dispatchTouchEvent', { type, touchPoints: points.map(([x, y], id) => ({ x, y, id })) })

  return {
    page,
    devTools,
    errors,
    /** From the start of the navigation until the picture is sharp for this screen and the pen works. */
    readyMs: () => page.evaluate<number>('seen.ready'),
    /** Since the page was loaded. A task under 50 ms counts as none. */
    seen: () => page.evaluate<{ longestTask: number; largestCanvas: number }>('({ ...seen, ready: undefined })'),
    painted: () => page.locator(PAINTED).waitFor({ state: 'attached' }),
    /** `fingersAt` is asked sixty times a second, from 0 to 1, however far behind the page is. */
    async drag(milliseconds: number, fingersAt: (progress: number) => Point[]) {
      await touch('touchStart', fingersAt(0))
      const [startedAt, steps] = [performance.now(), Math.round(milliseconds / FRAME_MS)]
      const moves: Promise<unknown>[] = []
      for (let step = 1; step <= steps; step++) {
        await sleep(startedAt + step * FRAME_MS - performance.now())
        moves.push(touch('touchMove', fingersAt(step / steps)))
      }
      await Promise.all(moves)
      await touch('touchEnd', [])
    },
    /** The peak resident size of the page's process, which its workers and service worker share. Linux only. */
    async peakBytes() {
      const browser = await context.browser()?.newBrowserCDPSession()
      const { processInfo = [] } = (await browser?.send('SystemInfo.getProcessInfo')) ?? {}
      const files = processInfo.filter(({ type }) => type === 'renderer').map(({ id }) => `/proc/${id}/status`)
      const peakOf = (file: string) =>
        Number(existsSync(file) && /VmHWM:\s*(\d+)/.exec(readFileSync(file, 'utf8'))?.[1])
      return 1024 * Math.max(...files.map(peakOf)) || Number.NaN
    },
  }
}
