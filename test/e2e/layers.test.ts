import { unzipSync } from 'fflate'
import { expect, test } from 'vitest'
import type { Point } from '../../client/sdk/index.ts'
import { BLENDS, blendPixel } from '../../shared/raster/blend.ts'
import { describeEditor, expectColor, ORANGE, PAPER, PHONE } from './suite.ts'

describeEditor('layers', ({ newRoom, newPerson, visit, observe, server }) => {
  test('the highlighter keeps black, and the eraser reaches it, with no word of layers', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([visit(created.url), observe(created)])
    room.stroke({ points: [[100, 100]], size: 10, color: 'black' })
    await expectColor(editor, [100, 100], [0, 0, 0, 255])
    await editor.button('Highlighter').click()
    await editor.draw([50, 100], [200, 100])
    await expectColor(editor, [150, 100], [200, 208, 164, 255])
    expect(await editor.colorAt([100, 100])).toEqual([0, 0, 0, 255])
    await editor.button('Eraser').click()
    await editor.draw([150, 50], [150, 150])
    await expectColor(editor, [150, 100], PAPER)
    expect(await editor.page.getByText(/layer/i).count()).toBe(0)
  })

  test('the panel adds, moves, names, locks and hides a layer, and shows who is on it', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([
      visit(created.url),
      observe(await server().invite(created, 'editor', 'Bot')),
    ])
    const { page, button } = editor
    room.stroke({ points: [[100, 100]], size: 10, color: 'black' })
    await page.keyboard.press('Shift+L')
    await button('Add a layer').click()
    await button('Move down').click()
    await page.getByLabel('Layer name').fill('Colour')
    await page.keyboard.press('Enter')
    await button('Lock against others').click()
    await editor.draw([50, 100], [200, 100])
    await expectColor(editor, [150, 100], ORANGE)
    expect(await editor.colorAt([100, 100])).toEqual([0, 0, 0, 255])
    await expect.poll(() => room.layers[0]).toMatchObject({ name: 'Colour', locked: true })
    await button('Hide Colour').click()
    await expectColor(editor, [150, 100], PAPER)
    await editor.draw([50, 150], [200, 150])
    await editor.sees('“Colour” is hidden')
    await button('Colour, locked').press('ArrowUp')
    await expect.poll(() => button('Layer 1, Bot here').getAttribute('aria-pressed')).toBe('true')
  })

  test('a locked layer opens the panel, my layer outlasts a reload, and I am told when it goes', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([
      visit(created.links.editor, { ...PHONE, viewport: { width: 844, height: 390 } }),
      observe(created),
    ])
    const { page, button } = editor
    await room.edit({ targets: ['default'], locked: true })
    room.stroke({ points: [[300, 300]], size: 10, color: 'orange' })
    await expectColor(editor, [300, 300], ORANGE)
    await editor.draw([50, 100], [200, 100])
    await editor.sees('“Layer 1” is locked')
    await button('Add a layer').tap()
    await expect.poll(() => room.layers).toHaveLength(2)
    await page.reload()
    await button('Layers').waitFor()
    await editor.draw([50, 100], [200, 100])
    await expect
      .poll(() => room.doodlesAt([100, 100]).map((key) => room.doodle(key).layer))
      .toEqual([room.layers[1].id])
    room.clear({ targets: [room.layers[1].id] })
    await editor.sees('“Layer 2” is gone. You now draw on “Layer 1”.')
  })

  test('a quick circle is round, a fill closes its gap, the brush can be soft, and the layers download', async () => {
    const created = await newRoom()
    const [editor, { entries }] = await Promise.all([visit(created.url), observe(created)])
    const set = async (name: string, value: number) => {
      await editor.button('Colour and size').click()
      await editor.page.getByRole('slider', { name }).fill(String(value))
      await editor.page.keyboard.press('Escape')
    }
    const around = (turn: number): Point => [
      200 + 100 * Math.cos(2 * Math.PI * turn),
      200 + 100 * Math.sin(2 * Math.PI * turn),
    ]
    await editor.draw(...Array.from({ length: 11 }, (_, at) => around(0.0985 * at)))
    // Between two samples, where a straight segment passes 5 pixels inside.
    await expectColor(editor, around(0.25).map(Math.floor) as Point, ORANGE)
    await editor.button('Fill').click()
    await set('Close gaps', 12)
    await editor.draw([200, 200])
    await expectColor(editor, [200, 200], ORANGE)
    expect(await editor.colorAt([320, 200])).toEqual(PAPER)
    await editor.button('Eraser').click()
    await set('Softness', 80)
    await editor.draw([180, 200], [220, 200])
    expect((await entries(3))[2]).toMatchObject({ erase: true, softness: 0.8 })
    const { name, bytes } = await editor.downloadBy(() => editor.choose('Save and export', /OpenRaster/))
    expect([name, 'stack.xml' in unzipSync(bytes)]).toEqual(['paper.ora', true])
  })

  test('on a phone, a stroke for a layer that was deleted meanwhile goes on a new one', async () => {
    const created = await newRoom()
    const [editor, { room }] = await Promise.all([
      visit(created.url, { ...PHONE, networkFails: true }),
      observe(created),
    ])
    await editor.choose('Menu', 'Layers')
    await editor.button('Add a layer').tap()
    await editor.button('Close the layers').tap()
    await expect.poll(() => room.layers).toHaveLength(2)
    await editor.page.context().setOffline(true)
    await editor.sees(/Offline/)
    await editor.draw([50, 100], [200, 100])
    room.clear({ targets: [room.layers[1].id] })
    await room.stored()
    await editor.page.context().setOffline(false)
    await editor.button('Put on a new layer').tap()
    await expect.poll(() => room.doodlesIn().map((key) => room.doodle(key).layer === room.layers[1].id)).toEqual([true])
  })

  test("translucent blends are within one level of Chromium's", async () => {
    const { page } = await newPerson()
    const levels = Array.from({ length: 52 }, (_, at) => 5 * at)
    for (const blend of BLENDS) {
      const theirs = await page.evaluate(
        ([blend, levels]) => {
          const context = new OffscreenCanvas(52, 52).getContext('2d')
          for (const [at, level] of levels.entries()) {
            context.fillStyle = `rgb(${level} 0 0)`
            context.fillRect(at, 0, 1, 52)
          }
          context.globalCompositeOperation = blend === 'normal' ? 'source-over' : blend
          for (const [at, level] of levels.entries()) {
            context.fillStyle = `rgb(${level} 0 0 / 0.6)`
            context.fillRect(0, at, 52, 1)
          }
          return [...context.getImageData(0, 0, 52, 52).data.filter((_, at) => at % 4 === 0)]
        },
        [blend, levels] as const,
      )
      const ours = levels.flatMap((top) =>
        levels.map((bottom) => blendPixel((top << 24) | 255, (bottom << 24) | 255, { blend, opacity: 0.6 }) >>> 24),
      )
      expect(Math.max(...ours.map((level, at) => Math.abs(level - theirs[at]))), blend).toBeLessThanOrEqual(1)
    }
  })
})
