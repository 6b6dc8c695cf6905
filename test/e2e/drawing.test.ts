import sharp from 'sharp'
import { expect, test } from 'vitest'
import { sampleImage } from '../../server/images/sample.ts'
import { decodeBmp } from '../../shared/bmp/decode.ts'
import { FONTS } from '../support/browser.ts'
import { faultyStorage } from '../support/faulty-storage.ts'
import { describeWith } from '../support/programs.ts'
import { startTestServer } from '../support/server.ts'
import { hashOf, type Rgba } from './editor.ts'
import { describeEditor, expectColor, ORANGE, PAPER, plainImage } from './suite.ts'

const RED: Rgba = [0xe5, 0x48, 0x4d, 255]

describeEditor('drawing in the editor', ({ newRoom, visit, observe, server }) => {
  test('two browsers see each other draw, and agree on every pixel with Node and the saved BMP', async () => {
    const room = await newRoom(sampleImage(), 'Lake <b>é.bmp')
    const [owner, guest, node] = await Promise.all([visit(room.url), visit(room.links.editor), observe(room)])
    await guest.button('Red').click()
    await Promise.all([owner.press([100, 100], [300, 100]), guest.press([200, 50], [200, 300])])

    await expectColor(guest, [150, 100], ORANGE)
    await expectColor(owner, [200, 250], RED)
    expect(await node.entries(0)).toEqual([])
    expect(await owner.page.locator('.cursor').textContent()).toMatch(/^[A-Z]\w+ [A-Z]\w+$/)

    // From here on, no frame may lack the ink that has already been seen.
    const frames = await guest.page.locator('.picture canvas').evaluateHandle((canvas: HTMLCanvasElement) => {
      const seen = new Set<string>()
      requestAnimationFrame(function look() {
        seen.add(String(canvas.getContext('2d')?.getImageData(150, 100, 1, 1).data))
        requestAnimationFrame(look)
      })
      return seen
    })
    await Promise.all([owner.page.mouse.up(), guest.page.mouse.up()])
    // The picture is fitted at about 0.7, where 4 of its pixels come closest to the pen's 3 on the screen.
    expect(await node.entries(2)).toContainEqual(expect.objectContaining({ color: 0xffa500ff, size: 4 }))

    const saved = await owner.downloadBy(() => owner.page.keyboard.press('ControlOrMeta+s'))
    const hash = hashOf(decodeBmp(saved.bytes).data)
    expect(saved.name).toMatch(/^Lake .b.é\.bmp$/)
    expect(await owner.page.getByRole('heading').textContent()).toBe('Lake <b>é.bmp')
    expect(hashOf((await node.room.pixels()).data)).toBe(hash)
    await expect.poll(owner.shownHash).toBe(hash)
    await expect.poll(guest.shownHash).toBe(hash)
    expect(await frames.evaluate((seen) => [...seen])).toEqual([String(ORANGE)])

    await guest.press([400, 400], [500, 400])
    await expectColor(owner, [450, 400], RED)
    const session = await guest.page.context().newCDPSession(guest.page)
    await session.send('Emulation.setScriptExecutionDisabled', { value: true })
    await guest.page.close()
    await expect.poll(owner.shownHash).toBe(hash)
    await expect.poll(() => owner.page.locator('.cursor').count()).toBe(0)
  })

  test('the highlighter, eraser, eyedropper, size and opacity do what they say', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    await editor.button('Highlighter').click()
    await editor.draw([50, 50], [250, 50])
    await editor.button('Pen').click()
    await editor.button('Colour and size').click()
    await editor.page.getByLabel('Any colour').fill('#102030')
    await editor.page.getByRole('slider', { name: 'Size' }).fill('12')
    await editor.draw([50, 100], [250, 100])
    await editor.page.keyboard.press('e')
    await editor.draw([150, 20], [150, 130])
    await expectColor(editor, [150, 100], PAPER)
    await expectColor(editor, [60, 100], [16, 32, 48, 255])

    await editor.page.keyboard.press('i')
    await editor.draw([400, 300])
    await editor.button('Colour and size').click()
    await editor.page.getByRole('slider', { name: 'Opacity' }).fill('20')
    await editor.page.keyboard.press('Escape')
    await editor.draw([60, 100])
    expect(await node.entries(4)).toMatchObject([
      { color: 0xffe14d73, size: 18 },
      { color: 0x102030ff, size: 20 },
      { erase: true },
      { color: 0xc8dcf033, size: 20 },
    ])
    expect((await editor.page.locator('.brush-outline').boundingBox())?.width).toBe(20)
  })

  test('shapes obey Shift, a fill stays inside its outline, and text lands where it was typed', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    const { keyboard } = editor.page
    await keyboard.press('o')
    await editor.press([20, 20], [140, 100])
    await keyboard.down('Shift')
    await editor.page.mouse.up()
    await keyboard.up('Shift')
    await keyboard.press('l')
    await editor.draw([200, 20], [300, 60])
    await editor.button('Shapes').click()
    await editor.page.getByRole('switch', { name: 'Filled' }).click()
    await editor.button('Arrow').click()
    await editor.draw([200, 80], [300, 80])
    await keyboard.press('r')
    await editor.draw([400, 20], [500, 80])
    await editor.press([400, 120], [500, 180])
    await keyboard.press('Escape')
    await editor.page.mouse.up()

    await editor.button('Fill').click()
    await editor.button('Red').click()
    await editor.draw([80, 80])
    await expectColor(editor, [80, 40], RED)
    await expectColor(editor, [180, 180], PAPER)

    await editor.button('Text').click()
    await editor.draw([50, 300])
    await keyboard.type('Hello, мир')
    await keyboard.press('Enter')
    const entries = await node.entries(6)
    expect(entries).toMatchObject([
      { shape: 'ellipse', from: [20, 20], to: [140, 140] },
      { shape: 'line', to: [300, 60] },
      { shape: 'arrow' },
      { shape: 'rectangle', filled: true },
      { kind: 'fill' },
      { kind: 'text', text: 'Hello, мир' },
    ])
    const { data } = node.room.read({ x: 0, y: 300, width: 600, height: 1 }, { layer: 'doodle' })
    const leftmostInk = Math.floor(data.findIndex((byte) => byte > 0) / 4)
    expect(Math.abs(leftmostInk - 52)).toBeLessThan(3)

    await editor.button('Fill').click()
    await editor.button('Colour and size').click()
    await editor.page.getByRole('slider', { name: 'Tolerance' }).fill('255')
    await keyboard.press('Escape')
    await editor.draw([80, 80])
    await expectColor(editor, [180, 180], RED)
  })

  describeWith(FONTS, 'with fonts for many scripts', () => {
    test('text in any script is drawn with its own letters, and looks the same to everyone', async () => {
      const room = await newRoom()
      const [editor, node] = await Promise.all([visit(room.url), observe(room)])
      // Two words of one length a script: boxes for missing letters would make them look alike.
      const words = ['سلام', 'كتاب', '你好', '世界', 'नमन', 'कमल', '🎨', '🐙']
      await editor.button('Text').click()
      for (const [index, word] of words.entries()) {
        await editor.draw([50, 30 + 45 * index])
        await editor.page.keyboard.insertText(word)
        await editor.page.keyboard.press('Enter')
      }
      const texts = (await node.entries(words.length)).filter((entry) => entry.kind === 'text')
      expect(texts.map(({ text }) => text).sort()).toEqual(words.toSorted())
      expect(new Set(texts.map(({ mask }) => hashOf(mask))).size).toBe(words.length)
      await expect.poll(editor.shownHash).toBe((await server().save(room)).pixelHash)
    })
  })

  test('an upload and a timelapse show their progress, and the pen works meanwhile', async () => {
    const faults = faultyStorage()
    const slow = await startTestServer({ adaptStorage: faults.adaptStorage })
    const editor = await visit((await slow.createRoom(plainImage())).url)
    const during = async (task: string, start: () => Promise<unknown>, y: number) => {
      const storing = faults.hold(task.startsWith('Uploading') ? 'holdFiles' : 'putFile')
      await start()
      await editor.page.getByRole('progressbar', { name: task }).waitFor()
      await editor.draw([50, y], [250, y])
      await expectColor(editor, [100, y], ORANGE)
      storing.release()
    }
    await during('Uploading red.bmp', () => editor.give('drop', 'red.bmp', plainImage(RED)), 200)
    await expectColor(editor, [300, 300], RED)
    const timelapse = await editor.downloadBy(() =>
      during('Making the timelapse', () => editor.choose('Save and export', 'Export a timelapse'), 250),
    )
    expect((await sharp(timelapse.bytes).metadata()).pages).toBeGreaterThan(1)
  })

  test('undo and redo survive a reload, and cover a clear and the filters', async () => {
    const room = await newRoom()
    const editor = await visit(room.url)
    await editor.draw([50, 50], [250, 50])
    await editor.choose('Menu', 'Clear all doodles')
    await expectColor(editor, [100, 50], PAPER)
    await expect.poll(editor.status).toBe('Stored')
    await editor.page.reload()
    await editor.button('Undo').click()
    await expectColor(editor, [100, 50], ORANGE)

    await editor.choose('Menu', 'Adjust the image')
    await editor.button('Invert').click()
    await expectColor(editor, [300, 300], [55, 35, 15, 255])
    await editor.page.keyboard.press('ControlOrMeta+z')
    await expectColor(editor, [300, 300], PAPER)
    await editor.page.keyboard.press('ControlOrMeta+Shift+z')
    await expectColor(editor, [300, 300], [55, 35, 15, 255])
    for (const name of ['More brightness', 'Less contrast', 'Black and white']) await editor.button(name).click()
    await expect.poll(async () => new Set((await editor.colorAt([300, 300])).slice(0, 3)).size).toBe(1)
    await expectColor(editor, [100, 50], ORANGE)
    await expect.poll(editor.status).toBe('Stored')
    await expect.poll(editor.shownHash).toBe((await server().save(room)).pixelHash)
  })

  test('a dropped image replaces the base for everyone; a bad file says why and changes nothing', async () => {
    const room = await newRoom()
    const [owner, guest] = await Promise.all([visit(room.url, { networkFails: true }), visit(room.links.viewer)])
    await owner.draw([50, 50], [250, 50])
    await owner.give('drop', 'notes.bmp', Buffer.from('This is no image.'))
    const { message } = await server().failure('PUT', `/rooms/${room.id}/base`, { ...room, body: 'This is no image.' })
    await owner.sees(message)
    expect((await server().info(room)).entries).toBe(2)

    await owner.give('drop', 'green.bmp', plainImage([0, 99, 0, 255], 720, 480))
    await expectColor(guest, [700, 470], [0, 99, 0, 255])
    await expectColor(guest, [120, 60], ORANGE)
    await guest.sees('green.bmp')
  })

  test('exports, earlier saves, and a moment of the history can be downloaded while others draw', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([visit(room.url), observe(room)])
    const exported = (item: string) => editor.downloadBy(() => editor.choose('Save and export', item))
    const hashOfPng = async ({ bytes }: { bytes: Uint8Array }) =>
      hashOf(await sharp(bytes).ensureAlpha().raw().toBuffer())
    await editor.draw([50, 50], [250, 50])
    const first = await exported('Save as BMP')
    await editor.draw([50, 150], [250, 150])
    await expectColor(editor, [100, 150], ORANGE)

    expect(await hashOfPng(await exported('Export as PNG'))).toBe(await editor.shownHash())
    expect((await sharp((await exported('Export doodles only')).bytes).stats()).isOpaque).toBe(false)
    await editor.choose('Save and export', 'Earlier saves')
    expect(await editor.downloadBy(() => editor.button('Download').click())).toEqual(first)
    await editor.page.keyboard.press('Escape')

    await editor.choose('Menu', 'Replay the history')
    await editor.page.getByRole('slider').fill('2')
    node.room.shape({ shape: 'line', from: [50, 250], to: [250, 250] })
    await node.room.stored()
    const moment = await editor.downloadBy(() => editor.button('Export this moment').click())
    expect(await hashOfPng(moment)).toBe(hashOf(decodeBmp(first.bytes).data))
    await expect.poll(editor.shownHash).toBe(await hashOfPng(moment))
    await editor.button('Play').click()
    await expectColor(editor, [100, 150], ORANGE)
    await expectColor(editor, [100, 250], PAPER)
    await editor.button('Done').click()
    await expectColor(editor, [100, 250], ORANGE)

    await editor.choose('Menu', 'Continue in a new room')
    await editor.page.waitForURL((url) => !url.pathname.includes(room.id))
    await expect.poll(editor.shownHash).toBe(hashOf((await node.room.pixels()).data))
  })
})
