import { expect, test, vi } from 'vitest'
import { acceptInvite, createRoom } from '../../../client/sdk/index.ts'
import { enter, line, openRoom, sharedServer } from './clients.ts'

const server = sharedServer()

test('a misspelt option gets one warning that names it, and the call goes ahead', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  const { url } = server()
  const created = await createRoom(url, { widht: 40 } as never)
  await acceptInvite(url, { room: created.id, invite: created.invites.editor, nmae: 'Ann' } as never)
  await openRoom(url, created, { ofline: false } as never).ready
  const room = await enter(url, created, { lazybase: true } as never)
  for (const y of [10, 30]) room.stroke({ ...line(y), colour: 'red' } as never)
  const region = { x: 0, y: 0, width: 1, height: 1 }
  room.read(region, { liveink: true } as never)
  ;(await room.history()).read(region, { layers: 'doodle' } as never)
  await room.export({ fromat: 'bmp' } as never)
  expect(await room.save({ onProgress() {} })).toMatchObject({ entries: 3 })

  expect(warn.mock.calls.map(([message]) => /(\w+) has no option "(\w+)".*"(\w+)"/.exec(message)?.slice(1))).toEqual([
    ['createRoom', 'widht', 'width'],
    ['acceptInvite', 'nmae', 'name'],
    ['open', 'ofline', 'offline'],
    ['join', 'lazybase', 'lazyBase'],
    ['stroke', 'colour', 'color'],
    ['read', 'liveink', 'liveInk'],
    ['read', 'layers', 'layer'],
    ['export', 'fromat', 'format'],
  ])
})
