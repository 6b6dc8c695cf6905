import { expect, test } from 'vitest'
import { editorOn } from './editor.ts'
import { describeEditor, expectColor, ORANGE } from './suite.ts'

describeEditor('what a browser does to a page', ({ newRoom, newPerson, visit, observe, server }) => {
  test('with timers that run once a minute, a tab keeps its socket, its peers and its place among them', async () => {
    const room = await newRoom()
    const [editor, node] = await Promise.all([newPerson(), observe(room)])
    const { page } = editor
    let sockets = 0
    page.on('websocket', () => sockets++)
    await page.clock.install()
    await page.goto(room.links.editor)
    await editor.button('People: 2 here').waitFor()
    await expect.poll(() => node.room.peers).toHaveLength(1)
    const changes: unknown[] = []
    node.room.on('peers', (peers) => changes.push(peers))

    for (let minute = 0; minute < 5; minute++) {
      // Time jumps, and each timer that is due fires once.
      await page.clock.fastForward(60_000)
      await page.clock.runFor(100)
      expect(await editor.button('People: 2 here').count()).toBe(1)
    }
    await editor.draw([50, 50], [250, 50])
    await node.entries(1)
    expect([sockets, changes]).toEqual([1, []])
  })

  test.each(['closed without a word', 'cleared'])(
    'unsent work outlives the tab after IndexedDB is %s',
    async (fate) => {
      const room = await newRoom()
      const editor = await newPerson({ networkFails: true })
      const { page } = editor
      const profile = page.context()
      await page.addInitScript(() => {
        const { transaction } = IDBDatabase.prototype
        IDBDatabase.prototype.transaction = function (...given) {
          if (this.name === 'codoodle') Object.assign(window, { database: this })
          return transaction.apply(this, given)
        }
      })
      await page.goto(room.links.editor)
      await expect.poll(editor.status).toBe('Stored')
      await profile.setOffline(true)
      await expect.poll(editor.status).toBe('Offline')
      await editor.draw([50, 50], [250, 50])
      if (fate === 'cleared') {
        const protocol = await profile.newCDPSession(page)
        await protocol.send('Storage.clearDataForOrigin', { origin: server().url, storageTypes: 'indexeddb' })
      } else await page.evaluate('database.close()')
      await editor.draw([50, 100], [250, 100])
      const kept = `new Promise((resolve) => {
      database.transaction('unsent').objectStore('unsent').count().onsuccess = ({ target }) => resolve(target.result)
    })`
      await expect.poll(() => page.evaluate(kept)).toBe(2)
      expect(await page.locator('.notice').allTextContents()).toEqual([])
      await page.close()

      await profile.setOffline(false)
      await editorOn(await profile.newPage()).page.goto(`${server().url}/r/${room.id}`)
      const owner = await visit(room.url)
      for (const y of [50, 100]) await expectColor(owner, [100, y], ORANGE)
    },
  )
})
