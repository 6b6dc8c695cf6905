import type { Page } from 'playwright-core'
import { expect, test } from 'vitest'
import { describeEditor, PAPER, PHONE, plainImage } from './suite.ts'

/** The bars that overlap the picture or each other, or leave the screen. */
function misplacedBars(page: Page) {
  return page.locator('.paper, .bar .island').evaluateAll((elements) => {
    const boxes = elements.map((element) => element.getBoundingClientRect())
    const overlap = (a: DOMRect, b: DOMRect) =>
      a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
    const isOff = ({ left, top, right, bottom }: DOMRect) =>
      left < 0 || top < 0 || right > innerWidth || bottom > innerHeight
    return boxes.flatMap((box, index) =>
      isOff(box) || boxes.some((other) => other !== box && overlap(box, other)) ? elements[index].className : [],
    )
  })
}

describeEditor('the editor on a phone', ({ newRoom, newPerson, visit, observe, server }) => {
  test('on a large picture the pen starts 3 CSS pixels wide, and text 20 high', async () => {
    const room = await newRoom(plainImage(PAPER, 3740, 400))
    const [editor, node] = await Promise.all([visit(room.url, PHONE), observe(room)])
    await editor.page.touchscreen.tap(100, 400)
    // The picture is fitted at a tenth of its size.
    expect((await node.entries(1))[0]).toMatchObject({ size: 30 })
    await editor.button('Text').tap()
    await editor.button('Colour and size').tap()
    await editor.sees('200 px')
  })

  test('an offer keeps its buttons in one row, and does not cover an open menu', async () => {
    const { page, button, choose } = await newPerson(PHONE)
    await page.goto(server().url)
    await button('Start blank').tap()
    const boxes = [await button('Owner link').boundingBox(), await button('Dismiss').boundingBox()]
    expect(Math.abs(boxes[0].y - boxes[1].y)).toBeLessThan(boxes[0].height / 2)
    await button('Owner link').waitFor()
    await choose('Menu', 'Your rooms')
    await button('Start blank').waitFor()
    expect(page.url()).toBe(`${server().url}/`)
  })

  test('on its side, the bars leave the fitted picture clear in every mode, and it has the whole height', async () => {
    const room = await newRoom(plainImage(PAPER, 1600, 1200))
    await Promise.all([1, 2, 3].map(async () => observe(await server().invite(room))))
    const { page, choose, button } = await visit(room.url, PHONE)
    for (const viewport of [
      { width: 667, height: 331 },
      { width: 844, height: 390 },
    ]) {
      await page.setViewportSize(viewport)
      await expect.poll(() => misplacedBars(page)).toEqual([])
      for (const mode of ['Adjust the image', 'Who drew this?', 'Replay the history']) {
        await choose('Menu', mode)
        await button('Done').waitFor()
        expect(await misplacedBars(page), mode).toEqual([])
        await button('Done').tap()
      }
    }
    expect((await page.locator('.paper').boundingBox())?.height).toBeCloseTo(374, 0)
  })
})
