import { expect, test } from 'vitest'
import type { Point } from '../../client/sdk/index.ts'
import { describeEditor, expectColor, ORANGE, PAPER, PHONE } from './suite.ts'

describeEditor('cropping and turning', ({ newRoom, visit, observe }) => {
  test('by mouse and keyboard, and under a stroke that someone else interrupts', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([visit(created.links.editor), observe(created)])
    const { keyboard, mouse } = editor.page
    const readout = editor.page.locator('.box-bar p')

    await keyboard.press('c')
    await editor.draw([100, 100], [300, 200])
    await keyboard.press('Escape')
    await editor.button('Pen').waitFor()

    await editor.choose('Menu', /^Crop/)
    await editor.draw([0, 0], [100, 50])
    await editor.draw([600, 200], [500, 200])
    await editor.draw([300, 200], [290, 180])
    await keyboard.press('Alt+ArrowRight')
    await keyboard.press('Alt+Shift+ArrowUp')
    await expect.poll(() => readout.textContent()).toBe('400 × 349 at 91, 30')
    const [[x, y]] = await editor.onScreen([[91, 30]])
    expect(await editor.page.locator('.box-picker').boundingBox()).toEqual({ x, y, width: 400, height: 349 })
    await keyboard.press('Enter')
    await expect.poll(() => room.projection.crop).toEqual({ x: 91, y: 30, width: 400, height: 349 })
    expect(room.entryCount).toBe(2)

    await editor.choose('Menu', 'Turn right')
    await keyboard.press('Escape')
    await expect.poll(() => room.size).toEqual({ width: 349, height: 400 })

    const [end] = await editor.onScreen([[250, 200.5]])
    await editor.press([100, 200.5], [150, 200.5])
    room.crop({ box: [50, 100, 250, 200] })
    await editor.page.getByRole('img', { name: 'The picture, 250 by 200 pixels' }).waitFor()
    await mouse.move(...end)
    await mouse.up()
    await expectColor(editor, [195, 100], ORANGE)
    await expectColor(editor, [205, 100], PAPER)
    await expect.poll(() => room.entryCount).toBe(5)
    await expect.poll(editor.shownHash).toBe((await room.save()).pixelHash)

    await keyboard.press('c')
    await editor.button('Uncrop').click()
    await expect.poll(() => room.size).toEqual({ width: 400, height: 600 })
  })

  test('by touch', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([visit(created.links.editor, PHONE), observe(created)])
    const session = await editor.page.context().newCDPSession(editor.page)
    const touch = (type: 'touchStart' | 'touchMove' | 'touchEnd', ...points: Point[]) =>
      session.send('Input.dispatchTouchEvent', { type, touchPoints: points.map(([x, y]) => ({ x, y })) })

    await editor.choose('Menu', /^Crop/)
    const [nearCorner, inwards] = await editor.onScreen([
      [20, 20],
      [220, 120],
    ])
    await touch('touchStart', nearCorner)
    await touch('touchMove', inwards)
    await touch('touchEnd')
    await editor.button('Crop').tap()
    await expect.poll(() => room.projection.crop).toEqual({ x: 200, y: 100, width: 400, height: 300 })
  })
})
