import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { checkMask } from '../../../shared/raster/mask.ts'
import { rendererForFile } from './rooms.ts'

const renderer = rendererForFile()
const draw = (text: string, more = {}) => renderer.text({ text, at: [100, 200], size: 40, frame: [800, 600], ...more })

async function edges(text: string, more = {}) {
  const [left, top, width, height] = (await draw(text, more)).box
  return { left, top, right: left + width, bottom: top + height, width, height }
}

test.each(['Hello', 'مرحبا بالعالم', '你好', 'नमस्ते', '❤️ 😀', '.', 'a\0b\ud800\tc'])(
  '%j gives a valid mask',
  async (text) => {
    const { box, mask } = await draw(text)
    expect(() => checkMask(mask, box[2], box[3])).not.toThrow()
  },
)

test('text hangs from the top left of its line, on one baseline whatever its letters', async () => {
  const [low, tall, deep] = [await edges('xz'), await edges('Hl'), await edges('Ay')]
  expect([low.bottom, tall.bottom]).toEqual([238, 238])
  expect(deep.bottom).toBeGreaterThan(238)
  expect(low.top).toBeGreaterThan(tall.top)
  expect(tall.top).toBeGreaterThan(200)
  expect(Math.abs(deep.left - 100)).toBeLessThan(3)
})

test('the size is in pixels, and may be a fraction', async () => {
  const [small, large] = [await edges('H', { size: 40.5 }), await edges('H', { size: 405 })]
  expect(large.height / 405).toBeCloseTo(0.72, 1)
  expect(large.height / small.height).toBeCloseTo(10, 0)
})

test('lines, blank lines and leading spaces keep their places', async () => {
  expect((await edges('H\r\n\nH')).bottom).toBe(338)
  expect((await edges('   H')).left).toBeGreaterThan(120)
})

test('markup in the text or the font is only characters', async () => {
  expect((await edges('<tspan>i</tspan>&amp;')).width).toBeGreaterThan((await edges('tspan i tspan')).width)
  expect(await draw('Hi', { font: `no such font"'/><g \\` })).toEqual(await draw('Hi'))
})

test.each(['', ' \n\t', '\u200b'])('%j draws nothing and is refused', async (text) => {
  await expect(draw(text)).rejects.toMatchObject({ code: 'invalid-entry' })
})

test.each([
  ['W'.repeat(5000), 4000],
  ['W\n'.repeat(3000), 20],
  ['W'.repeat(20_000), 1],
  ['W', 1e6],
])('text past the bounds is refused (%#)', async (text, size) => {
  await expect(draw(text, { size })).rejects.toMatchObject({ code: 'entry-too-large' })
})

test.runIf(process.platform === 'linux')('a machine with no fonts says so', () => {
  const folder = mkdtempSync(join(tmpdir(), 'codoodle-fonts-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const FONTCONFIG_FILE = join(folder, 'fonts.conf')
  writeFileSync(FONTCONFIG_FILE, '<fontconfig></fontconfig>')
  const script = `
    import { drawText } from '${new URL('../../../server/render/text.ts', import.meta.url)}'
    await drawText({ text: 'Hi', at: [0, 0], size: 20, frame: [99, 99] }).catch((error) => console.log(error.code, error.message))`
  const output = execFileSync(process.execPath, ['--import=tsx', '--input-type=module', '-e', script], {
    env: { ...process.env, FONTCONFIG_FILE },
    stdio: 'pipe',
  })
  expect(String(output)).toMatch(/^invalid-entry The server has no font/)
})
