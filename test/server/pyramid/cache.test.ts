import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { overviewFileName } from '../../../server/pyramid/overviews.ts'
import { fileNames } from '../../../server/storage/storage.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { tilePath } from '../../../shared/protocol/tiles.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { meanDifference, pictureOf } from '../../support/made-pictures.ts'
import { startTestServer, type TestServerOptions } from '../../support/server.ts'
import { decodePng as decode, sha256 } from '../render/rooms.ts'

/** Just large enough for its overview to be stored. */
const large = encodeBmp(pictureOf(2051, 1030, (x, y) => [x >> 4, y >> 3, 128 + 100 * Math.sin(x / 40), 255]))
const hash = sha256(large)
const overview = overviewFileName(hash)
const TOP = { level: 3, column: 0, row: 0 }
const CORNER = { level: 0, column: 4, row: 2 }
/** Of levels 3, 2 and 1. */
const FIRST_SCREEN_TILES = 1 + 2 + 6

async function largeRoom(options: TestServerOptions = {}) {
  const faults = faultyStorage()
  const server = await startTestServer({ ...faults, ...options })
  const room = await server.createRoom(large)
  const files = () => server.services.storage.listFiles(room.id)
  await expect.poll(files, { timeout: 30_000 }).toContain(overview)
  await server.restart()
  const wholeReads: unknown[] = []
  faults.intercept('readFile', (real, _room, name) => {
    wholeReads.push(name)
    return real()
  })
  const path = (tile) => `/rooms/${room.id}/${tilePath(hash, tile, 'png')}`
  const get = (tile) => server.download(room, tilePath(hash, tile, 'png'))
  const forget = async () => {
    await server.services.storage.deleteFile(room.id, overview)
    await server.restart()
    wholeReads.length = 0
  }
  return { server, faults, room, files, wholeReads, path, get, forget }
}

test('an upload makes the first screen unasked, as does a new base', async () => {
  const server = await startTestServer()
  const made = vi.spyOn(server.services.renderer, 'tile')
  const madeTiles = () => made.mock.settledResults.filter(({ type }) => type === 'fulfilled').length
  const room = await server.createRoom(large)
  await expect.poll(madeTiles, { timeout: 30_000 }).toBe(FIRST_SCREEN_TILES)
  await server.download(room, tilePath(hash, { level: 1, column: 2, row: 1 }, 'webp'))
  expect(made).toHaveBeenCalledTimes(FIRST_SCREEN_TILES)
  const other = await server.createRoom()
  await server.json('PUT', `/rooms/${other.id}/base`, { token: other.token, body: large })
  await expect.poll(madeTiles, { timeout: 30_000 }).toBe(2 * FIRST_SCREEN_TILES)
})

test('the overview is free of charge, stays out of archives, spares reading the image, and goes with its room', async () => {
  const { server, room, get, wholeReads } = await largeRoom()
  await Promise.all([get(TOP), get(CORNER)])
  expect(wholeReads).toEqual([overview])
  expect((await server.services.storage.room(room.id)).drawingBytes).toBeLessThan(large.length + 1000)
  expect((await server.download(room, 'archive')).length).toBeLessThan(large.length + 1000)
  await server.request('DELETE', `/rooms/${room.id}`, room)
  expect(readdirSync(join(server.data, 'files'))).toEqual([])
})

test('a class that opens an image with no overview costs one pass over it, and one render a tile', async () => {
  const { server, get, forget, files, wholeReads } = await largeRoom()
  const expected = [await get(TOP), await get(CORNER)]
  await forget()
  const made = vi.spyOn(server.services.renderer, 'tile')
  const seen = await Promise.all(Array.from({ length: 30 }, () => Promise.all([get(TOP), get(CORNER)])))
  expect(seen).toEqual(Array(30).fill(expected))
  expect([wholeReads, made.mock.calls.length]).toEqual([[overview, fileNames.image(hash)], 2])
  await expect.poll(files).toContain(overview)
})

test('tiles are served from a full disk, with one pass over the image', async () => {
  const { faults, get, forget, files, wholeReads } = await largeRoom()
  const expected = [await get(TOP), await get(CORNER)]
  await forget()
  faults.fail('putFile')
  expect([await get(TOP), await get(CORNER)]).toEqual(expected)
  expect([wholeReads.length, await files()]).toEqual([2, [fileNames.image(hash)]])
})

test('a damaged overview is made again, and a damaged image gives no wrong tile', async () => {
  const { server, room, get, path } = await largeRoom()
  const damage = (name: string) => {
    const bytes = readFileSync(join(server.data, 'files', name))
    bytes[1000] ^= 1
    writeFileSync(join(server.data, 'files', name), bytes)
  }
  const expected = await get(TOP)
  damage((await server.services.storage.statFile(room.id, overview)).hash)
  await server.restart()
  expect(await get(TOP)).toEqual(expected)
  damage(hash)
  expect(await server.failure('GET', path(CORNER), room)).toMatchObject({ status: 500, code: 'room-damaged' })
})

test('a tile in memory is not served once its image is deleted', async () => {
  const { server, room, get, path } = await largeRoom()
  await get(TOP)
  await server.services.storage.deleteFile(room.id, fileNames.image(hash))
  expect(await server.failure('GET', path(TOP), room)).toMatchObject({ status: 404, code: 'not-found' })
})

test('a waiting tile is dropped when all who want it have gone, and a room with too many is told to wait', async () => {
  const { server, faults, room } = await largeRoom({ limits: { queuedRenders: 10 } })
  const made = vi.spyOn(server.services.renderer, 'tile')
  const { release } = faults.hold('readFile')
  const [stays, leaves] = [new AbortController(), new AbortController()]
  const ask = (index: number, { signal }: AbortController) =>
    server.services.pyramids
      .tile(room.id, hash, { level: 0, column: index % 5, row: Math.floor(index / 5), format: 'webp' }, signal)
      .then(
        () => 'made',
        ({ code }) => code,
      )
  const running = [0, 1, 2, 3, 4, 5, 6, 7].map((index) => ask(index, stays))
  const waiting = [ask(8, leaves), ask(9, leaves), ask(9, stays)]
  expect(await ask(10, stays)).toBe('busy')
  leaves.abort()
  release()
  expect(await Promise.all([...running, ...waiting])).toEqual([...Array(8).fill('made'), 'busy', 'made', 'made'])
  expect(made).toHaveBeenCalledTimes(9)
})

test('a small JPEG or WebP is made from the overview, to the same bytes as without it; a PNG never is', async () => {
  const { server, room, forget, wholeReads } = await largeRoom()
  const exportAll = async () => [
    await server.download(room, 'export.jpg?width=512'),
    await server.download(room, 'export.webp?width=300'),
  ]
  const small = await exportAll()
  expect(wholeReads.splice(0)).toEqual([overview, overview])
  const png = await server.download(room, 'export.png?width=512')
  expect(wholeReads).toEqual([fileNames.image(hash)])
  expect(meanDifference(await decode(small[0]), await decode(png))).toBeLessThan(2)
  await forget()
  expect(await exportAll()).toEqual(small)
})
