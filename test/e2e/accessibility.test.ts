import axe from 'axe-core'
import type { Page } from 'playwright-core'
import { expect, test } from 'vitest'
import { describeEditor, PHONE } from './suite.ts'

/** axe-core reads a shadow root's styles by copying them into a `<style>`, which the page's policy forbids. */
const FOR_AXE = { reducedMotion: 'reduce', bypassCSP: true } as const

/** By the WCAG 2.2 AA rules, axe-core's best practices and its experimental rules. */
async function faultsOn(page: Page) {
  if (await page.evaluate(() => !('axe' in window))) await page.evaluate(axe.source)
  const tags = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa', 'wcag22aa', 'best-practice', 'experimental']
  const { violations } = await page.evaluate(
    (runOnly) => (window as unknown as { axe: typeof axe }).axe.run({ runOnly, resultTypes: ['violations'] }),
    tags,
  )
  return violations.flatMap(({ id, nodes }) =>
    nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
  )
}

describeEditor('axe-core in the editor', ({ newRoom, visit, observe, server }) => {
  test('finds no fault in a room, its menus, panels, modes and dialogs', async () => {
    const room = await newRoom()
    await Promise.all([server().save(room), observe(await server().invite(room, 'editor', 'Teal Heron'))])
    const { page, button, choose, draw, sees } = await visit(room.url, FOR_AXE)
    const check = async (what: string) => {
      expect.soft(await faultsOn(page), what).toEqual([])
      await page.keyboard.press('Escape')
    }
    await check('the room')
    for (const opener of ['Menu', /^People/, 'Save and export', 'Shapes', 'Colour and size', 'Share']) {
      await button(opener).click()
      await check(String(opener))
    }
    await page.emulateMedia({ colorScheme: 'dark' })
    for (const item of ['Rename', 'owner link', 'Adjust', 'Who drew', 'Delete the room', 'Keyboard']) {
      await choose('Menu', item)
      await check(item)
    }
    await choose('Menu', 'Replay the history')
    await button('Play').waitFor()
    await check('the history')
    await choose('Save and export', 'Earlier saves')
    await sees('1 file')
    await check('the saves')
    await page.keyboard.press('t')
    await draw([50, 50])
    await check('the text being typed')
    await page.keyboard.press('Enter')
    await page.getByRole('textbox').fill('Here')
    await page.keyboard.press('Enter')
    await button('Retype').waitFor()
    await button('Colour and size').click()
    await check('a selected text and its style')
    await page.keyboard.press('c')
    await check('the crop')
    await choose('Menu', 'Layers')
    await button('Add a layer').click()
    await check('the layers')
  })

  test('finds none on a phone: at home, in a new room, as a viewer and on a message page', async () => {
    const room = await newRoom()
    const { page, button, sees } = await visit(room.links.viewer, { ...PHONE, ...FOR_AXE })
    const check = async (what: string) => expect.soft(await faultsOn(page), what).toEqual([])
    await check('a viewer')
    await page.goto(`${server().url}/r/unknown`)
    await sees('You need an invitation')
    await check('a message page')
    await page.goto(server().url)
    await sees('Your rooms')
    await check('the home page')
    await button(/another size/).tap()
    await check('the paper sizes')
    await button('Start').tap()
    await button('Owner link').waitFor()
    await check('a new room')
  })
})
