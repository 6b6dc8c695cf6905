import sharp from 'sharp'
import { expect, test } from 'vitest'
import { BOX, redactedPixels, secretImage } from '../server/erasure/secrets.ts'
import { madeImage } from '../support/made-images.ts'
import { type Editor, hashOf } from './editor.ts'
import { describeEditor, expectColor, PAPER, PHONE, plainImage } from './suite.ts'

const GREEN = [0, 99, 0, 255] as const

function keysIn([database, store]: string[]) {
  return new Promise<string[]>((resolve) => {
    const opening = indexedDB.open(database)
    // The editor makes it, with its store.
    opening.onupgradeneeded = () => opening.transaction?.abort()
    opening.onerror = () => resolve([])
    opening.onsuccess = () => {
      const listing = opening.result.transaction(store).objectStore(store).getAllKeys()
      listing.onsuccess = () => resolve(listing.result.map(String))
    }
  })
}

describeEditor('images, pixelate and redact in the editor', ({ newRoom, newPerson, visit, server, observe }) => {
  test('a pasted or inserted image is placed and selected, with its transparency', async () => {
    const room = await newRoom()
    const { entries } = await observe(room)
    const [owner, guest] = await Promise.all([visit(room.url), visit(room.links.editor, PHONE)])
    const { data, ...size } = madeImage({ width: 120, height: 80 }, true)
    const logo = await sharp(data, { raw: { ...size, channels: 4 } })
      .png()
      .toBuffer()
    await owner.give('paste', 'logo.png', logo)
    await owner.sees(/Selected image/)
    const middle = 4 * (40 * 120 + 60)
    await expectColor(owner, [300, 200], [...data.subarray(middle, middle + 4)] as never)
    await expectColor(owner, [240, 160], PAPER)
    await owner.page.keyboard.press('b')
    await owner.button('Duplicate').waitFor({ state: 'detached' })

    await guest.button('Menu').tap()
    const choosing = guest.page.waitForEvent('filechooser')
    await guest.page.getByRole('menuitem', { name: 'Insert an image…' }).tap()
    const buffer = Buffer.from(plainImage([...GREEN], 1200, 400))
    await (await choosing).setFiles({ name: 'wide.bmp', mimeType: 'image/bmp', buffer })
    expect(await entries(2)).toMatchObject([
      { kind: 'image', box: [240, 160, 120, 80] },
      { kind: 'image', box: [60, 120, 480, 160] },
    ])
    await expectColor(owner, [70, 200], [...GREEN])
  })

  test('everyone is told of a dropped image, and its author can undo that or place it instead', async () => {
    const room = await newRoom()
    const [owner, guest] = await Promise.all([visit(room.url), visit(room.links.viewer)])
    const drop = () => owner.give('drop', 'green.bmp', plainImage([...GREEN], 100, 80))
    const offer = owner.page.locator('.notice', { hasText: 'You replaced the image' })
    await drop()
    await guest.sees(/\w replaced the image\./)
    await offer.getByRole('button', { name: 'Undo' }).click()
    await expectColor(guest, [500, 300], PAPER)

    await drop()
    await offer.getByRole('button', { name: 'Place it instead' }).click()
    await expectColor(guest, [251, 161], [...GREEN])
    await expectColor(guest, [249, 159], PAPER)

    await drop()
    await offer.waitFor()
    await owner.page.keyboard.press('p')
    await owner.draw([10, 60], [50, 70])
    await offer.waitFor({ state: 'detached' })
    await guest.give('paste', 'green.bmp', plainImage())
    await guest.sees(/cannot place an image/)
  })

  test('pixelate says that it only covers; a redaction asks first, and a guest loses the old pixels', async () => {
    const image = secretImage()
    const room = await newRoom(image)
    const { entries } = await observe(room)
    const [owner, guest] = await Promise.all([visit(room.url), visit(room.links.editor, PHONE)])
    const keptTiles = async () => (await guest.page.evaluate(keysIn, ['codoodle-tiles', 'bytes'])).join()
    await expect.poll(keptTiles).toContain(hashOf(image))
    await guest.button('Menu').tap()
    expect(await guest.page.getByRole('menuitem', { name: /Redact/ }).count()).toBe(0)
    await guest.page.getByRole('menuitem', { name: 'Pixelate' }).tap()
    await guest.sees(/only covers.*An owner can redact/)
    await guest.button('Pixelate').tap()
    expect(await entries(1)).toMatchObject([{ kind: 'pixelate', box: [66, 40, 67, 40] }])
    await guest.button('Undo').tap()
    await entries(2)
    await guest.button('Menu').tap()
    await guest.page.getByRole('menuitem', { name: /history/ }).tap()

    await owner.page.keyboard.press('b')
    await owner.draw([BOX[0], BOX[1]], [BOX[0] + BOX[2], BOX[1] + BOX[3]])
    await owner.button('Redact instead').click()
    await owner.page.keyboard.press('Enter')
    await owner.sees(/cannot reach what people have downloaded/)
    await owner.page.getByRole('dialog').getByRole('button', { name: 'Cancel' }).click()
    expect((await server().info(room)).entries).toBe(3)

    await owner.button('Redact…').click()
    await owner.button('Redact for good').click()
    await owner.sees('Redacted for good.')
    for (const editor of [owner, guest]) await expect.poll(editor.shownHash).toBe(hashOf(redactedPixels().data))
    await expect.poll(keptTiles).not.toContain(hashOf(image))
    for (const { page } of [owner, guest]) expect(await page.locator('.notice:not(.success)').count()).toBe(0)
  })

  test('the thumbnail of a redacted room goes, at once or on return, even if no new one can be made', async () => {
    const created = await newRoom(secretImage())
    const { room } = await observe(created)
    const [present, absent] = await Promise.all([0, 1].map(() => visit(created.url, { networkFails: true })))
    const thumbnailsOf = ({ page }: Editor) =>
      expect.poll(() => page.evaluate(keysIn, ['codoodle-editor', 'thumbnails']))
    for (const editor of [present, absent]) {
      await thumbnailsOf(editor).toEqual([created.id])
      await editor.page.context().route('**/tiles/**', (route) => route.abort())
    }
    await absent.page.goto(server().url)
    // With no copy of the entries, the room is ready only after it has synced.
    await absent.page.evaluate(() => void indexedDB.deleteDatabase('codoodle'))
    await room.redact({ box: BOX })
    await absent.page.goto(created.url)
    for (const editor of [present, absent]) await thumbnailsOf(editor).toEqual([])
  })

  test("no tile or export lies in the browser's HTTP cache, which a redaction could not reach", async () => {
    const { url, token } = await newRoom()
    const editor = await newPerson({ networkFails: true })
    const asked: string[] = []
    editor.page.on('request', (request) => /\/tiles\/|\/export\./.test(request.url()) && asked.push(request.url()))
    await editor.page.goto(url)
    await editor.painted()
    await editor.downloadBy(() => editor.choose('Save and export', 'PNG'))
    const urls = [...new Set(asked)]
    const answersWith = (cache: RequestCache) =>
      editor.page.evaluate(
        ({ urls, init }) =>
          Promise.all(
            urls.map((url) =>
              fetch(url, init)
                .then((answer) => answer.blob())
                .then(Boolean, () => false),
            ),
          ),
        { urls, init: { cache, mode: 'same-origin' as const, headers: { authorization: `Bearer ${token}` } } },
      )
    expect(urls.join()).toMatch(/tiles.*export/)
    expect(await answersWith('only-if-cached')).not.toContain(true)
    // An ordinary fetch leaves an export there. The server forbids that for tiles.
    await answersWith('default')
    expect(await answersWith('only-if-cached')).toEqual(urls.map((url) => url.includes('/export.')))
  })
})
