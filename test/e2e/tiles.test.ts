/** These judge screenshots, so they see what the browser made of the canvas. */
import type { Page, Route } from 'playwright-core'
import sharp from 'sharp'
import { beforeAll, expect, test } from 'vitest'
import type { CreatedRoom, Pixels, Point, Region } from '../../client/sdk/index.ts'
import { seededRandom } from '../support/scribbles.ts'
import type { Editor } from './editor.ts'
import { describeEditor } from './suite.ts'

const SIZE = { width: 2049, height: 2047 }
const WINDOW = { width: 740, height: 600 }
/** Around the middle of the window, clear of the bars. The middle of the picture is where four tiles meet. */
const MIDDLE = { x: 270, y: 200, width: 200, height: 200 }
const TILES = '**/tiles/**'

type Shade = (x: number, y: number) => number[]

function imageOf(shade: Shade) {
  const data = new Uint8Array(3 * SIZE.width * SIZE.height)
  for (let y = 0; y < SIZE.height; y++)
    for (let x = 0; x < SIZE.width; x++) data.set(shade(x, y), 3 * (y * SIZE.width + x))
  return { data, file: sharp(data, { raw: { ...SIZE, channels: 3 } }).png({ compressionLevel: 1 }) }
}

async function shoot(page: Page, clip: Region = MIDDLE): Promise<Pixels> {
  const { data, info } = await sharp(await page.screenshot({ clip }))
    .removeAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true })
  return { width: info.width, height: info.height, data }
}

/** The largest difference between two pixels that are side by side, or one above the other. */
function steepestStep({ width, data }: Pixels) {
  const stepFrom = (at: number, by: number) => Math.abs(data[at] - (data[at + by] ?? data[at]))
  return data.reduce(
    (steepest, _, at) =>
      Math.max(steepest, stepFrom(at, 3 * width), at % (3 * width) < 3 * width - 3 ? stepFrom(at, 3) : 0),
    0,
  )
}

/** In device pixels, of whatever has much less blue than the picture's 200. */
function centreOfInk({ width, height, data }: Pixels): Point {
  let [sumX, sumY, total] = [0, 0, 0]
  for (let pixel = 0; pixel < width * height; pixel++) {
    const weight = Math.max(0, 190 - data[3 * pixel + 2])
    sumX += weight * ((pixel % width) + 0.5)
    sumY += weight * (Math.floor(pixel / width) + 0.5)
    total += weight
  }
  return [sumX / total, sumY / total]
}

const apart = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1])

async function press({ page, painted }: Editor, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key)
  await painted()
}

describeEditor('a picture of many tiles', ({ server, visit, newPerson }) => {
  const random = seededRandom(1)
  const smooth = imageOf((x, y) => [40 + x / 16, 40 + y / 16, 200])
  const grainy = imageOf((x, y) => {
    const isSquare = Math.abs(x - 1030.5) < 24 && Math.abs(y - 1017.5) < 24
    const isGrain = Math.abs(x - 1024) < 150 && Math.abs(y - 1024) < 150
    return [isGrain ? 100 + 60 * random() : 130, 130, isSquare ? 0 : 200]
  })
  let grainyRoom: CreatedRoom
  beforeAll(async () => {
    grainyRoom = await server().createRoom(await grainy.file.toBuffer())
  })

  async function expectExactPixels({ page }: Editor) {
    const { x, y, zoom } = await page.locator('.picture canvas').evaluate((canvas: HTMLCanvasElement) => {
      const { x, y } = ((canvas.getRootNode() as ShadowRoot).querySelector('.paper') as Element).getBoundingClientRect()
      return { x, y, zoom: canvas.getBoundingClientRect().width / canvas.width }
    })
    expect([x, y, zoom]).toEqual([-64, -64, 1])
    const shown = Buffer.from((await shoot(page)).data)
    const rowAt = (left: number, top: number) =>
      grainy.data.subarray(3 * (top * SIZE.width + left)).subarray(0, 3 * MIDDLE.width)
    const start = Buffer.from(grainy.data.buffer).indexOf(shown.subarray(0, 3 * MIDDLE.width)) / 3
    const [left, top] = [start % SIZE.width, Math.floor(start / SIZE.width)]
    expect([left < 1024 - 50, left + 200 > 1024 + 50, top < 1024 - 50, top + 200 > 1024 + 50]).not.toContain(false)
    expect(shown.equals(Buffer.concat(Array.from({ length: MIDDLE.height }, (_, row) => rowAt(left, top + row))))).toBe(
      true,
    )
  }

  test.each([1, 2.625])('has no seams, and ink under the pointer, at a pixel ratio of %d', async (ratio) => {
    const room = await server().createRoom(await smooth.file.toBuffer())
    const editor = await visit(room.url, { viewport: WINDOW, deviceScaleFactor: ratio })
    const { page } = editor
    for (const keys of [[], ['+', '+'], ['+', '+'], ['1'], ['+'], ['+', '+']]) {
      await press(editor, ...keys)
      const zoom = await editor.button(/Actual size/).textContent()
      expect(steepestStep(await shoot(page)), `a seam at ${zoom}`).toBeLessThanOrEqual(6)

      await page.mouse.click(384, 288)
      await page.mouse.move(100, 300)
      await editor.painted()
      const pointer: Point = [ratio * (384 - 304), ratio * (288 - 208)]
      const ink = centreOfInk(await shoot(page, { x: 304, y: 208, width: 160, height: 160 }))
      expect(apart(ink, pointer), `ink at ${zoom}`).toBeLessThan(1.5)
      await page.keyboard.press('Control+z')
    }
  })

  test('sharpens without a jump to the exact pixels, though tiles fail, and keeps them for a reload', async () => {
    const editor = await visit(grainyRoom.url, { viewport: WINDOW, networkFails: true, serviceWorkers: 'block' })
    const { page } = editor
    const held: Route[] = []
    await page.route(TILES, (route) => void held.push(route))
    await page.keyboard.press('1')
    await expect.poll(() => page.locator('.picture canvas.crisp').count()).toBe(1)
    await expect.poll(() => held.length).toBeGreaterThan(3)
    await page.getByRole('progressbar', { name: 'Loading the picture' }).waitFor()
    const blurred = await shoot(page)

    await page.route(TILES, (route) => route.continue())
    await held[0].abort()
    await held[1].fulfill({ status: 502 })
    await held[2].fulfill({ body: 'not an image' })
    for (const route of held.slice(3)) await route.continue()
    await editor.painted()
    const sharp = await shoot(page)
    expect(steepestStep(blurred)).toBeLessThan(steepestStep(sharp) / 2)
    expect(apart(centreOfInk(blurred), centreOfInk(sharp))).toBeLessThan(0.5)
    await expectExactPixels(editor)
    expect([page.workers().length, await page.getByRole('progressbar').count()]).toEqual([1, 0])

    await page.route(TILES, (route) => route.abort())
    await page.reload()
    await editor.painted()
    await press(editor, '1')
    await expectExactPixels(editor)
  })

  test('is sharp for a dense screen once a zoom of many steps has ended', async () => {
    const editor = await visit(grainyRoom.url, { viewport: { width: 390, height: 600 }, deviceScaleFactor: 2 })
    await editor.page.locator('.stage').evaluate((stage) => {
      const notch = { bubbles: true, composed: true, ctrlKey: true, deltaY: -25, clientX: 195, clientY: 300 }
      for (let step = 0; step < 3; step++) stage.dispatchEvent(new WheelEvent('wheel', notch))
    })
    await editor.painted()
    const devicePixelsEach = await editor.page
      .locator('.picture canvas')
      .evaluate((canvas: HTMLCanvasElement) => (2 * canvas.getBoundingClientRect().width) / canvas.width)
    expect(devicePixelsEach).toBeCloseTo(0.77, 1)
  })

  test('gives the eyedropper the exact colour while it is zoomed out', async () => {
    const editor = await visit(grainyRoom.url, { viewport: WINDOW })
    const [[x, y]] = await editor.onScreen([[960, 1100]])
    const paper = (await editor.page.locator('.paper').boundingBox()) as Region
    const [column, row] = [Math.round(x) - paper.x, Math.round(y) - paper.y].map((at) =>
      Math.floor((at * SIZE.width) / paper.width),
    )
    await editor.page.keyboard.press('i')
    await editor.page.mouse.click(Math.round(x), Math.round(y))
    const exact = Buffer.from(grainy.data.subarray(3 * (row * SIZE.width + column)).subarray(0, 3))
    await expect.poll(() => editor.page.evaluate('JSON.stringify(localStorage)')).toContain(`#${exact.toString('hex')}`)
  })

  test('is exact in a browser with no workers, and a canvas that gives noise', async () => {
    const editor = await newPerson({ viewport: WINDOW })
    await editor.page.addInitScript(`
      delete globalThis.Worker
      delete globalThis.OffscreenCanvas
      delete globalThis.DecompressionStream
      CanvasRenderingContext2D.prototype.getImageData = (x, y, width, height) =>
        new ImageData(new Uint8ClampedArray(4 * width * height).map(() => 256 * Math.random()), width)`)
    await editor.page.goto(grainyRoom.url)
    await editor.painted()
    expect(steepestStep(await shoot(editor.page, { ...MIDDLE, height: 40 }))).toBe(0)
    await press(editor, '1')
    await expectExactPixels(editor)
  })
})
