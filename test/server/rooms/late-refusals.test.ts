import { createHash } from 'node:crypto'
import { cpSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { fileNames } from '../../../server/storage/storage.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { scratchFolder, startTestServer, type TestServerOptions } from '../../support/server.ts'

const image = buildBmp({ width: 100, height: 100 })
const hash = createHash('sha256').update(image).digest('hex')
const invert = [{ kind: 'filter', filter: 'invert' }]
const isOnDisk = (data: string) => readdirSync(join(data, 'files')).includes(hash)

/** An editor's upload, paused when its image is on disk and its entry is not. */
async function pausedUpload(options: TestServerOptions = {}) {
  const faults = faultyStorage()
  const api = await startTestServer({ ...faults, ...options })
  const room = await api.createRoom(undefined, '?width=8&height=8')
  const editor = await api.invite(room)
  let resume: () => void
  const paused = new Promise<void>((reached) =>
    faults.intercept('holdFiles', (_, files: never, work: () => Promise<void>) => {
      faults.mend()
      return api.services.storage.holdFiles(files, async () => {
        await new Promise<void>((resolve) => {
          resume = resolve
          reached()
        })
        await work()
      })
    }),
  )
  const caller = new AbortController()
  const answer = fetch(`${api.url}/rooms/${room.id}/base`, {
    method: 'PUT',
    headers: { authorization: `Bearer ${editor.token}` },
    body: image as BodyInit,
    signal: caller.signal,
  }).then(
    (response) => response.json(),
    () => ({ code: 'aborted' }),
  )
  await paused
  expect(isOnDisk(api.data)).toBe(true)
  const asOwner = (method, path, more = {}) =>
    api.request(method, `/rooms/${room.id}${path}`, { token: room.token, ...more })
  const finish = () => {
    resume()
    return answer
  }
  return { api, faults, room, editor, caller, asOwner, finish }
}

test.each<[string, (upload: Awaited<ReturnType<typeof pausedUpload>>) => unknown]>([
  ['room-locked', ({ asOwner }) => asOwner('PATCH', '', { json: { locked: true } })],
  ['member-removed', ({ asOwner, editor }) => asOwner('DELETE', `/members/${editor.author}`)],
  ['room-full', ({ api, room }) => api.addEntries(room, invert)],
  ['storage-failed', ({ faults }) => faults.fail('append')],
  ['room-deleted', ({ asOwner }) => asOwner('DELETE', '')],
  [
    'aborted',
    async ({ api, caller }) => {
      caller.abort()
      await api.request('GET', '/healthz')
    },
  ],
])('an upload that ends late as %s leaves no file behind', async (code, interfere) => {
  const upload = await pausedUpload({ limits: { roomEntries: 2 } })
  await interfere(upload)
  expect(await upload.finish()).toMatchObject({ code })
  await expect.poll(() => isOnDisk(upload.api.data)).toBe(false)
  expect(await upload.api.services.storage.listFiles(upload.room.id)).not.toContain(fileNames.image(hash))
})

test('an upload that a crash cuts short leaves no file after the next start', async () => {
  const { api, room, finish } = await pausedUpload()
  const data = scratchFolder()
  cpSync(api.data, data, { recursive: true })
  await finish()
  expect(isOnDisk(data)).toBe(true)
  expect(await (await startTestServer({ data })).info(room)).toMatchObject({ entries: 1 })
  expect(isOnDisk(data)).toBe(false)
})

test("a refused upload leaves the same image that another's upload stored meanwhile", async () => {
  const { api, room, asOwner, finish } = await pausedUpload()
  await asOwner('PATCH', '', { json: { locked: true } })
  await asOwner('PUT', '/base', { body: image })
  expect(await finish()).toMatchObject({ code: 'room-locked' })
  expect(Buffer.from(await api.download(room, `images/${hash}`)).equals(image)).toBe(true)
})

test('of two uploads that each fit in roomBytes, the later is refused, and an image that the room has is free', async () => {
  const { api, asOwner, finish } = await pausedUpload({ limits: { roomBytes: image.length * 1.5 } })
  const body = buildBmp({ width: 99, height: 99 })
  expect((await asOwner('PUT', '/base', { body })).status).toBe(200)
  expect(await finish()).toMatchObject({ code: 'room-full', message: expect.stringContaining('roomBytes') })
  expect(isOnDisk(api.data)).toBe(false)
  expect((await asOwner('PUT', '/base', { body })).status).toBe(200)
})

test('saves and caches take none of roomBytes', async () => {
  const api = await startTestServer({ limits: { roomBytes: image.length * 1.5 } })
  const room = await api.createRoom(undefined, '?width=8&height=8')
  for (const name of [fileNames.job('a'), fileNames.preview]) {
    await api.services.storage.putFile(room.id, name, { hash, bytes: image })
  }
  await api.addEntries(room, invert)
  const body = buildBmp({ width: 99, height: 99 })
  expect(await api.json('PUT', `/rooms/${room.id}/base`, { token: room.token, body })).toMatchObject({ entries: 3 })
})

test('no room is created for a caller who has gone', async () => {
  const api = await startTestServer()
  const { renderer, storage } = api.services
  const caller = new AbortController()
  const prepareBase = renderer.prepareBase.bind(renderer)
  const prepared = vi.spyOn(renderer, 'prepareBase').mockImplementation(async (...args) => {
    caller.abort()
    await api.request('GET', '/healthz')
    return prepareBase(...args)
  })
  await expect(
    fetch(`${api.url}/rooms`, { method: 'POST', body: image as BodyInit, signal: caller.signal }),
  ).rejects.toThrow()
  await expect.poll(() => prepared.mock.settledResults[0]?.type).toBe('fulfilled')
  const { id } = await api.createRoom()
  expect([await storage.roomIds(), isOnDisk(api.data)]).toEqual([[id], false])
})
