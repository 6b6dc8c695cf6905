import sharp from 'sharp'
import { expect, test } from 'vitest'
import type { Entry, Point } from '../../client/sdk/index.ts'
import { unpackPoints } from '../../shared/raster/points.ts'
import type { Editor } from './editor.ts'
import { describeEditor, expectColor, ORANGE, PAPER, plainImage } from './suite.ts'

const pointsOf = (entry: Entry) => (entry.kind === 'stroke' ? unpackPoints(entry.points) : [])

/** What is really on the screen, in device pixels, with the pointer and its outline out of the way. */
async function screenOf({ page, painted }: Editor, clip: { x: number; y: number; width: number; height: number }) {
  await page.mouse.move(1, 1)
  await painted()
  const { data, info } = await sharp(await page.screenshot({ clip }))
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true })
  return { data, width: info.width }
}

/** How far the middle of the ink around `[x, y]` is from there along the worse axis, in CSS pixels. */
async function missAt(editor: Editor, [x, y]: Point) {
  const reach = 40
  const { data, width } = await screenOf(editor, { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach })
  let [ink, right, down] = [0, 0, 0]
  for (let pixel = 0; pixel < data.length / 4; pixel++) {
    const amount = PAPER[2] - data[4 * pixel + 2]
    ink += amount
    right += amount * ((pixel % width) + 0.5)
    down += amount * (Math.floor(pixel / width) + 0.5)
  }
  return (Math.max(Math.abs(right / ink - width / 2), Math.abs(down / ink - width / 2)) * 2 * reach) / width
}

async function devicesOf({ page, onScreen }: Editor) {
  const session = await page.context().newCDPSession(page)
  const [[left, top]] = await onScreen([[0, 0]])
  return {
    pen: (type: 'mousePressed' | 'mouseMoved' | 'mouseReleased', [x, y]: Point, force = 0) =>
      session.send('Input.dispatchMouseEvent', {
        ...{ type, x: left + x, y: top + y, force, pointerType: 'pen', button: 'left' },
        buttons: type === 'mouseReleased' ? 0 : 1,
      }),
    touch: (type: 'touchStart' | 'touchMove' | 'touchEnd', ...fingers: Point[]) =>
      session.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: fingers.map(([x, y], id) => ({ x: left + x, y: top + y, id })),
      }),
  }
}

describeEditor('pointers in the editor', ({ newRoom, visit, newPerson, observe, server }) => {
  test.each([1, 1.5, 2])('ink lands under the pointer at pixel ratio %s', async (deviceScaleFactor) => {
    const editor = await visit((await newRoom(plainImage(PAPER, 1700, 1100))).url, { deviceScaleFactor })
    const { mouse, keyboard } = editor.page
    const expectHit = async (at: Point) => {
      await mouse.click(...at)
      expect(await missAt(editor, at)).toBeLessThan(0.5)
    }
    await expectHit([300, 200])

    await mouse.move(610, 420)
    await keyboard.down('Control')
    for (let notch = 0; notch < 10; notch++) await mouse.wheel(0, -100)
    await keyboard.up('Control')
    await mouse.wheel(37, -53)
    await expect.poll(() => editor.button(/Actual size/).textContent()).toMatch(/^607%/)
    await expectHit([420, 300])

    await editor.page.setViewportSize({ width: 900, height: 640 })
    await editor.page
      .locator('.workspace')
      .evaluate((workspace) => workspace.style.setProperty('translate', '30px 50px'))
    await keyboard.down(' ')
    await mouse.move(500, 300)
    await mouse.down()
    await mouse.move(433, 271)
    await mouse.up()
    await keyboard.up(' ')
    await expectHit([700, 460])
  })

  test('zooming keeps the point under the cursor, and shows crisp pixels with no seams', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url, { deviceScaleFactor: 1.5 }), observe(room)])
    node.room.shape({ shape: 'rectangle', from: [250, 250], to: [262, 262], filled: true, hard: true })
    await editor.moveTo([256, 256])
    await editor.page.keyboard.down('Control')
    for (let notch = 0; notch < 9; notch++) await editor.page.mouse.wheel(0, -100)
    await editor.page.keyboard.up('Control')
    await editor.page.mouse.down()
    await editor.page.mouse.up()
    expect(pointsOf((await node.entries(2))[1])[0]).toEqual([expect.closeTo(256, 0), expect.closeTo(256, 0)])

    const { data } = await screenOf(editor, { x: 100, y: 100, width: 800, height: 500 })
    const colors = new Set(new Uint32Array(new Uint8Array(data).buffer))
    expect(colors).toEqual(new Set(new Uint32Array(Uint8Array.of(...PAPER, ...ORANGE).buffer)))
  })

  test('clicks are dots, presses never join, and a stroke may leave the picture and the window', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    await editor.draw([-100, 50])
    await editor.draw([50, 50])
    await editor.draw([100, 100], [100, -50], [200, -50], [200, 100])
    await editor.draw([500, 300], [900, 300])
    await editor.moveTo([500, 350])
    await editor.draw([300, 350])
    expect((await node.entries(4)).map((entry) => pointsOf(entry).join(' '))).toEqual([
      '50,50',
      '100,100 100,-50 200,-50 200,100',
      '500,300 900,300',
      '300,350',
    ])
    await expectColor(editor, [150, 0], PAPER)
  })

  test('quick small Vs stay Vs, with their pressure, and no pen lift loses one', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    const { pen } = await devicesOf(editor)
    const lefts = Array.from({ length: 20 }, (_, index) => 20 + 20 * index)
    // Sent without waiting, so that the browser merges the moves of each V into one event.
    await Promise.all(
      lefts.flatMap((x) => [
        pen('mousePressed', [x, 100], 0.2),
        pen('mouseMoved', [x + 4, 110], 1),
        pen('mouseMoved', [x + 8, 100], 0.6),
        pen('mouseReleased', [x + 8, 100]),
      ]),
    )
    const entries = await node.entries(lefts.length)
    expect(entries.map((entry) => pointsOf(entry).join(' '))).toEqual(
      lefts.map((x) => `${x},100 ${x + 4},110 ${x + 8},100`),
    )
    expect(entries[0]).toMatchObject({ pressure: Uint8Array.of(51, 255, 153) })
  })

  test('a finger draws and types, two pan and zoom, and a palm does nothing while the pen is down', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url, { hasTouch: true }), observe(room)])
    const { pen, touch } = await devicesOf(editor)
    await touch('touchStart', [50, 50])
    await touch('touchMove', [150, 50])
    await touch('touchEnd')

    await editor.button('Text').tap()
    await editor.page.touchscreen.tap(...(await editor.onScreen([[50, 300]]))[0])
    await editor.page.keyboard.type('Hi')
    await editor.button('Pen').tap()
    await node.entries(2)

    await touch('touchStart', [200, 200], [300, 200])
    await touch('touchMove', [190, 230], [390, 230])
    await touch('touchEnd')
    await expect.poll(() => editor.button(/Actual size/).textContent()).toMatch(/^200%/)
    expect(await editor.onScreen([[250, 200]])).toEqual([[200 + 290, 150 + 230]])
    await editor.button('Fit to window').tap()

    await pen('mousePressed', [50, 150], 0.5)
    await touch('touchStart', [300, 300])
    await touch('touchMove', [350, 320])
    await pen('mouseMoved', [150, 150], 0.5)
    await touch('touchEnd')
    await pen('mouseReleased', [150, 150])
    expect((await node.entries(3)).map((entry) => pointsOf(entry).join(' '))).toEqual([
      '50,50 150,50',
      '',
      '50,150 150,150',
    ])
  })

  test('on a 48-megapixel image, drawing repaints only the changed region', async () => {
    const editor = await visit((await server().createRoom(undefined, '?width=8000&height=6000')).url)
    await expect.poll(async () => (await editor.colorAt([0, 0]))[3]).toBe(255)
    await editor.painted()
    const puts = await editor.page.evaluateHandle(() => {
      const boxes: number[][] = []
      const { putImageData } = CanvasRenderingContext2D.prototype
      CanvasRenderingContext2D.prototype.putImageData = function (image: ImageData, x: number, y: number) {
        boxes.push([x, y, x + image.width, y + image.height])
        Reflect.apply(putImageData, this, [image, x, y])
      }
      return boxes
    })
    await editor.draw([4000, 3000], [4200, 3100], [4400, 3000])
    await expect.poll(editor.status).toBe('Stored')
    await editor.painted()

    const scale = 8000 / Number(await editor.page.locator('.picture canvas').getAttribute('width'))
    const edges = (await puts.jsonValue()).map((box) => box.map((edge) => edge * scale))
    const [left, top, right, bottom] = [0, 1, 2, 3].map((side) => edges.map((box) => box[side]))
    expect(scale).toBe(8)
    expect(edges.length).toBeGreaterThan(0)
    expect(Math.max(...right) - Math.min(...left)).toBeLessThan(400 + 256)
    expect(Math.max(...bottom) - Math.min(...top)).toBeLessThan(100 + 256)
    expect(await editor.colorAt([4000 / scale, 3000 / scale])).not.toEqual(await editor.colorAt([0, 0]))
  })

  test('a picture wider than any canvas can be drawn on at its far end', async () => {
    const room = await server().createRoom(undefined, '?width=32768&height=600')
    const [editor, node] = await Promise.all([newPerson(), observe(room)])
    await editor.page.goto(room.url)
    await editor.button(/Actual size/).click()
    await editor.page.mouse.move(500, 350)
    await editor.page.mouse.wheel(16_200, 0)
    await expect.poll(async () => (await editor.page.locator('.paper').boundingBox())?.width).toBeLessThan(800)
    await editor.page.mouse.click(500, 350)
    expect(pointsOf((await node.entries(1))[0])).toEqual([[16_384 + 16_200, 300]])
    expect([...(await screenOf(editor, { x: 500, y: 350, width: 1, height: 1 })).data]).toEqual(ORANGE)
  })
})
