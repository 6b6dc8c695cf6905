import { expect, test } from 'vitest'
import type { Point, Room } from '../../client/sdk/index.ts'
import { describeEditor, expectColor, ORANGE, PAPER, PHONE, plainImage } from './suite.ts'

const rounded = (values: readonly number[] = []) => values.map(Math.round)

function boxOf(room: Room, key: string) {
  const { from, to } = room.doodle(key) ?? {}
  return [...rounded(from), ...rounded(to)]
}

describeEditor('selecting in the editor', ({ newRoom, visit, observe, server }) => {
  test('by mouse, each gesture is one step of undo, and the others see it under way', async () => {
    const created = await newRoom()
    const { room } = await observe(await server().invite(created))
    const arrow = room.shape({ shape: 'arrow', from: [50, 50], to: [150, 50], size: 4 })
    const box = room.shape({ shape: 'rectangle', from: [300, 200], to: [400, 260], size: 4 })
    await room.stored()
    const editor = await visit(created.url, { viewport: { width: 1000, height: 700 } })
    const { page, draw, press, button } = editor
    const expectBox = (key: string, ends: number[]) => expect.poll(() => boxOf(room, key)).toEqual(ends)
    const expectSelection = (keys?: string[]) => expect.poll(() => room.peers[0].selection).toEqual(keys)

    await button('Select').click()
    await press([100, 55], [100, 100], [110, 155])
    await expectColor(editor, [100, 150], ORANGE)
    await expect.poll(() => room.doodle(arrow, { liveInk: true })?.from).toEqual([60, 150])
    expect(room.entryCount).toBe(3)
    await page.mouse.up()
    await expectBox(arrow, [60, 150, 160, 150])
    await expectSelection([arrow])
    await draw([160, 150], [200, 100])
    await expectBox(arrow, [60, 150, 200, 100])
    await press([130, 125], [130, 300])
    await page.keyboard.press('Escape')
    await page.mouse.up()

    await draw([350, 200])
    await draw([407, 267], [457, 287])
    await expectBox(box, [300, 200, 450, 280])
    await draw([375, 167], [500, 241])
    await expectBox(box, [415, 165, 335, 315])
    expect(room.doodle(box)).toMatchObject({ size: expect.closeTo(4), rotation: expect.closeTo(90) })
    await button('Red').click()
    await expect.poll(() => room.doodle(box)?.color).toBe('#e5484d')
    expect(room.entryCount).toBe(8)

    await draw([20, 20], [340, 200])
    await expectSelection([arrow, box])
    await page.keyboard.down('Shift')
    await draw([130, 125])
    await page.keyboard.up('Shift')
    await expectSelection([box])
    await button('Duplicate').click()
    await expect.poll(() => room.doodlesIn().length).toBe(3)
    await button('Delete').click()
    await expectSelection(undefined)
    for (let step = 0; step < 7; step++) await page.keyboard.press('Control+z')
    await expectBox(arrow, [50, 50, 150, 50])
    expect([boxOf(room, box), room.doodlesIn()]).toEqual([
      [300, 200, 400, 260],
      [arrow, box],
    ])

    room.setSelection([arrow])
    room.beginEdit({ targets: [arrow] }).update({ move: [0, 300] })
    await expectColor(editor, [100, 350], ORANGE)
    await expectColor(editor, [100, 50], PAPER)
    const [[, y]] = await editor.onScreen([[100, 350]])
    const outlineOf = (whose: string) => expect.poll(() => page.locator(`.selection.${whose} .frame`).boundingBox())
    await outlineOf('theirs').toSatisfy((outline) => Math.abs(outline.y + outline.height / 2 - y) < 2)

    await draw([350, 200])
    await expectSelection([box])
    await outlineOf('own').toSatisfy(({ width, height }) => width > 100 && height > 60)
    room.clear({ targets: [box] })
    await expectSelection(undefined)
  })

  test('by keyboard, a doodle is placed, nudged, resized and deleted, and all of it is announced', async () => {
    const created = await newRoom()
    const { room } = await observe(await server().invite(created))
    const { page } = await visit(created.url, { viewport: { width: 1000, height: 700 } })
    const type = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key)
    }
    const hears = (text: RegExp) => expect.poll(() => page.locator('.announcer').textContent()).toMatch(text)

    await type('r', 'Enter')
    await hears(/^Selected orange rectangle, 123 by 83 at 179, 119\. Placed/)
    // In one task, so that a slow machine cannot put a pause between them.
    await page.evaluate(() => {
      for (const key of [...Array(20).fill('ArrowRight'), 'ArrowDown']) {
        document.body.dispatchEvent(new KeyboardEvent('keydown', { key, shiftKey: key === 'ArrowDown', bubbles: true }))
      }
    })
    await hears(/^Moved: orange rectangle, 123 by 83 at 199, 129/)
    await expect.poll(() => room.entryCount).toBe(3)
    await type('Control+Shift+ArrowRight')
    await hears(/^Resized: orange rectangle, 133 by 83/)
    await type('ArrowUp', 'Control+z')
    await hears(/^Undone/)
    await expect.poll(() => room.entryCount).toBe(6)
    expect(boxOf(room, room.doodlesIn()[0])).toEqual([200, 130, 330, 210])

    await type('t', 'Enter')
    await page.getByRole('textbox').waitFor()
    await type('H', 'e', 'l', 'o', 'Enter')
    await hears(/^Selected orange text “Helo”/)
    await type('Enter')
    await page.getByRole('textbox').fill('Hello')
    await type('Enter')
    await expect.poll(() => room.doodlesIn().map((key) => room.doodle(key)?.text)).toEqual([undefined, 'Hello'])
    await expect.poll(() => page.locator('.stage:focus').count()).toBe(1)
    await type('j')
    await hears(/^Selected orange rectangle.* 1 of 2/)
    await type('Control+a', 'Delete')
    await hears(/^Deleted 2 doodles/)
    await expect.poll(() => room.doodlesIn()).toEqual([])
    await type('Tab')
    expect(await page.locator('.editor :focus').evaluate(({ tagName }) => tagName)).toBe('BUTTON')
  })

  test('a wrapped text is restyled, narrowed and retyped, with either tool', async () => {
    const created = await newRoom()
    const { room } = await observe(await server().invite(created))
    const key = await room.text({ text: 'One two three four', at: [100, 100], size: 30, wrap: true, backing: true })
    const { page, draw, button, onScreen } = await visit(created.url, { viewport: { width: 1000, height: 700 } })
    const shown = () => room.doodle(key)
    const retype = async (text: string) => {
      await page.mouse.dblclick(...(await onScreen([[130, 120]]))[0])
      await page.getByRole('textbox').fill(text)
      await page.keyboard.press('Enter')
      await expect.poll(shown).toMatchObject({ text, backing: true, size: 30, at: [100, 100] })
    }
    await button('Text').click()
    await retype('One two three for')
    await button('Select').click()
    await retype('One two three four')

    const { x, y, width, height } = shown().bounds
    await draw([x + width + 5, y + height / 2], [x + width - 80, y + height / 2])
    await expect.poll(() => shown().bounds.height).toBeGreaterThan(1.5 * height)
    expect(shown().size).toBeCloseTo(30)
    await button('Colour and size').click()
    await page.getByRole('switch', { name: 'Bold' }).click()
    await expect.poll(shown).toMatchObject({ bold: true, backing: true })
    await page.getByRole('switch', { name: 'Backing' }).click()
    await expect.poll(shown).toMatchObject({ bold: true, backing: false })
    expect([room.entryCount, room.doodlesIn()]).toEqual([7, [key]])
  })

  test('images and mosaics are moved and resized on a picture that is cropped and turned under the selection', async () => {
    const created = await newRoom()
    const { room } = await observe(await server().invite(created))
    const image = await room.image({ image: plainImage(ORANGE, 20, 10), box: [200, 100, 80, 40] })
    const mosaic = await room.pixelate({ box: [350, 200, 100, 60] })
    await room.stored()
    const editor = await visit(created.url, { viewport: { width: 1000, height: 700 } })
    const { page, draw, button, sees } = editor
    const boundsOf = (key: string) => expect.poll(() => rounded(Object.values(room.doodle(key).bounds)))
    await button('Select').click()
    await draw([240, 120])
    await sees(/Selected image, 80 by 40 at 200, 100/)

    room.crop({ box: [100, 50, 400, 300] })
    room.turn({ degrees: 90 })
    await page.getByRole('img', { name: 'The picture, 300 by 400 pixels' }).waitFor()
    await boundsOf(image).toEqual([210, 100, 40, 80])
    await draw([255, 185], [275, 225])
    await boundsOf(image).toEqual([210, 100, 60, 120])
    await draw([230, 150], [130, 100])
    await boundsOf(image).toEqual([110, 50, 60, 120])
    await expectColor(editor, [140, 110], ORANGE)

    await draw([20, 380], [100, 340])
    await sees(/Selected mosaic/)
    await page.keyboard.press('Shift+ArrowRight')
    await boundsOf(mosaic).toEqual([100, 250, 60, 100])
    await page.keyboard.press('c')
    await expect.poll(() => room.peers[0].selection).toBeUndefined()
  })

  test('a finger moves a hairline that it only comes near, offline, and a second tap retypes a text', async () => {
    const created = await newRoom()
    const { room } = await observe(await server().invite(created))
    const line = room.shape({ shape: 'line', from: [100, 100], to: [500, 100], size: 1 })
    await room.text({ text: 'Helo', at: [100, 280], size: 60 })
    await room.stored()
    const { page, button, onScreen, sees } = await visit(created.url, { ...PHONE, networkFails: true })
    const session = await page.context().newCDPSession(page)
    const touch = async (...points: Point[]) => {
      for (const [at, [x, y]] of (await onScreen(points)).entries()) {
        await session.send('Input.dispatchTouchEvent', {
          type: at ? 'touchMove' : 'touchStart',
          touchPoints: [{ x, y }],
        })
      }
      await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] })
    }
    await button('Select').tap()
    await page.context().setOffline(true)
    await touch([300, 120], [300, 170], [300, 220])
    await sees(/Moved: orange line/)
    await page.context().setOffline(false)
    await expect.poll(() => boxOf(room, line)).toEqual([100, 200, 500, 200])
    await touch([160, 320])
    await touch([160, 320])
    expect(await page.getByRole('textbox').inputValue()).toBe('Helo')
  })
})
