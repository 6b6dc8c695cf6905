import type { Browser, BrowserContextOptions } from 'playwright-core'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { type CreatedRoom, join, type KeyedEntry, type Point } from '../../client/sdk/index.ts'
import { encodeBmp } from '../../shared/bmp/encode.ts'
import { inReplayOrder } from '../../shared/document/entry.ts'
import { CHROMIUM, launchChromium, openProfile } from '../support/browser.ts'
import { describeWith } from '../support/programs.ts'
import { launchServer, type TestServer } from '../support/server.ts'
import { type Editor, editorOn, type Rgba } from './editor.ts'

export const PAPER: Rgba = [200, 220, 240, 255]
export const ORANGE: Rgba = [255, 165, 0, 255]

export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true }

/** The browser itself logs every refused request, a service worker's too, and every dropped socket. */
const NETWORK_NOISE = /^Failed to load resource|^WebSocket connection to|when fetching the script\.$/

export function plainImage(color = PAPER, width = 600, height = 400) {
  return encodeBmp({ width, height, data: Buffer.alloc(width * height * 4, Uint8Array.from(color)) })
}

export function expectColor(editor: Editor, at: Point, color: Rgba) {
  return expect.poll(() => editor.colorAt(at)).toEqual(color)
}

interface ProfileOptions extends BrowserContextOptions {
  /** For a test that makes requests fail. */
  networkFails?: boolean
}

/** A group of tests that share one Chromium and one server. Any console error fails its test. */
export function describeEditor(title: string, body: (suite: ReturnType<typeof suiteOn>) => void) {
  describeWith(CHROMIUM, title, (chromium) => {
    const shared = {} as { browser: Browser; server: TestServer }
    beforeAll(async () => {
      const [browser, server] = await Promise.all([launchChromium(chromium), launchServer()])
      Object.assign(shared, { browser, server })
    })
    afterAll(() => Promise.all([shared.browser?.close(), shared.server?.dispose()]))
    body(suiteOn(shared))
  })
}

function suiteOn(shared: { browser: Browser; server: TestServer }) {
  const newPerson = async ({ networkFails, ...options }: ProfileOptions = {}) => {
    const { context, errors } = await openProfile(shared.browser, options)
    onTestFinished(async () => {
      await context.close()
      expect(errors.filter((error) => !(networkFails && NETWORK_NOISE.test(error)))).toEqual([])
    })
    return editorOn(await context.newPage())
  }
  return {
    server: () => shared.server,
    browser: () => shared.browser,
    newRoom: (image = plainImage(), name = 'paper.bmp') =>
      shared.server.createRoom(image, `?name=${encodeURIComponent(name)}`),
    /** A browser profile of their own, with a blank tab. */
    newPerson,
    async visit(url: string, options?: ProfileOptions) {
      const editor = await newPerson(options)
      await editor.page.goto(url)
      await editor.page.getByText('Stored', { exact: true }).waitFor()
      await editor.painted()
      return editor
    },
    /** A Node client, and the entries that reach it from now on. */
    async observe({ id, token }: Pick<CreatedRoom, 'id' | 'token'>) {
      const room = await join(shared.server.url, { room: id, token })
      onTestFinished(() => room.close())
      const arrived: KeyedEntry[] = []
      room.on('entries', (entries) => arrived.push(...entries.filter(({ entry }) => entry.kind !== 'base')))
      const entries = async (count: number) => {
        await expect.poll(() => arrived.length).toBe(count)
        return arrived.toSorted(inReplayOrder).map(({ entry }) => entry)
      }
      return { room, entries }
    },
  }
}
