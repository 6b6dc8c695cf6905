import { expect, test } from 'vitest'
import { describeEditor, expectColor, ORANGE, PAPER, PHONE } from './suite.ts'

const TEXTS = [
  'A well-known fault: this button (top right) does nothing, see Supercalifragilisticexpialidocious_and_more.',
  'هذا الزر لا يفعل شيئا عند الضغط عليه مرتين في الصفحة الأولى من التطبيق',
  '这个按钮点击以后没有任何反应，请检查「设置」页面。谢谢大家的帮助！',
]

describeEditor('marking up', ({ newRoom, visit, observe }) => {
  test('text wraps at the edge in the field, in the entry and on the server alike', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([visit(created.url), observe(created)])
    const { page, button, draw } = editor
    await button('Text').click()
    await button('Colour and size').click()
    for (const name of ['Bold', 'Backing']) await page.getByRole('switch', { name }).click()
    await page.keyboard.press('Escape')
    for (const text of TEXTS) {
      await draw([330, 40])
      await page.keyboard.insertText(text)
      const field = await page.locator('textarea').evaluate((field) => [field.clientHeight, field.scrollHeight])
      await page.keyboard.press('Enter')
      await expect.poll(() => room.doodlesIn()).toHaveLength(1)
      const typed = room.doodle(room.doodlesIn()[0])
      expect(typed).toMatchObject({ text, bold: true, backing: true })
      const { at, size, width, bounds } = typed
      const linesIn = (height: number) => Math.round(height / (1.25 * size))
      expect(linesIn(bounds.height)).toBeGreaterThan(2)
      expect(field.map(linesIn)).toEqual(Array(2).fill(linesIn(bounds.height)))
      expect(bounds.x + bounds.width).toBeLessThanOrEqual(600)
      room.clear()

      // In a named font, since Chromium and Pango fall back from sans-serif on different ones for Arabic.
      const key = await room.text({ text, at, size, width, font: 'DejaVu Sans', bold: true, backing: '#000' })
      const served = room.doodle(key).bounds
      await expectColor(editor, [served.x + 3, served.y + 30], [0, 0, 0, 255])
      await draw([450, 40])
      await page.locator('textarea').fill(`${text} `)
      await page.keyboard.press('Enter')
      await expect.poll(() => room.doodle(key).text).toBe(`${text} `)
      const retyped = room.doodle(key).bounds
      expect(linesIn(retyped.height)).toBe(linesIn(served.height))
      expect(Math.abs(retyped.width - served.width)).toBeLessThanOrEqual(2)
      room.clear()
      await expectColor(editor, [450, 40], PAPER)
    }
  })

  test('on a phone, steps are under More tools, count on, and can be retyped', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([visit(created.url, PHONE), observe(created)])
    const { page, button, choose, draw } = editor
    const numbers = () => room.doodlesIn().map((key) => room.doodle(key).text)
    expect(await page.getByRole('region', { name: 'Tools' }).getByRole('button').count()).toBe(7)
    await choose('More tools', 'Numbered step')
    for (const x of [100, 300]) await draw([x, 100])
    await expect.poll(numbers).toEqual(['1', '2'])
    await expectColor(editor, [283, 100], ORANGE)

    await button('Select').tap()
    await draw([300, 100])
    await draw([300, 100])
    await page.locator('textarea').fill('7')
    await page.keyboard.press('Enter')
    await expect.poll(numbers).toEqual(['1', '7'])
    await choose('More tools', 'Numbered step')
    await draw([500, 100])
    await expect.poll(numbers).toEqual(['1', '7', '8'])
  })
})
