import type { Page } from 'playwright-core'
import sharp from 'sharp'
import { expect, test } from 'vitest'
import { encodeBmp } from '../../shared/bmp/encode.ts'
import { startTestServer } from '../support/server.ts'
import type { Editor } from './editor.ts'
import { describeEditor, ORANGE, PAPER, PHONE, plainImage } from './suite.ts'

/** Smooth and colourful, with few pixels alike. */
function photo() {
  const data = Uint8Array.from({ length: 24 * 16 * 4 }, (_, at) => (at % 4 === 3 ? 255 : (at * at * 31) % 251))
  return sharp(data, { raw: { width: 24, height: 16, channels: 4 } })
    .resize(600, 400)
    .png({ compressionLevel: 1 })
    .toBuffer()
}

async function pixelOf(file: Uint8Array, left: number, top: number) {
  return [...(await sharp(file).extract({ left, top, width: 1, height: 1 }).ensureAlpha().raw().toBuffer())]
}

async function clipboardOf(page: Page) {
  const bytes = await page.evaluate(async () => {
    const [item] = await navigator.clipboard.read()
    return [...new Uint8Array(await (await item.getType(item.types[0])).arrayBuffer())]
  })
  return Buffer.from(bytes)
}

const exportAs = (editor: Editor, item: string) => editor.downloadBy(() => editor.choose('Save and export', item))

describeEditor('exports in the editor', ({ newRoom, visit }) => {
  test('the format that suits the picture comes first, and each gives its own kind of file', async () => {
    const editor = await visit((await newRoom(await photo(), 'lake.png')).url)
    const expectFirst = async (label: string) => {
      await editor.button('Save and export').click()
      await expect.poll(() => editor.page.getByRole('menuitem').first().textContent()).toBe(label)
      await editor.page.keyboard.press('Escape')
    }
    await expectFirst('Export as JPEG')
    for (const [item, name, format] of [
      ['JPEG', 'lake.jpg', 'jpeg'],
      ['WebP', 'lake.webp', 'webp'],
    ]) {
      const file = await exportAs(editor, item)
      expect([file.name, (await sharp(file.bytes).metadata()).format]).toEqual([name, format])
    }
    await editor.give('drop', 'paper.bmp', plainImage())
    await expectFirst('Export as PNG')
  })

  test('Ctrl+C copies the picture, but leaves selected text to the browser', async () => {
    const editor = await visit((await newRoom()).url, { permissions: ['clipboard-read', 'clipboard-write'] })
    const { page } = editor
    await editor.draw([50, 50], [250, 50])
    await page.keyboard.press('ControlOrMeta+c')
    await editor.sees('Copied the picture')
    await page.getByText('Copied the picture').selectText()
    const png = await clipboardOf(page)
    await page.keyboard.press('ControlOrMeta+c')
    expect([await pixelOf(png, 100, 50), await pixelOf(png, 100, 100)]).toEqual([ORANGE, PAPER])
    await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toContain('Copied the picture')
  })

  test('a phone gets the share sheet, by a second tap if the export outlived the first', async () => {
    const editor = await visit((await newRoom()).url, PHONE)
    const { page } = editor
    // Chromium on Linux has no share sheet. This one refuses the first call, as a phone does when the tap is too old.
    await page.addInitScript(() => {
      let calls = 0
      navigator.canShare = () => true
      navigator.share = async ({ files = [] } = {}) => {
        if (calls++ === 0) throw new DOMException('There is no user gesture.', 'NotAllowedError')
        document.title = `${files[0].name} ${files[0].type} ${(await createImageBitmap(files[0])).width}`
      }
    })
    await page.reload()
    await editor.choose('Save and export', 'Send the picture')
    await editor.button('Send').tap()
    await expect.poll(() => page.title()).toBe('paper.png image/png 600')
  })

  test('offline, an export has the unsent work, and the pixels that the server gives later', async () => {
    const editor = await visit((await newRoom(await photo(), 'lake.png')).url, { networkFails: true })
    await editor.page.context().setOffline(true)
    await editor.draw([50, 50], [250, 50])
    const local = await exportAs(editor, 'PNG')
    await editor.sees(/^Downloaded lake.png$/)
    expect(await pixelOf((await exportAs(editor, 'doodles only')).bytes, 100, 100)).toEqual([0, 0, 0, 0])

    await editor.page.context().setOffline(false)
    await expect.poll(editor.status).toBe('Stored')
    const files = [local, await exportAs(editor, 'PNG')]
    const [offline, online] = await Promise.all(files.map(({ bytes }) => sharp(bytes).ensureAlpha().raw().toBuffer()))
    expect(offline.equals(online)).toBe(true)
  })

  test('a large picture opens again without its server, and its export keeps the sharpest part that was seen', async () => {
    const server = await startTestServer()
    const data = Buffer.alloc(4 * 2400 * 1600, Uint8Array.from(PAPER))
    data.set(ORANGE, 4 * (800 * 2400 + 1200))
    const room = await server.createRoom(encodeBmp({ width: 2400, height: 1600, data }), '?name=big.bmp')
    const editor = await visit(room.url, { ...PHONE, networkFails: true })
    await editor.page.evaluate(() => navigator.serviceWorker.ready)
    await server.stop()
    await editor.page.reload()
    await editor.sees('Offline')
    const { bytes } = await exportAs(editor, 'JPEG')
    const { width, height } = await sharp(bytes).metadata()
    expect([width, height]).toEqual([600, 400])
    await editor.sees('less sharp: 600 × 400 pixels, not 2400 × 1600')
    const expectPaper = async (file: Uint8Array) => {
      const differences = (await pixelOf(file, 100, 100)).map((channel, index) => Math.abs(channel - PAPER[index]))
      expect(Math.max(...differences)).toBeLessThan(5)
    }
    await expectPaper(bytes)

    await server.restart()
    await editor.page.reload()
    await editor.painted()
    await editor.page.keyboard.press('1')
    await editor.painted()
    await server.stop()
    await editor.sees('Offline')
    const zoomed = await exportAs(editor, 'PNG')
    await editor.sees('the parts that you have not zoomed in on are less sharp')
    await expectPaper(zoomed.bytes)
    expect([await pixelOf(zoomed.bytes, 1200, 800), await pixelOf(zoomed.bytes, 1201, 800)]).toEqual([ORANGE, PAPER])
  })
})
