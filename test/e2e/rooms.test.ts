import { expect, onTestFinished, test } from 'vitest'
import { PLAIN_HOST } from '../support/browser.ts'
import { startTestServer } from '../support/server.ts'
import { type Editor, editorOn } from './editor.ts'
import { describeEditor, expectColor, ORANGE, PAPER, plainImage } from './suite.ts'

async function rename({ page, button }: Editor, name: string) {
  await button(/^People/).click()
  await page.getByLabel('Your name').fill(name)
  await page.keyboard.press('Enter')
  await page.keyboard.press('Escape')
}

async function sharedLinks({ page, button }: Editor) {
  await button('Share').click()
  const fields = page.getByRole('dialog').getByRole('textbox')
  await expect.poll(() => fields.first().inputValue()).not.toBe('')
  const links = await fields.evaluateAll((all: HTMLInputElement[]) => all.map(({ value }) => value))
  await button('Close').click()
  return links
}

describeEditor('rooms in the editor', ({ newRoom, visit, newPerson, server, browser }) => {
  test('the home page starts rooms from a chosen or pasted image or from nothing, and lists them', async () => {
    const editor = await newPerson()
    const { page } = editor
    const buffer = Buffer.from(plainImage())
    await page.goto(server().url)
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), editor.button('Choose an image').click()])
    await chooser.setFiles({ name: 'chosen.bmp', mimeType: 'image/bmp', buffer })
    await editor.draw([50, 50], [250, 50])
    await expectColor(editor, [300, 300], PAPER)

    const home = editorOn(await page.context().newPage())
    const thumbnailColor = async () => {
      await home.page.goto(server().url)
      await home.sees('chosen.bmp')
      const pixel = (canvas: HTMLCanvasElement) => [...(canvas.getContext('2d')?.getImageData(99, 99, 1, 1).data ?? [])]
      return home.page.locator('.thumbnail').evaluate(pixel)
    }
    await expect.poll(thumbnailColor, { interval: 300 }).toEqual(PAPER)
    await home.give('paste', 'pasted.bmp', buffer)
    await home.page.getByRole('heading', { name: 'pasted.bmp' }).waitFor()
    await home.choose('Menu', 'Your rooms')
    await home.button('Start blank').click()
    await expectColor(home, [9, 9], [255, 255, 255, 255])
    await home.choose('Menu', 'Your rooms')
    const titles = home.page.locator('.recent strong')
    await expect.poll(() => titles.allTextContents()).toEqual(['Untitled doodle', 'pasted.bmp', 'chosen.bmp'])
    await titles.last().click()
    await expectColor(home, [100, 50], ORANGE)
  })

  test('secrets leave the address bar, and no link makes me less than I am', async () => {
    const room = await newRoom()
    const editor = await visit(room.links.viewer, { networkFails: true })
    const { page } = editor
    const follow = async (link: string) => {
      const before = await page.locator('.workspace').elementHandle()
      await page.goto(link)
      await before?.waitForElementState('hidden')
      await editor.sees(/^Stored$/)
      expect(page.url()).toBe(`${server().url}/r/${room.id}`)
    }
    await editor.sees('View only.')
    await editor.draw([50, 50], [250, 50])
    expect((await editor.downloadBy(() => page.keyboard.press('ControlOrMeta+s'))).name).toBe('paper.bmp')
    expect((await server().info(room)).entries).toBe(1)
    expect(await sharedLinks(editor)).toEqual([room.links.viewer])

    await follow(room.links.editor)
    await follow(room.links.viewer)
    await editor.button('Pen').waitFor()
    expect(await sharedLinks(editor)).toEqual([room.links.editor])

    await follow(room.url)
    await follow(room.links.editor)
    await follow(`${server().url}/r/${room.id}#token=${(await server().invite(room)).token}`)
    await follow(`${server().url}/r/${room.id}#token=nonsense`)
    await page.reload()
    expect(await sharedLinks(editor)).toEqual([room.links.editor, room.links.viewer])
    expect(await server().json('GET', `/rooms/${room.id}/members`, room)).toHaveLength(4)
  })

  test('an owner sees who drew what, and reverts, restores, demotes, locks, removes and deletes', async () => {
    const room = await newRoom()
    const options = { networkFails: true }
    const [owner, guest] = await Promise.all([visit(room.url, options), visit(room.links.editor, options)])
    const name = '<i>Amber</i> Otter'
    await rename(guest, name)
    await guest.draw([50, 50], [250, 50])
    await expect.poll(async () => (await server().info(room)).entries).toBe(2)
    await owner.choose('Menu', 'Who drew this?')
    await owner.moveTo([100, 53])
    await owner.sees(`Drawn by ${name}`)
    await owner.button('Done').click()

    await owner.button('People: 2 here').click()
    await owner.sees('Here · 1 doodle')
    await owner.button('Revert their work').click()
    await expectColor(guest, [100, 50], PAPER)
    await owner.button('Restore their work').click()
    await expectColor(guest, [100, 50], ORANGE)
    const role = owner.page.getByRole('listitem', { name }).getByLabel('Role')
    await role.selectOption('Viewer')
    await guest.sees('Ask for an edit link')
    await role.selectOption('Editor')
    await guest.button('Pen').waitFor()

    await owner.button('Share').click()
    await owner.page.getByRole('switch', { name: 'Lock the room' }).click()
    await guest.sees('The owner has locked this room')
    await owner.page.getByRole('switch', { name: 'Lock the room', checked: true }).click()
    await guest.button('Pen').waitFor()
    await owner.button('Reset links').click()
    await owner.button('Reset').click()
    await expect
      .poll(() => owner.page.getByRole('textbox', { name: 'Edit link' }).inputValue())
      .not.toBe(room.links.editor)
    await owner.button('Close').click()

    await owner.button(/^People/).click()
    await owner.button('Remove from room').click()
    await owner.button('Remove').click()
    await guest.sees('You are no longer in this room')
    await owner.sees('could join again')
    await owner.button('Cancel').click()
    await guest.page.goto((await sharedLinks(owner))[1])
    await guest.sees('View only.')

    await owner.choose('Menu', 'Delete the room')
    await owner.button('Delete room').click()
    await Promise.all([owner.sees('This room was deleted'), guest.sees('This room was deleted')])
    await owner.page.getByRole('link', { name: 'Go to your rooms' }).click()
    await owner.button('Start blank').waitFor()
    expect(await owner.page.getByRole('listitem').count()).toBe(0)
  })

  test('a bad link, a missing room and a server that is away each get a clear page', async () => {
    const room = await newRoom()
    const { page, sees, painted } = await newPerson({ networkFails: true })
    await page.goto(`${server().url}/r/${room.id}`)
    await sees('You need an invitation')
    await page.goto(`${server().url}/r/${room.id}#invite=nonsense`)
    await sees('This link does not work')
    await page.goto(room.links.editor.replace(room.id, 'x'.repeat(room.id.length)))
    await sees('There is no such room')

    await page.route('**/rooms/**', (route) => route.abort())
    await page.goto(room.links.editor)
    await sees('The server is not answering')
    expect(page.url()).not.toContain('#')
    await page.reload()
    await sees('The server is not answering')
    await page.unrouteAll()
    await painted()
  })

  test('the page runs no inline script', async () => {
    const context = await browser().newContext()
    onTestFinished(() => context.close())
    const page = await context.newPage()
    await page.goto(server().url)
    const outcome = await page.evaluate(
      () =>
        new Promise((resolve) => {
          addEventListener('securitypolicyviolation', ({ blockedURI }) => resolve(`blocked ${blockedURI}`))
          addEventListener('ran', () => resolve('ran'))
          document.head.append(
            Object.assign(document.createElement('script'), { text: "dispatchEvent(new Event('ran'))" }),
          )
        }),
    )
    expect(outcome).toBe('blocked inline')
  })

  test.each([
    ['with the SIMD kernel, which its policy allows', false],
    ['in a browser without WebAssembly', true],
  ])('the page paints %s', async (_, isMissing) => {
    const editor = await newPerson()
    await editor.page.addInitScript((isMissing) => {
      if (isMissing) Reflect.deleteProperty(globalThis, 'WebAssembly')
      else {
        WebAssembly.Instance = class extends WebAssembly.Instance {
          constructor(module: WebAssembly.Module) {
            super(module)
            document.documentElement.dataset.kernel = 'loaded'
          }
        }
      }
    }, isMissing)
    await editor.page.goto((await newRoom()).url)
    await editor.painted()
    await editor.press([100, 100], [140, 100])
    await expectColor(editor, [120, 100], ORANGE)
    expect(await editor.page.locator('html[data-kernel]').count()).toBe(isMissing ? 0 : 1)
  })

  test('it works on plain http under a sub-path, and asks for the create key', async () => {
    const guarded = await startTestServer({ createKey: 'open sesame' })
    const publicUrl = `http://${PLAIN_HOST}:${guarded.port}/art/doodles`
    await guarded.restart({ publicUrl })
    const editor = await newPerson({ networkFails: true })
    const { page } = editor
    await page.goto(publicUrl)
    expect(await page.evaluate(() => isSecureContext)).toBe(false)
    await editor.give('drop', 'paper.bmp', plainImage())
    await page.getByLabel('Create key').fill('wrong')
    await page.keyboard.press('Enter')
    await editor.sees('That key was not accepted')
    await page.getByLabel('Create key').fill('open sesame')
    await page.keyboard.press('Enter')

    await editor.draw([50, 50], [250, 50])
    expect((await editor.downloadBy(() => page.keyboard.press('ControlOrMeta+s'))).name).toBe('paper.bmp')
    const [editLink] = await sharedLinks(editor)
    expect(editLink).toContain(`${publicUrl}/r/`)
    await editor.button('Share').click()
    await editor.button('Copy the edit link').click()
    await editor.button('Copied').waitFor()
    await expectColor(await visit(editLink), [100, 50], ORANGE)
  })
})
