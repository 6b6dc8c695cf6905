/** Drawing in a big room before its document is here, or the server has loaded it. */
import { expect, onTestFinished, test } from 'vitest'
import { hashedFile } from '../../../server/storage/hashed-file.ts'
import { fileNames } from '../../../server/storage/storage.ts'
import { dashesBy, holdLoading, postUpdate } from '../../support/big-room.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startTestServer } from '../../support/server.ts'
import { stockClient, stockStroke } from '../../support/stock-client.ts'
import { BLUE, collect, doodleAt, enter, expectAgreement, hashOf, line, openRoom } from './clients.ts'

const DASHES = 5000
const OWNERS_WRITER = 7
/** With the base and two layers. */
const ENTRIES = DASHES + 3

/** The server has just started, and does not finish loading the room until `loading.release()`. */
async function coldRoom(options = {}) {
  const faults = faultyStorage()
  const server = await startTestServer({ adaptStorage: faults.adaptStorage, ...options })
  const owner = await server.createRoom()
  const editor = await server.invite(owner)
  await postUpdate(server, owner, dashesBy(owner.author, DASHES), OWNERS_WRITER)
  await server.addEntries(owner, [
    { kind: 'layer', key: 'open' },
    { kind: 'layer', key: 'locked', locked: true },
  ])
  await server.download(owner, 'preview')
  await server.restart()
  const loading = holdLoading(faults)
  const onDisk = async () => (await server.services.storage.room(owner.id))?.entries
  const stroke = (more = {}) => stockStroke(editor.author, ENTRIES + 1, undefined, more)
  // Before the server is closed, which waits for the load.
  onTestFinished(() => loading.release())
  return { server, faults, loading, owner, editor, onDisk, stroke }
}

test('strokes are stored before the room has loaded, once, in order, and everybody hears of them', async () => {
  const { server, loading, owner, editor, onDisk } = await coldRoom()
  const heard: string[] = []
  server.server.on('entries', ({ entries }) => heard.push(...entries.map(({ key }) => key)))
  const stock = stockClient(server.url, owner)
  onTestFinished(() => stock.close())
  const [first, second] = [openRoom(server.url, editor), openRoom(server.url, owner)]
  await Promise.all([first.ready, second.ready])

  const keys = [first.stroke(line(200))]
  await first.stored()
  keys.push(first.stroke(line(200, '#0000ff')), first.stroke({ ...line(300), layer: 'open' }))
  keys.push(second.stroke({ ...line(400), layer: 'locked' }))
  await Promise.all([first.stored(), second.stored()])
  first.undo()
  await first.stored()
  expect([first.status, await onDisk()]).toEqual([{ state: 'connecting', unsent: 0 }, ENTRIES + 5])

  loading.release()
  await expect.poll(() => first.status.state).toBe('online')
  first.stroke(line(100))
  expect((await expectAgreement(first, second)).entries).toBe(ENTRIES + 6)
  expect(doodleAt(second, 50, 200)).toEqual(BLUE)
  await expect.poll(() => stock.entries.size).toBe(ENTRIES + 6)
  await expect.poll(() => heard).toHaveLength(6)
  expect(heard).toEqual(expect.arrayContaining(keys))
})

test('a stroke outlives a client that leaves before the document is here', async () => {
  const { server, loading, editor } = await coldRoom()
  const room = openRoom(server.url, editor)
  await room.ready
  room.stroke(line(200))
  const shown = await hashOf(room)
  await room.close()
  loading.release()
  expect(await hashOf(await enter(server.url, editor))).toBe(shown)
})

test.each(['before', 'after'])('the socket makes up for a post that fails %s its commit', async (when) => {
  const { server, faults, loading, editor, onDisk } = await coldRoom()
  const failed = new Promise<void>((resolve) =>
    faults.intercept('appendLocked', async (real) => {
      if (when === 'after') await real()
      resolve()
      throw new Error('The disk is gone.')
    }),
  )
  const room = openRoom(server.url, editor)
  const refused = collect(room, 'refused')
  await room.ready
  room.stroke(line(200))
  await failed
  room.stroke(line(300))
  expect([room.status.unsent, await onDisk()]).toEqual([2, ENTRIES + Number(when === 'after')])
  faults.mend()
  loading.release()
  expect([(await expectAgreement(room)).entries, refused]).toEqual([ENTRIES + 2, []])
})

test('a stroke in a room that was locked meanwhile is refused and held', async () => {
  const { server, loading, owner, editor, onDisk } = await coldRoom()
  const room = openRoom(server.url, editor)
  await room.ready
  const { storage } = server.services
  const { access, accessVersion } = await storage.room(owner.id)
  await storage.setAccess(owner.id, accessVersion, { ...access, locked: true })
  room.stroke(line(200))
  const stored = room.stored()
  loading.release()
  await expect(stored).rejects.toMatchObject({ code: 'room-locked' })
  expect([room.held.length, await onDisk()]).toEqual([1, ENTRIES])
})

test('a loading room keeps to every rule', async () => {
  const { server, faults, loading, owner, editor, onDisk, stroke } = await coldRoom({
    limits: { roomEntries: ENTRIES + 1 },
  })
  let judged = 0
  faults.intercept('appendLocked', (real) => real().finally(() => judged++))
  const { author } = editor
  const attempts = [
    ['duplicate-key', { 'dash-9': stroke() }],
    ['forged-author', { a: stroke({ author: owner.author }) }],
    ['writer-taken', { a: stroke() }, OWNERS_WRITER],
    ['invalid-entry', { a: stroke({ clock: ENTRIES + 9 }) }],
    ['layer-locked', { a: stroke({ layer: 'locked' }) }],
    ['unknown-layer', { a: stroke({ layer: 'missing' }) }],
    ['forbidden', { a: { kind: 'revert', member: owner.author, author, clock: ENTRIES } }],
    ['forbidden', { a: { kind: 'undo', target: 'dash-9', author, clock: ENTRIES } }],
    ['room-full', { a: stroke(), b: stroke() }],
  ] as const
  const answers = attempts.map(([, entries, writer]) => postUpdate(server, editor, entries, writer))
  // The old key is noticed before that.
  await expect.poll(() => judged).toBe(attempts.length - 1)
  expect(await postUpdate(server, await server.invite(owner, 'viewer'), { a: stroke() })).toBe('forbidden')
  expect(await onDisk()).toBe(ENTRIES)

  loading.release()
  expect(await Promise.all(answers)).toEqual(attempts.map(([code]) => code))
  const garbage = { token: editor.token, json: { update: 'not an update' } }
  expect(await server.failure('POST', `/rooms/${owner.id}/updates`, garbage)).toMatchObject({ status: 400 })
  expect(await postUpdate(server, editor, { a: stroke() })).toBe('stored')
})

test('with a damaged index an update waits for the room, which then writes a new one', async () => {
  const { server, faults, loading, editor, stroke } = await coldRoom()
  await server.services.storage.putFile(editor.id, fileNames.cache('index'), hashedFile(Uint8Array.of(1, 2, 3)))
  const answer = postUpdate(server, editor, { first: stroke() })
  await loading.reached
  loading.release()
  expect(await answer).toBe('stored')

  await server.restart()
  const again = holdLoading(faults)
  onTestFinished(() => again.release())
  expect(await postUpdate(server, editor, { second: stroke() })).toBe('stored')
})

test("an erased author's words leave the index, and the room then gets a new one", async () => {
  const { server, faults, loading, owner, editor } = await coldRoom()
  const index = async () => Buffer.from(await server.services.storage.readFile(owner.id, fileNames.cache('index')))
  loading.release()
  await server.addEntries(editor, [{ kind: 'layer', name: 'hunter2' }])
  await server.restart()
  expect((await index()).includes('hunter2')).toBe(true)

  await server.request('DELETE', `/rooms/${owner.id}/authors/${editor.author}`, owner)
  await server.info(owner)
  await server.restart()
  expect((await index()).includes('hunter2')).toBe(false)
  const again = holdLoading(faults)
  onTestFinished(() => again.release())
  expect(await postUpdate(server, editor, { a: stockStroke(editor.author, ENTRIES) })).toBe('member-removed')
  expect(await postUpdate(server, owner, { a: stockStroke(owner.author, ENTRIES) })).toBe('stored')
})
