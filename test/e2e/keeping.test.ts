import { expect, test } from 'vitest'
import { startTestServer } from '../support/server.ts'
import { describeEditor, expectColor, ORANGE, PAPER, plainImage } from './suite.ts'

describeEditor('what the editor keeps', ({ newRoom, newPerson, visit, observe, server }) => {
  test('whoever starts a room is offered its owner link, which makes them its owner in a fresh browser', async () => {
    const { page, button, choose, painted } = await newPerson()
    await page.addInitScript(() => {
      navigator.storage.persist = async () => Boolean(Object.assign(localStorage, { askedToPersist: true }))
    })
    await page.goto(server().url)
    await button(/another size/).click()
    await button('A4').click()
    await page.getByLabel('Height').fill('300')
    await button('Start').click()
    await page.getByRole('img', { name: 'The picture, 2480 by 300 pixels' }).waitFor()
    expect(await page.evaluate(() => localStorage.askedToPersist)).toBe('true')

    await page.reload()
    await button('Owner link').click()
    const link = await page.getByRole('textbox', { name: 'Owner link' }).inputValue()
    await page.reload()
    await painted()
    expect(await button('Owner link').count()).toBe(0)
    await choose('Menu', 'Your owner link')
    expect(await page.getByRole('textbox', { name: 'Owner link' }).inputValue()).toBe(link)

    const fresh = await visit(link)
    await fresh.button('People: only you here').click()
    await fresh.sees('You · Owner')
  })

  test('the owner link says when it expires, on a server whose tokens do', async () => {
    const strict = await startTestServer({ tokenSeconds: 3600 })
    const { page, choose } = await visit((await strict.createRoom()).url, { networkFails: true })
    await choose('Menu', 'Your owner link')
    expect(await page.getByRole('dialog').textContent()).toContain('It works until')
  })

  test('a save that is refused for want of space opens the list, where deleting makes room', async () => {
    const small = await startTestServer({ limits: { roomJobBytes: 1_000_000 } })
    const editor = await visit((await small.createRoom(plainImage())).url, { networkFails: true })
    const { page, button, sees } = editor
    await editor.downloadBy(() => editor.choose('Save and export', 'Export a timelapse'))
    await editor.downloadBy(() => page.keyboard.press('ControlOrMeta+s'))
    await editor.draw([50, 50], [250, 50])
    await page.keyboard.press('ControlOrMeta+s')
    await sees('roomJobBytes')
    await sees('721 kB · 600 × 400')
    for (const kind of ['timelapse', 'save']) {
      await page.getByRole('listitem').filter({ hasText: 'kB' }).getByLabel(`Delete this ${kind}`).click()
      await button('Delete').click()
    }
    await expect.poll(() => page.getByRole('listitem').filter({ hasText: 'kB' }).count()).toBe(0)
    expect((await editor.downloadBy(() => button('Save now').click())).name).toBe('codoodle.bmp')
  })

  test('the tool, its colour and size, and unplaced text survive a reload', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    const { page } = editor
    await editor.button('Red').click()
    for (const key of ['l', ']']) await page.keyboard.press(key)
    await page.reload()
    await editor.draw([50, 50], [250, 50])
    await page.keyboard.press('t')
    await editor.draw([50, 150])
    await page.keyboard.type('Half')
    await page.reload()
    await editor.painted()
    await page.keyboard.type(' done\n')
    expect(await node.entries(2)).toMatchObject([
      { shape: 'line', color: 0xe5484dff, size: 4 },
      { text: 'Half done', color: 0xe5484dff },
    ])
    await page.reload()
    await editor.painted()
    expect(await page.getByLabel('Text to add').count()).toBe(0)
  })

  test('undo in mid-stroke takes back that stroke, and keeps the one before', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    await editor.draw([50, 50], [250, 50])
    await editor.press([50, 100], [150, 100])
    await editor.page.keyboard.press('ControlOrMeta+z')
    await editor.moveTo([250, 100])
    await editor.page.mouse.up()
    await editor.draw([50, 150], [250, 150])
    expect(await node.entries(2)).toMatchObject([{ kind: 'stroke' }, { kind: 'stroke' }])
    await expectColor(editor, [100, 100], PAPER)
    await expectColor(editor, [100, 50], ORANGE)
  })

  test('a title shows as text to everyone in the room, in the tab, in downloads and on the home page', async () => {
    const room = await newRoom()
    const [owner, guest] = await Promise.all([visit(room.url), visit(room.links.viewer)])
    const title = '<img src=x> Plan'
    await owner.choose('Menu', 'Rename')
    await owner.page.keyboard.type(`${title}\n`)
    await guest.page.getByRole('heading', { name: title }).waitFor()
    await expect.poll(() => guest.page.title()).toBe(`${title} · Codoodle`)
    expect((await guest.downloadBy(() => guest.choose('Save and export', 'PNG'))).name).toBe('img src=x Plan.png')
    await guest.choose('Menu', 'Your rooms')
    await guest.page.getByRole('link', { name: title }).waitFor()
  })
})
