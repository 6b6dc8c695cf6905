import { expect, test } from 'vitest'
import { dashesBy, holdLoading } from '../support/big-room.ts'
import { faultyStorage } from '../support/faulty-storage.ts'
import { rawSocket, updateOf } from '../support/raw-socket.ts'
import { startTestServer } from '../support/server.ts'
import { describeEditor, expectColor, ORANGE } from './suite.ts'

const STROKES = 100_000
const PATIENT = { timeout: 120_000, interval: 100 }

describeEditor('a room of 100,000 strokes', ({ newPerson }) => {
  test('shows its picture and stores a stroke before the document is here', { timeout: 240_000 }, async () => {
    const faults = faultyStorage()
    const server = await startTestServer({ adaptStorage: faults.adaptStorage })
    const room = await server.createRoom()
    const painter = await rawSocket(server.url, room).ready()
    painter.socket.removeAllListeners('message')
    painter.sendUpdate(updateOf(dashesBy(room.author, STROKES)))
    await expect.poll(async () => (await server.info(room)).entries, PATIENT).toBe(1 + STROKES)
    const { pixelHash } = await server.save(room)
    await server.download(room, 'preview')
    await server.restart()
    const loading = holdLoading(faults)

    const editor = await newPerson()
    await editor.page.goto(room.url)
    await editor.painted()
    await expect.poll(editor.shownHash).toBe(pixelHash)
    await editor.draw([100, 100.5], [400, 100.5])
    await expectColor(editor, [300, 100], ORANGE)
    await editor.choose('Menu', 'Clear all doodles')
    await editor.sees(/whole room/)
    await expect.poll(async () => (await server.services.storage.room(room.id))?.entries).toBe(2 + STROKES)
    await expect.poll(editor.status).not.toMatch(/unsent/)
    const early = await editor.shownHash()

    faults.mend()
    loading.release()
    await expect.poll(editor.status, PATIENT).toBe('Stored')
    await editor.painted()
    expect(await editor.shownHash()).toBe(early)
    await editor.button('Undo').click()
    await expect.poll(editor.shownHash).toBe(pixelHash)
  })
})
