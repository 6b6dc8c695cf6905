import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import type { Locator, Page } from 'playwright-core'
import type { Point } from '../../client/sdk/index.ts'

export type Rgba = [number, number, number, number]

export function hashOf(bytes: Uint8Array) {
  return createHash('sha256').update(bytes).digest('hex')
}

/** An editor page, worked as a person would. Points are in the picture's pixels, and the whole picture must be in view. */
export function editorOn(page: Page, within: Page | Locator = page) {
  const canvas = within.locator('.picture canvas')
  const button = (name: string | RegExp) => within.getByRole('button', { name, exact: true })
  const painted = () => within.locator('.picture[aria-busy=false] canvas').waitFor()

  const onScreen = async (points: readonly Point[]) => {
    await painted()
    const { left, top, zoom } = await within.locator('.picture').evaluate((picture) => {
      const { left, top, width } = (picture.firstElementChild as Element).getBoundingClientRect()
      return { left, top, zoom: width / Number(/\d+/.exec(picture.ariaLabel ?? '')) }
    })
    return points.map(([x, y]): Point => [left + x * zoom, top + y * zoom])
  }
  const press = async (...points: Point[]) => {
    const [first, ...rest] = await onScreen(points)
    await page.mouse.move(...first)
    await page.mouse.down()
    for (const point of rest) await page.mouse.move(...point)
  }
  const choose = async (menu: string, item: string | RegExp) => {
    await button(menu).click()
    await within.getByRole('menuitem', { name: item }).click()
  }

  return {
    page,
    button,
    painted,
    onScreen,
    /** Leaves the button down. */
    press,
    choose,
    async draw(...points: Point[]) {
      await press(...points)
      await page.mouse.up()
    },
    async moveTo(point: Point) {
      await page.mouse.move(...(await onScreen([point]))[0])
    },
    status: () => within.locator('.status-text').first().textContent(),
    sees: (text: string | RegExp) => within.getByText(text).first().waitFor(),
    /** The editor never reads its canvas. Tests do, to learn what is shown. */
    colorAt: (point: Point) =>
      canvas.evaluate(
        (shown: HTMLCanvasElement, [x, y]) => [...(shown.getContext('2d')?.getImageData(x, y, 1, 1).data ?? [])],
        point,
      ),
    /** Comparable with a save's `pixelHash`, for an opaque picture shown at over half its size. */
    shownHash: () =>
      canvas.evaluate(async (shown: HTMLCanvasElement) => {
        const { data } = (shown.getContext('2d') as CanvasRenderingContext2D).getImageData(
          0,
          0,
          shown.width,
          shown.height,
        )
        const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', data))
        return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('')
      }),
    async downloadBy(action: () => Promise<unknown>) {
      const [download] = await Promise.all([page.waitForEvent('download'), action()])
      return { name: download.suggestedFilename(), bytes: new Uint8Array(await readFile(await download.path())) }
    },
    /** As a file dragged in from outside, or pasted. */
    give: (how: 'drop' | 'paste', name: string, bytes: Uint8Array) =>
      page.evaluate(
        ([how, name, base64]) => {
          const files = new DataTransfer()
          files.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name))
          const init = { bubbles: true, cancelable: true, dataTransfer: files, clipboardData: files }
          document.body.dispatchEvent(how === 'drop' ? new DragEvent(how, init) : new ClipboardEvent(how, init))
        },
        [how, name, Buffer.from(bytes).toString('base64')],
      ),
  }
}

export type Editor = ReturnType<typeof editorOn>
