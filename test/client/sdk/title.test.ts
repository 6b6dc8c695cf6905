import { expect, test } from 'vitest'
import { createRoom } from '../../../client/sdk/index.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { enter, pair, sharedServer } from './clients.ts'

const server = sharedServer()

test('a title names the downloads, and goes with the room into an archive and a continuation', async () => {
  const title = '../Küche: 2/3 <b>'
  const image = buildBmp({ width: 20, height: 10 })
  const room = await enter(server().url, await createRoom(server().url, { image, name: 'lake.bmp', title }))
  expect(room.title).toBe(title)

  const archive = await room.archive()
  const names = [(await room.save()).fileName, (await room.export()).fileName, archive.fileName]
  expect(names).toEqual(['Küche 2 3 b.bmp', 'Küche 2 3 b.png', 'Küche 2 3 b.codoodle'])
  for (const copy of [
    await server().json('POST', '/archives', { body: archive.bytes }),
    await room.continueInNewRoom(),
  ]) {
    expect((await server().info(copy)).title).toBe(title)
  }

  await room.setTitle(' ')
  expect([room.title, (await room.export()).fileName]).toEqual([undefined, 'lake.png'])
})

test("an owner's title reaches everyone in the room, and it and the lock leave each other alone", async () => {
  const { created, owner, editor } = await pair(server())
  await owner.setTitle(' Plan\0B ')
  await expect.poll(() => editor.title).toBe('Plan B')
  expect(await owner.setLocked(true)).toMatchObject({ title: 'Plan B', locked: true })
  const info = await server().json('PATCH', `/rooms/${created.id}`, { ...created, json: { title: null } })
  expect([info.title, info.locked]).toEqual([undefined, true])
  await expect.poll(() => editor.title).toBeUndefined()
})

test('a title that is too long, is no text or comes from an editor is refused by name', async () => {
  const { owner, editor } = await pair(server())
  await expect(editor.setTitle('Mine')).rejects.toMatchObject({ code: 'forbidden' })
  for (const title of ['x'.repeat(121), 7, undefined]) {
    await expect(owner.setTitle(title as string)).rejects.toMatchObject({ code: 'bad-request' })
  }
  await expect(createRoom(server().url, { title: 'x'.repeat(121) })).rejects.toMatchObject({ code: 'bad-request' })
  expect((await owner.info()).title).toBeUndefined()
})
