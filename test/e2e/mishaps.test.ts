import { expect, test } from 'vitest'
import { describeEditor, expectColor, ORANGE, PAPER } from './suite.ts'

describeEditor('ordinary mishaps in the editor', ({ newRoom, visit, observe, server, newPerson }) => {
  test('the keyboard goes back to the picture or the text after a click on a control', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    const { keyboard } = editor.page
    const [before] = await editor.onScreen([[0, 0]])
    await editor.button('Eraser').click()
    await keyboard.down('Space')
    await editor.draw([100, 100], [130, 100])
    await keyboard.up('Space')
    expect(await editor.onScreen([[0, 0]])).toEqual([[before[0] + 30, before[1]]])

    await keyboard.press('t')
    await editor.draw([50, 50])
    await keyboard.type('Hi')
    await editor.button('Red').click()
    await keyboard.type(' there')
    await editor.button('Colour and size').click()
    await editor.page.getByRole('slider', { name: 'Size' }).fill('16')
    await keyboard.type('eee')
    await keyboard.press('Enter')
    expect(await node.entries(1)).toMatchObject([{ text: 'Hi thereeee', color: 0xe5484dff }])
  })

  test('Escape closes a question, and not the panel that asked it', async () => {
    const room = await newRoom()
    const [{ page, button }] = await Promise.all([visit(room.url), observe(await server().invite(room))])
    await button('People: 2 here').click()
    await button('Remove from room').click()
    await page.keyboard.press('Escape')
    await expect.poll(() => page.locator('button:focus').getAttribute('aria-label')).toBe('Remove from room')
  })

  test('a click that closes a menu leaves no dot, but a drag draws', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    await editor.button('Menu').click()
    await editor.draw([300, 100])
    await editor.button('Red').click()
    await editor.button('Colour and size').click()
    await editor.draw([50, 50], [250, 50])
    expect(await node.entries(1)).toMatchObject([{ color: 0xe5484dff }])
  })

  test('text that is still being typed is in an export and in the history', async () => {
    const room = await newRoom()
    const editor = await visit(room.url)
    const { keyboard } = editor.page
    await keyboard.press('t')
    await editor.draw([50, 50])
    await keyboard.type('One')
    await editor.downloadBy(() => editor.choose('Save and export', 'Export as PNG'))
    expect((await server().info(room)).entries).toBe(2)
    await editor.draw([50, 150])
    await keyboard.type('Two')
    await editor.choose('Menu', 'Replay the history')
    await editor.sees('3 of 3')
  })

  test('the filters give way to a chosen tool, and Ctrl+scroll over a toolbar zooms the picture', async () => {
    const { page, button, choose } = await visit((await newRoom()).url)
    await page.keyboard.press('w')
    await choose('Menu', 'Adjust the image')
    await button('Invert').waitFor()
    await page.keyboard.press('e')
    await button('Eraser').hover()
    await page.keyboard.down('Control')
    await page.mouse.wheel(0, -100)
    await expect.poll(() => button(/Actual size/).textContent()).toMatch(/^128%/)
  })

  test('what was asked for offline happens once on return, and open dialogs catch up', async () => {
    const room = await newRoom()
    const editor = await visit(room.url, { networkFails: true })
    const { page, button } = editor
    await page.context().setOffline(true)
    await expect.poll(editor.status).toBe('Offline')
    await button(/^People/).click()
    await page.getByLabel('Your name').fill('Ann')
    await editor.draw([50, 300], [250, 300])
    for (const key of ['Control+s', 'Control+s']) await page.keyboard.press(key)
    await button('Share').click()
    await page.getByRole('dialog').getByText('This needs the server').waitFor()
    expect(await page.locator('.notice p').allTextContents()).toEqual(['Saving once the server is back'])

    await editor.downloadBy(() => page.context().setOffline(false))
    await expect.poll(() => page.getByRole('textbox').first().inputValue()).toBe(room.links.editor)
    await button('Close').click()
    await editor.choose('Save and export', 'Earlier saves')
    await expect.poll(() => button('Download').count()).toBe(1)
    await page.keyboard.press('Control+s')
    await expect.poll(() => button('Download').count()).toBe(2)
  })

  test('an empty file starts no room, and a double click starts one', async () => {
    const { page, button, give, sees, painted } = await newPerson()
    let roomsMade = 0
    page.on('request', (request) => new URL(request.url()).pathname === '/rooms' && roomsMade++)
    await page.goto(server().url)
    await give('drop', 'unfinished.png', new Uint8Array())
    await sees('unfinished.png is empty')
    await button('Start blank').dblclick()
    await painted()
    expect(roomsMade).toBe(1)
  })

  test('the status says so while the image is slow to come, and the pen works meanwhile', async () => {
    const editor = await newPerson()
    let release = () => {}
    const released = new Promise<void>((resolve) => {
      release = resolve
    })
    await editor.page.route(/\/(images|tiles)\//, (route) => released.then(() => route.continue()))
    await editor.page.goto((await newRoom()).url)
    await editor.sees('Loading')
    // `draw` would wait for the picture.
    const { x, y } = (await editor.page.locator('.paper').boundingBox()) ?? { x: 0, y: 0 }
    await editor.page.mouse.click(x + 150, y + 50)
    await expectColor(editor, [150, 50], ORANGE)
    await expect.poll(editor.status).toBe('Loading')
    release()
    await expect.poll(editor.status).toBe('Stored')
    await editor.painted()
    expect(await editor.colorAt([150, 150])).toEqual(PAPER)
  })

  test('a page kept for the Back button leaves the room until it is shown again', async () => {
    const room = await newRoom()
    const [{ page }, node] = await Promise.all([visit(room.links.editor), observe(room)])
    // Playwright turns the browser's back-forward cache off.
    const fire = (type: string) =>
      page.evaluate((type) => dispatchEvent(new PageTransitionEvent(type, { persisted: true })), type)
    await expect.poll(() => node.room.peers).toHaveLength(1)
    await fire('pagehide')
    await expect.poll(() => node.room.peers).toHaveLength(0)
    await fire('pageshow')
    await expect.poll(() => node.room.peers).toHaveLength(1)
  })
})
