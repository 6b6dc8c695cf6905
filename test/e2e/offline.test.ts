import { expect, test } from 'vitest'
import { faultyStorage } from '../support/faulty-storage.ts'
import { storeUnchecked } from '../support/later-release.ts'
import { startTestServer } from '../support/server.ts'
import { editorOn } from './editor.ts'
import { describeEditor, expectColor, ORANGE, PAPER, plainImage } from './suite.ts'

describeEditor('the editor without its server', ({ newRoom, visit, observe, server }) => {
  test('strokes drawn offline in two tabs outlive both, and reach the other browser on return', async () => {
    const room = await newRoom()
    const address = `${server().url}/r/${room.id}`
    const [owner, first, node] = await Promise.all([
      visit(room.url),
      visit(room.links.editor, { networkFails: true }),
      observe(room),
    ])
    const profile = first.page.context()
    const second = editorOn(await profile.newPage())
    await second.page.goto(address)
    await second.draw([50, 250], [250, 250])
    await node.entries(1)
    await expectColor(first, [100, 250], ORANGE)
    await first.button('Undo').click()
    await expectColor(second, [100, 250], PAPER)
    await owner.button('People: 2 here').waitFor()

    await profile.setOffline(true)
    await expect.poll(first.status).toBe('Offline')
    await expect.poll(second.status).toBe('Offline')
    await first.draw([50, 50], [250, 50])
    await first.draw([50, 100], [250, 100])
    await expect.poll(first.status).toBe('Offline · 2 unsent')
    await expectColor(first, [100, 100], ORANGE)
    await second.draw([50, 150], [250, 150])
    await expectColor(second, [100, 150], ORANGE)
    await Promise.all([first.page.close(), second.page.close()])
    expect((await server().info(room)).entries).toBe(3)

    await profile.setOffline(false)
    await (await profile.newPage()).goto(address)
    for (const y of [50, 100, 150]) await expectColor(owner, [100, y], ORANGE)
    expect(new Set((await node.entries(5)).map(({ author }) => author)).size).toBe(1)
  })

  test('the status is honest through a slow disk, a full one, and a restart in mid-stroke', async () => {
    const faults = faultyStorage()
    const shaky = await startTestServer({ adaptStorage: faults.adaptStorage })
    const room = await shaky.createRoom(plainImage())
    const editor = await visit(room.url, { networkFails: true })
    const slowDisk = faults.hold('append')
    await editor.draw([50, 50], [250, 50])
    await slowDisk.reached
    await expect.poll(editor.status).toBe('Storing…')
    faults.fail('append')
    slowDisk.release()
    await expect.poll(editor.status).toBe('Stored')

    await editor.draw([50, 100], [250, 100])
    await expect.poll(editor.status).toBe('Offline · 1 unsent')
    await editor.page.getByRole('status').hover()
    await editor.sees(/disk is full|could not (be )?store/i)

    await editor.press([50, 150], [150, 150])
    await shaky.stop()
    faults.mend()
    await editor.moveTo([250, 150])
    await editor.page.mouse.up()
    await expect.poll(editor.status).toBe('Offline · 2 unsent')
    await shaky.restart()
    await expect.poll(editor.status).toBe('Stored')
    const save = await shaky.save(room)
    expect(save.entries).toBe(4)
    await expect.poll(editor.shownHash).toBe(save.pixelHash)
    await expectColor(editor, [200, 150], ORANGE)
  })

  test('what the server refuses is named with the reason and taken off the picture, and can be sent again after a reload', async () => {
    const room = await newRoom()
    const guest = await visit(room.links.editor, { networkFails: true })
    const lock = (locked: boolean) => server().json('PATCH', `/rooms/${room.id}`, { ...room, json: { locked } })
    await guest.draw([50, 50], [250, 50])
    await expect.poll(async () => (await server().info(room)).entries).toBe(2)
    await expect.poll(guest.status).toBe('Stored')
    await guest.page.context().setOffline(true)
    await expect.poll(guest.status).toBe('Offline')
    await guest.draw([50, 100], [250, 100])
    await guest.draw([50, 150], [250, 150])
    await lock(true)
    await guest.page.context().setOffline(false)
    await guest.sees(/^2 changes of yours were not stored: the room was locked/)
    await expectColor(guest, [100, 100], PAPER)
    await expectColor(guest, [100, 50], ORANGE)

    await guest.page.reload()
    await guest.sees('for when you can draw again')
    expect(await guest.button('Send again').count()).toBe(0)
    await expect.poll(guest.status).toBe('2 not stored')
    await guest.button('Discard').click()
    await guest.button('Cancel').click()

    await lock(false)
    await guest.button('Pen').click()
    await guest.draw([50, 200], [250, 200])
    await expect.poll(async () => (await server().info(room)).entries).toBe(3)
    await guest.button('Send again').click()
    await expect.poll(async () => (await server().info(room)).entries).toBe(5)
    await expectColor(guest, [100, 100], ORANGE)
    expect(await guest.page.locator('.notice').count()).toBe(0)
  })

  test('held work can be discarded', async () => {
    const small = await startTestServer({ limits: { roomEntries: 1 } })
    const editor = await visit((await small.createRoom()).links.editor)
    await editor.draw([50, 50], [250, 50])
    await editor.sees('Your stroke was not stored: the room was full')
    await editor.button('Discard').click()
    await editor.page.getByRole('dialog').getByRole('button', { name: 'Discard' }).click()
    await expect.poll(() => editor.page.locator('.notice').count()).toBe(0)
  })

  test('held work follows into the room that continues a full one', async () => {
    const small = await startTestServer({ limits: { roomEntries: 2 } })
    const room = await small.createRoom()
    const editor = await visit(room.links.editor)
    await editor.draw([50, 50], [250, 50])
    await editor.draw([50, 100], [250, 100])
    await editor.sees('Your stroke was not stored: the room was full')
    await editor.choose('Menu', 'Continue in a new room')
    await editor.page.waitForURL((url) => !url.pathname.includes(room.id))
    await expectColor(editor, [100, 100], ORANGE)
    await expectColor(editor, [100, 50], ORANGE)
  })

  test('an entry from a later release brings an offer to reload', async () => {
    const later = await startTestServer()
    const room = await later.createRoom()
    await storeUnchecked(later, room.id, { kind: 'sticker' })
    const editor = await visit(room.links.editor)
    await editor.draw([50, 250], [250, 250])
    await expectColor(editor, [100, 250], ORANGE)
    await Promise.all([editor.page.waitForEvent('load'), editor.button('Reload').click()])
  })
})
