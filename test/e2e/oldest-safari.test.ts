import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { decodeBmp } from '../../shared/bmp/decode.ts'
import { ROOT } from '../support/cli.ts'
import { hashOf } from './editor.ts'
import { lackingApis, removeApis } from './oldest-safari.ts'
import { describeEditor, expectColor, ORANGE, plainImage } from './suite.ts'

/** Each is used only after a check that it is there. */
const OPTIONAL = ['DecompressionStream', 'OffscreenCanvas', 'Error.captureStackTrace']

test('the built editor, with the SDK and every dependency, names no global, static member or syntax past Safari 16.0', () => {
  const folder = `${ROOT}dist/editor/`
  const code = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(folder + name, 'utf8'))
    .join('\n')
  // What is called or constructed: `name(`, `new Name` or `Name.member(`, but not a method or its definition.
  const used = new Set(code.match(/(?<=new )[A-Z]\w+|(?<![\w$.])[A-Z]\w+\.\w+(?=\()|(?<![\w$.}{;])\w{9,}(?=\()/g))
  const lacking = lackingApis().map((path) => path.join('.'))
  expect(lacking).toEqual(expect.arrayContaining(['AbortSignal.any', 'URL.canParse', 'Promise.withResolvers']))
  expect(lacking.filter((name) => used.has(name) && !OPTIONAL.includes(name))).toEqual([])
  // Lookbehind and static blocks, which would stop the whole script from loading.
  expect(code.match(/.{20}(?:\(\?<[=!]|\bstatic\s*\{).{20}/g)).toBeNull()
})

describeEditor('in a browser without the APIs that Safari 16.0 lacks', ({ newPerson, server }) => {
  test('a person starts a room, draws, writes, fills, works offline, looks back and saves', async () => {
    const editor = await newPerson({ networkFails: true })
    const { page, button } = editor
    await page.addInitScript(removeApis, lackingApis())
    await page.goto(server().url)
    expect(await page.evaluate('[AbortSignal.any, window.OffscreenCanvas, Set.prototype.union]')).toEqual([
      undefined,
      undefined,
      undefined,
    ])
    await button('Start blank').waitFor()
    await editor.give('drop', 'paper.bmp', plainImage())
    await editor.draw([50, 250], [250, 250])
    await page.keyboard.press('t')
    await editor.draw([50, 150])
    await page.keyboard.type('Hello')
    await page.keyboard.press('Enter')
    await button('Fill').click()
    await editor.draw([500, 350])
    await expectColor(editor, [590, 390], ORANGE)
    await button('Undo').click()

    await page.context().setOffline(true)
    await button('Pen').click()
    await editor.draw([50, 300], [250, 300])
    await page.context().setOffline(false)
    await page.reload()
    await expectColor(editor, [100, 300], ORANGE)
    await editor.choose('Menu', 'Replay the history')
    await editor.sees('6 of 6')
    await page.keyboard.press('Escape')
    const { bytes } = await editor.downloadBy(() => page.keyboard.press('Control+s'))
    await expect.poll(editor.shownHash).toBe(hashOf(decodeBmp(bytes).data))
  })
})
