import type { Page } from 'playwright-core'
import { expect, test } from 'vitest'
import { describeEditor } from './suite.ts'

/** The enabled controls, headings and texts in view whose colour has less than WCAG's 4.5:1 against what is behind. */
function hardToRead(page: Page) {
  return page.locator('button:enabled:not([aria-disabled=true]), a, h1, h2, p, small, kbd').evaluateAll((elements) => {
    const mixer = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true }) as never
    const luminanceOf = (layers: string[], context: CanvasRenderingContext2D = mixer) => {
      for (const layer of layers) Object.assign(context, { fillStyle: layer }).fillRect(0, 0, 1, 1)
      const [red, green, blue] = Array.from(context.getImageData(0, 0, 1, 1).data, (byte) =>
        byte <= 10 ? byte / 3294.6 : ((byte / 255 + 0.055) / 1.055) ** 2.4,
      )
      return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05
    }
    const behind = (element: Element | null): string[] =>
      element ? [...behind(element.parentElement), getComputedStyle(element).backgroundColor] : []
    return elements
      .filter((element) => element.checkVisibility())
      .filter((element) => {
        const ratio = luminanceOf(behind(element)) / luminanceOf([getComputedStyle(element).color])
        return Math.max(ratio, 1 / ratio) < 4.5
      })
      .map((element) => element.ariaLabel ?? element.textContent)
  })
}

function cutOff(page: Page) {
  return page.locator('button, input').evaluateAll((controls) =>
    controls
      .filter((control) => {
        const { left, right, top, bottom } = control.getBoundingClientRect()
        return left < 0 || top < 0 || right > innerWidth || bottom > innerHeight
      })
      .map((control) => control.outerHTML),
  )
}

describeEditor("the editor's looks", ({ newRoom, visit, observe, server }) => {
  test('every control fits a small phone with a crowd in the room, and can be read in both themes', async () => {
    const room = await newRoom()
    await Promise.all([1, 2, 3].map(async () => observe(await server().invite(room))))
    const { page, button, choose } = await visit(room.url, {
      viewport: { width: 340, height: 640 },
      hasTouch: true,
      reducedMotion: 'reduce',
    })
    const expectUsable = async () => {
      expect(await cutOff(page)).toEqual([])
      for (const colorScheme of ['dark', 'light'] as const) {
        await page.emulateMedia({ colorScheme })
        expect(await hardToRead(page)).toEqual([])
      }
      await page.keyboard.press('Escape')
    }
    for (const opener of ['Menu', 'People: 4 here', 'Save and export', 'Shapes', 'Colour and size', 'Share']) {
      await button(opener).click()
      await expectUsable()
    }
    for (const item of ['Adjust the image', 'Who drew this?', 'Delete the room']) {
      await choose('Menu', item)
      await expectUsable()
    }
    await choose('Menu', 'Your rooms')
    await button('Start blank').waitFor()
    await expectUsable()
  })

  test('the top bar fits a small phone that is offline in a locked room', async () => {
    const room = await newRoom()
    await server().json('PATCH', `/rooms/${room.id}`, { ...room, json: { locked: true } })
    const editor = await visit(room.url, { viewport: { width: 360, height: 640 }, hasTouch: true, networkFails: true })
    await editor.page.context().setOffline(true)
    await editor.draw([50, 50], [250, 50])
    await editor.sees('Offline · 1 unsent')
    expect(await cutOff(editor.page)).toEqual([])
  })

  test('a button looks different at rest, under the pointer, pressed, selected and focused', async () => {
    const { page, button } = await visit((await newRoom()).url, { reducedMotion: 'reduce' })
    const eraser = button('Eraser')
    const looks = new Set<string>()
    const look = async () => {
      const style = await eraser.evaluate((element) => {
        const { backgroundColor, outlineStyle } = getComputedStyle(element)
        return `${backgroundColor} ${outlineStyle}`
      })
      looks.add(style)
    }
    await look()
    await eraser.hover()
    await look()
    expect(await eraser.locator('.tooltip').innerText()).toMatch(/^Eraser\sE$/)
    await page.mouse.down()
    await look()
    await page.mouse.up()
    await page.mouse.move(1, 1)
    await look()
    await eraser.focus()
    for (const key of ['Tab', 'Shift+Tab']) await page.keyboard.press(key)
    await look()
    expect([...looks]).toHaveLength(5)
  })

  test('menus and dialogs work from the keyboard, and a chosen theme is kept', async () => {
    const { page } = await visit((await newRoom()).url)
    const focused = () => page.locator('.editor :focus').evaluate((button) => button.ariaLabel ?? button.textContent)
    for (const key of ['Tab', 'Enter', 'ArrowDown']) await page.keyboard.press(key)
    expect(await focused()).toBe('Your rooms')
    for (const key of ['End', 'ArrowUp', 'Enter', 'Escape', '?']) await page.keyboard.press(key)
    await page.getByRole('dialog', { name: 'Keyboard shortcuts' }).waitFor()
    await page.keyboard.press('Escape')
    await expect.poll(focused).toBe('Menu')
    await page.reload()
    expect(await page.locator('.editor').evaluate((root) => getComputedStyle(root).colorScheme)).toBe('dark')
  })
})
