import sharp from 'sharp'
import { expect, test } from 'vitest'
import { acceptInvite, createRoom } from '../../../client/sdk/index.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { collect, enter, hashOf, line, pair, sha256, sharedServer } from './clients.ts'

const server = sharedServer()

test('a save waits for what I just drew, and can be listed, downloaded and deleted', async () => {
  const image = buildBmp({ width: 120, height: 60 })
  const room = await enter(server().url, await createRoom(server().url, { image, name: 'café "一".bmp' }))
  room.disconnect()
  room.stroke(line(10))
  const progress: number[] = []
  const saving = room.save({ onProgress: (done) => progress.push(done) })
  room.connect()
  const save = await saving
  expect([save.entries, save.pixelHash, progress.at(-1)]).toEqual([2, await hashOf(room), 1])

  const download = await room.downloadSave(save.id)
  expect([download.fileName, download.type, download.bytes.length]).toEqual([save.fileName, 'image/bmp', image.length])
  expect(download.fileName).toContain('一')
  expect(await room.saves()).toMatchObject([{ id: save.id }])
  await room.deleteSave(save.id)
  await expect(room.downloadSave(save.id)).rejects.toMatchObject({ code: 'not-found' })
})

test('exports, a timelapse and an archive have what was drawn', async () => {
  const room = await enter(server().url, await server().createRoom())
  const blank = await hashOf(room)
  for (const y of [10, 30, 50]) room.stroke(line(y))
  const pixelsOf = async (options?: object) =>
    sha256(
      await sharp((await room.export(options)).bytes)
        .ensureAlpha()
        .raw()
        .toBuffer(),
    )
  expect([await pixelsOf(), await pixelsOf({ upto: 1 })]).toEqual([await hashOf(room), blank])
  expect(await pixelsOf({ layer: 'doodle' })).toBe(
    sha256(room.read({ x: 0, y: 0, ...room.size }, { layer: 'doodle' }).data),
  )
  const [rough, fine] = [await room.export({ format: 'jpeg', quality: 5 }), await room.export({ format: 'jpg' })]
  expect([rough.type, rough.bytes.length < fine.bytes.length]).toEqual(['image/jpeg', true])

  const timelapse = await room.timelapse({ format: 'gif', width: 100 })
  const animation = await sharp((await room.downloadTimelapse(timelapse.id)).bytes).metadata()
  expect([animation.width, (animation.pages ?? 0) > 1]).toEqual([100, true])
  expect(await room.timelapses()).toMatchObject([{ id: timelapse.id, bytes: animation.size }])
  await room.deleteTimelapse(timelapse.id)
  expect(await room.timelapses()).toEqual([])
  expect((await room.archive()).bytes.length).toBeGreaterThan(500)
})

test("a file that is no image is rejected with the server's reason, and changes nothing", async () => {
  const room = await enter(server().url, await server().createRoom())
  await expect(room.setBase(new TextEncoder().encode('a letter'))).rejects.toMatchObject({ code: 'not-an-image' })
  await expect(room.setBase('photo.bmp' as never)).rejects.toMatchObject({ code: 'bad-request' })
  expect((await room.info()).entries).toBe(1)
})

test('a bad argument is refused by name before anything is sent', async () => {
  const { editor, link } = await pair(server())
  const sent = link.requests.length
  const attempts = [
    editor.deleteSave('..'),
    editor.downloadSave(''),
    editor.removeMember(undefined as never),
    editor.export('bmp' as never),
    editor.export({ format: 'tiff' as never }),
    editor.rename(''),
    createRoom(link.url, buildBmp({ width: 1, height: 1 }) as never),
    acceptInvite(link.url, undefined as never),
  ]
  await Promise.all(attempts.map((attempt) => expect(attempt).rejects.toMatchObject({ code: 'bad-request' })))
  expect(link.requests).toHaveLength(sent)
})

test('a wait for the connection can be aborted, and a call to a server that is away rejects', async () => {
  const { editor, link } = await pair(server())
  link.goDown()
  editor.stroke(line(10))
  await expect(editor.save({ signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' })
  await expect(editor.info()).rejects.toMatchObject({ code: 'unreachable' })
})

test('the base is downloaded again after an outage, and a change says when it is here', async () => {
  const { editor, link } = await pair(server(), { lazyBase: true })
  const [errors, changes] = [collect(editor, 'error'), collect(editor, 'change')]
  const corner = () => editor.read({ x: 0, y: 0, width: 1, height: 1 }).data[3]
  link.goDown()
  expect(corner()).toBe(0)
  await expect.poll(() => errors).toMatchObject([{ code: 'unreachable' }])
  link.mend()
  await expect.poll(() => changes).toEqual([[{ x: 0, y: 0, ...editor.size }]])
  expect(corner()).toBe(255)
})

test("an owner's calls take effect on open sockets", async () => {
  const { created, owner, editor } = await pair(server())
  const access = collect(editor, 'access')
  await expect(editor.members()).rejects.toMatchObject({ code: 'forbidden' })
  await owner.setRole(editor.author, 'viewer')
  await expect.poll(() => access).toEqual([{ role: 'viewer', locked: false }])
  expect(await owner.members()).toContainEqual(expect.objectContaining({ author: editor.author, role: 'viewer' }))

  const { invites } = await owner.rotateInvites()
  const accept = (invite: string) => acceptInvite(server().url, { room: owner.id, invite })
  await expect(accept(created.invites.editor)).rejects.toMatchObject({ code: 'invalid-invite' })
  expect(await accept(invites.editor)).toMatchObject({ role: 'editor' })

  await owner.delete()
  expect(owner.status).toMatchObject({ state: 'ended', error: { code: 'room-deleted' } })
})
