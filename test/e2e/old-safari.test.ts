/** Safari cannot run here, so these tests go by MDN's compatibility data for its oldest version that we support. */
import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import type { CompatData, Identifier } from '@mdn/browser-compat-data'
import { expect, test } from 'vitest'
import { ROOT } from '../support/cli.ts'
import { describeEditor, expectColor, ORANGE, plainImage } from './suite.ts'

const { api, css, javascript }: CompatData = createRequire(import.meta.url)('@mdn/browser-compat-data')

function isMissing({ __compat }: Identifier) {
  const versions = [__compat?.support.safari ?? []]
    .flat()
    .filter(({ flags, version_removed }) => !flags && !version_removed)
  return !versions.some(({ version_added }) => Number.parseFloat(String(version_added).replace('≤', '')) <= 16)
}

/** The paths, such as `AbortSignal.any`, of the features two levels down from `group` that Safari 16.0 lacks. */
function missingFrom(group: Identifier, depth = 2): string[] {
  return Object.entries(group).flatMap(([name, feature]) => {
    if (name === '__compat' || depth === 0) return []
    if (feature.__compat && isMissing(feature)) return [name.replace(/_static$/, '')]
    return missingFrom(feature, depth - 1).map((member) => `${name}.${member}`)
  })
}

function remove(paths: string[]) {
  const globals = globalThis as unknown as Record<string, Record<string, object>>
  const typedArray = Object.getPrototypeOf(Uint8Array)
  for (const [name, member] of paths.map((path) => path.split('.'))) {
    const owner = { Window: globals, TypedArray: typedArray }[name] ?? globals[name]
    if (!member) Reflect.deleteProperty(globals, name)
    else for (const holder of [owner, owner?.prototype]) if (holder) Reflect.deleteProperty(holder, member)
  }
}

test('the built style sheet has no function, selector or at-rule that Safari 16.0 lacks', () => {
  const assets = `${ROOT}dist/editor/assets/`
  const names = readdirSync(assets).filter((name) => name.endsWith('.css'))
  const sheet = names.map((name) => readFileSync(assets + name, 'utf8')).join('')
  const patterns = [
    ...[css.types, css.types.color].flatMap((group) => missingFrom(group, 1)).map((name) => `[^\\w-]${name}\\(`),
    // A browser skips another's prefixed selector, which has a rule of its own for that reason.
    ...missingFrom(css.selectors, 1).flatMap((name) => (name.startsWith('-') ? [] : `:${name}(?![\\w-])[^{};]*\\{`)),
    ...missingFrom(css['at-rules'], 1).map((name) => `@${name}\\b`),
    '&',
    '@media[^{]*[<>]',
  ]
  expect(sheet).toContain('.workspace')
  expect(patterns).toContain('[^\\w-]color-mix\\(')
  expect(patterns.filter((pattern) => new RegExp(pattern).test(sheet))).toEqual([])
})

describeEditor('the editor and Safari', ({ newPerson, newRoom, visit, server }) => {
  test('the main job works in a page without the APIs that Safari 16.0 lacks', async () => {
    const editor = await newPerson()
    const { page } = editor
    await page.addInitScript(remove, [...missingFrom(api), ...missingFrom(javascript.builtins)])
    await page.goto(server().url)
    expect(await page.evaluate(() => ['any' in AbortSignal, 'OffscreenCanvas' in window])).toEqual([false, false])
    await editor.give('drop', 'paper.bmp', plainImage())
    await editor.draw([50, 150], [250, 150])
    await page.keyboard.press('t')
    await editor.draw([50, 200])
    await page.keyboard.type('Hello\n')
    await page.keyboard.press('f')
    await editor.draw([300, 300])
    await expectColor(editor, [400, 350], ORANGE)
    expect((await editor.downloadBy(() => page.keyboard.press('ControlOrMeta+s'))).name).toBe('paper.bmp')
    await page.reload()
    await editor.choose('Menu', 'Replay the history')
    await editor.sees('4 of 4')
  })

  test('the Enter that ends an input method submits no field', async () => {
    const room = await newRoom()
    const { page, button, choose, draw } = await visit(room.url)
    const devtools = await page.context().newCDPSession(page)
    const compose = async (word: string) => {
      await page.keyboard.insertText(word)
      await devtools.send('Input.dispatchKeyEvent', {
        type: 'keyDown',
        key: 'Enter',
        windowsVirtualKeyCode: 229,
        text: '\r',
      })
    }
    const typeInTwoGoes = async () => {
      await compose('日本')
      await compose('語')
      await page.keyboard.press('Enter')
    }
    const sent: string[] = []
    page.on('request', (request) => request.method() === 'PATCH' && sent.push(request.postData() ?? ''))

    await choose('Menu', 'Rename')
    await typeInTwoGoes()
    await button(/^People/).click()
    await page.getByLabel('Your name').fill('')
    await typeInTwoGoes()
    await expect.poll(() => sent.slice(-2)).toEqual(['{"title":"日本語"}', '{"name":"日本語"}'])

    for (const key of ['Escape', 't']) await page.keyboard.press(key)
    await draw([50, 50])
    await compose('日本')
    expect(await page.getByLabel('Text to add').inputValue()).toBe('日本')
  })
})
