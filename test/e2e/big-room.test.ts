import { expect, test } from 'vitest'
import { join } from '../../client/sdk/index.ts'
import { faultyStorage } from '../support/faulty-storage.ts'
import { scribble, seededRandom } from '../support/scribbles.ts'
import { startTestServer } from '../support/server.ts'
import { describeEditor, expectColor, ORANGE } from './suite.ts'

const STROKES = 100_000
const SIZE = { width: 1200, height: 800 }

describeEditor('a room of 100,000 strokes', ({ newPerson }) => {
  test('shows its picture and takes the pen before the document is here', { timeout: 240_000 }, async () => {
    const faults = faultyStorage()
    const server = await startTestServer({ adaptStorage: faults.adaptStorage })
    const room = await server.createRoom(undefined, `?width=${SIZE.width}&height=${SIZE.height}`)
    const painter = await join(server.url, { room: room.id, token: room.token })
    const random = seededRandom(1)
    for (let index = 0; index < STROKES; index++) {
      const { points, ...brush } = scribble(random, index, SIZE)
      painter.stroke({ ...brush, points: points.slice(0, 3) })
    }
    const { pixelHash } = await painter.save()
    await painter.close()
    await server.download(room, 'preview')
    await server.restart()
    const loading = faults.hold('readLog')

    const editor = await newPerson()
    await editor.page.goto(room.url)
    await editor.painted()
    await expect.poll(editor.shownHash).toBe(pixelHash)
    await editor.draw([100, 100.5], [500, 100.5])
    await expectColor(editor, [300, 100], ORANGE)
    await editor.choose('Menu', 'Clear all doodles')
    await editor.sees(/whole room/)
    expect(await editor.status()).toMatch(/ · 1 unsent$/)
    const early = await editor.shownHash()

    faults.mend()
    loading.release()
    await expect.poll(editor.status, { timeout: 120_000 }).toBe('Stored')
    await editor.painted()
    expect(await editor.shownHash()).toBe(early)
    await editor.button('Undo').click()
    await expect.poll(editor.shownHash).toBe(pixelHash)
  })
})
