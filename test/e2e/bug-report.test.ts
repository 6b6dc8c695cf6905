import sharp from 'sharp'
import { expect, test } from 'vitest'
import type { Point } from '../../client/sdk/index.ts'
import { describeEditor, ORANGE } from './suite.ts'

const WINDOW = { viewport: { width: 1200, height: 760 } }
const SETTINGS_PAGE = `
  <style>
    body { margin: 0; font: 15px/20px sans-serif; background: #f6f8fa; color: #1f2328 }
    body > * { position: absolute; left: 230px; margin: 0; box-sizing: border-box; font: inherit }
    header { inset: 0 0 auto; padding: 14px 24px; background: #24292f; color: #fff }
    nav { inset: 48px auto 0 0; width: 180px; padding: 16px 24px; background: #fff; line-height: 36px }
    input, button { width: 300px; height: 36px; padding: 0 10px; border: 1px solid #d0d7de; border-radius: 6px }
  </style>
  <header>Admin console</header>
  <nav>Overview<br>Members<br><b>Database</b><br>Billing</nav>
  <h1 style="top: 80px; font-size: 24px">Database connection</h1>
  <p style="top: 135px">Host</p><input style="top: 160px" value="db.example.org">
  <p style="top: 215px">Password</p><input style="top: 240px" value="correct-horse-battery">
  <p style="top: 300px; color: #cf222e">Error 500: could not save the settings.</p>
  <button style="top: 340px; width: 90px; background: #1f883d; color: #fff">Save</button>`
const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" width="80" height="80">
  <circle cx="40" cy="40" r="38" fill="#0050c8"/><path d="M22 42l13 13 23-27" fill="none" stroke="#fff" stroke-width="8"/>
</svg>`

describeEditor('marking up a screenshot for a bug report', ({ newRoom, newPerson, visit, observe }) => {
  test('two people draw arrows, mend a typo, move an arrow, paste a logo, redact, crop and export a JPEG', async () => {
    const { page: site } = await newPerson({ viewport: { width: 900, height: 540 } })
    await site.setContent(SETTINGS_PAGE)
    const created = await newRoom(await site.screenshot(), 'settings.png')
    const [owner, guest] = await Promise.all([visit(created.url, WINDOW), visit(created.links.editor, WINDOW)])
    const { room } = await observe(created)
    const doodles = () => room.doodlesIn().map((key) => room.doodle(key))
    const bothShow = async (count: number) => {
      await expect.poll(() => room.entryCount).toBe(count)
      const { pixelHash } = await room.save()
      for (const editor of [owner, guest]) await expect.poll(editor.shownHash).toBe(pixelHash)
    }

    await owner.page.keyboard.press('a')
    await owner.draw([620, 310], [520, 310])
    await owner.draw([440, 480], [340, 440])
    await owner.page.keyboard.press('t')
    await owner.button('Colour and size').click()
    await owner.page.getByRole('switch', { name: 'Backing' }).click()
    await owner.page.keyboard.press('Escape')
    await owner.draw([460, 410])
    await owner.page.keyboard.insertText('Svae fails every time')
    await owner.page.keyboard.press('Enter')
    await bothShow(4)

    await guest.button('Select').click()
    await guest.page.mouse.dblclick(...(await guest.onScreen([[500, 410]]))[0])
    await guest.page.getByRole('textbox').fill('Save fails every time')
    await guest.page.keyboard.press('Enter')
    await guest.draw([390, 460], [390, 420], [385, 388])
    await guest.give('paste', 'logo.png', await sharp(Buffer.from(LOGO)).png().toBuffer())
    await guest.sees(/Selected image/)
    await guest.draw([450, 270], [600, 200], [700, 120])
    await bothShow(8)

    await owner.choose('Menu', /^Redact/)
    await owner.draw([235, 245], [400, 271])
    await owner.button('Redact…').click()
    await owner.button('Redact for good').click()
    await owner.sees('Redacted for good.')
    await guest.choose('Menu', /^Crop/)
    await guest.draw([200, 60], [780, 460])
    await guest.button('Crop').click()
    await owner.page.getByRole('img', { name: 'The picture, 580 by 400 pixels' }).waitFor()
    expect(doodles().map(({ shape, text, kind }) => shape ?? text ?? kind)).toEqual([
      'arrow',
      'Save fails every time',
      'arrow',
      'image',
    ])

    const { name, bytes } = await owner.downloadBy(() => owner.choose('Save and export', /JPEG/))
    expect([name, await sharp(bytes).metadata()]).toMatchObject([
      expect.stringMatching(/^settings.*\.jpg$/),
      { format: 'jpeg', width: 580, height: 400 },
    ])
    /** Of an area of the JPEG, placed as on the screenshot, to within what compression changes. */
    const expectArea = async ([x, y]: Point, [width, height]: Point, color: readonly number[]) => {
      const area = await sharp(bytes)
        .extract({ left: x - 200, top: y - 60, width, height })
        .raw()
        .toBuffer()
      expect(Math.max(...area.map((value, at) => Math.abs(value - color[at % 3]))), `at ${x}, ${y}`).toBeLessThan(40)
    }
    const page = [0xf6, 0xf8, 0xfa]
    await expectArea([236, 246], [163, 24], [0, 0, 0])
    await expectArea([570, 310], [20, 1], ORANGE)
    await expectArea([385, 388], [1, 1], ORANGE)
    await expectArea([335, 435], [60, 20], page)
    await expectArea([690, 92], [10, 10], [0, 0x50, 0xc8])
    await expectArea([656, 80], [4, 40], page)
  })
})
