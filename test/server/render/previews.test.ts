import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pino } from 'pino'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Previews } from '../../../server/render/previews.ts'
import { hashedFile } from '../../../server/storage/hashed-file.ts'
import { openSqliteStorage } from '../../../server/storage/sqlite/open.ts'
import { fileNames } from '../../../server/storage/storage.ts'
import { CodoodleError } from '../../../shared/errors.ts'
import { Replay } from '../../../shared/replay/replay.ts'
import { readPreview } from '../../support/preview.ts'
import { gradient, rendererForFile, sha256, TestRoom } from './rooms.ts'

const renderer = rendererForFile()
const folder = await mkdtemp(join(tmpdir(), 'codoodle-previews-'))
const storage = await openSqliteStorage(folder)
afterAll(async () => {
  await storage.close()
  await rm(folder, { recursive: true })
})

/** A stored room of dots, far enough apart for each to show. */
async function bigRoom(dots = 5200) {
  const id = crypto.randomUUID()
  const room = new TestRoom(gradient(400, 300))
  const dot = () => {
    const index = room.entries.length
    return room.line([[(index * 37) % 400, ((index * 37) / 400) % 300]], ((index * 0x9e3779) % 0xffffff) * 256 + 200, 6)
  }
  const draw = (count: number) => Array.from({ length: count }, () => room.add(dot()))
  const keys = draw(dots)
  const access = { locked: false, invites: { editor: `e${id}`, viewer: `v${id}` }, roles: {} }
  await storage.createRoom({ id, access, members: [], log: [], files: new Map() })
  const source = vi.fn(async () => room.source())
  const previews = new Previews({ storage, renderer, source, log: pino({ level: 'silent' }) })
  onTestFinished(() => previews.close())

  async function commit() {
    const before = (await storage.room(id)) ?? expect.unreachable()
    const [start, end] = [before.entries, room.entries.length]
    if (end > start) await storage.append(id, 0, { start, end, update: room.update(start) })
    return { ...before, entries: end }
  }

  async function expectExact() {
    const { backdrop, entries, clock } = await readPreview((await previews.get(await commit())) ?? expect.unreachable())
    const replay = new Replay({ backdrop })
    replay.add(entries)
    expect(sha256(room.flatten(replay).data)).toBe(sha256(room.pixels().data))
    expect(clock).toBe(Math.max(...room.entries.map(({ entry }) => entry.clock)))
    return entries
  }
  return { id, room, keys, dot, draw, source, previews, commit, expectExact }
}

type Big = Awaited<ReturnType<typeof bigRoom>>

test('a small room has no preview', async () => {
  const { previews, commit, source } = await bigRoom(100)
  previews.refresh(await commit())
  expect(await previews.get(await commit())).toBeUndefined()
  expect(source).not.toHaveBeenCalled()
})

test('new doodles, their undos and filters are served from the cache without the room', async () => {
  const { room, keys, draw, dot, source, expectExact } = await bigRoom()
  expect(await expectExact()).toHaveLength(401)
  room.add({ kind: 'undo', target: draw(50)[7] })
  room.add({ kind: 'undo', target: keys[5000] })
  room.add({ ...dot(), continues: keys[5001] })
  room.add({ ...room.line([[200, 150]], 0, 80), erase: true }, { clock: 4900 })
  room.add({ kind: 'filter', filter: 'grayscale' })
  await expectExact()
  expect(source).toHaveBeenCalledTimes(1)
})

describe('what the cache cannot take renders it anew, exactly', () => {
  const changes: Record<string, (big: Big) => unknown> = {
    'an undo of an old doodle': ({ room, keys }) => room.add({ kind: 'undo', target: keys[10] }),
    'a clear': ({ room, keys }) => room.add({ kind: 'clear', targets: keys.slice(100, 4800) }),
    'a revert': ({ room }) => room.add({ kind: 'revert', member: 'artist' }, { author: 'owner' }),
    'a late doodle': ({ room }) => room.add(room.line([[200, 150]], 0xff, 90), { clock: 20 }),
    'a continuation of an old stroke': ({ room, keys, dot }) => room.add({ ...dot(), continues: keys[10] }),
    'a base of another size': ({ room }) => room.setBase(gradient(200, 333), 'second.bmp'),
    'thousands of doodles': ({ draw }) => draw(4001),
  }
  test.each(Object.keys(changes))('%s', async (name) => {
    const big = await bigRoom()
    await big.expectExact()
    changes[name](big)
    await big.expectExact()
    big.draw(3)
    await big.expectExact()
    expect(big.source).toHaveBeenCalledTimes(2)
  })
})

test('a log record that was merged across the cache is not applied twice', async () => {
  const { id, room, draw, commit, source, expectExact } = await bigRoom()
  await expectExact()
  draw(5)
  const { entries: end } = await commit()
  expect(await storage.mergeLog(id, { start: 0, end, update: room.update() }, true)).toBe(true)
  expect(await expectExact()).toHaveLength(406)
  expect(source).toHaveBeenCalledTimes(1)
})

test('joiners who come together share one render', async () => {
  const { previews, commit, source } = await bigRoom()
  const record = await commit()
  const results = await Promise.all([1, 2, 3].map(() => previews.get(record)))
  expect(new Set(results.map((bytes) => bytes && sha256(bytes))).size).toBe(1)
  expect(source).toHaveBeenCalledTimes(1)
})

test('a joiner is not given a render that began before the last change', async () => {
  const { room, keys, previews, commit, source, expectExact } = await bigRoom()
  const first = previews.get(await commit())
  await expect.poll(() => source.mock.calls.length, { interval: 1 }).toBe(1)
  room.add({ kind: 'clear', targets: keys })
  await Promise.all([expectExact(), first])
})

test('a damaged cache is made again', async () => {
  const { id, source, expectExact } = await bigRoom()
  await expectExact()
  const file = (await storage.readFile(id, fileNames.preview)) ?? expect.unreachable()
  file[file.length >> 1] ^= 1
  for (const bytes of [file, Uint8Array.of(1)]) {
    await storage.putFile(id, fileNames.preview, hashedFile(bytes))
    await expectExact()
  }
  expect(source).toHaveBeenCalledTimes(3)
})

test('a preview is served even if it cannot be kept', async () => {
  const { expectExact } = await bigRoom()
  vi.spyOn(storage, 'putFile').mockRejectedValueOnce(new CodoodleError('storage-failed', 'The disk is full.'))
  await expectExact()
})

test('refresh stores a missing or stale cache, and outlives a failure', async () => {
  const { id, draw, previews, commit, source } = await bigRoom()
  const stored = async () => (await storage.readFile(id, fileNames.preview))?.length
  const refreshUntilChanged = async (before?: number) => {
    const record = await commit()
    await expect.poll(() => previews.refresh(record) ?? stored()).not.toBe(before)
  }
  source.mockRejectedValueOnce(new Error('The room would not load.'))
  await refreshUntilChanged()
  draw(1001)
  await refreshUntilChanged(await stored())
  expect(source).toHaveBeenCalledTimes(3)
})

test.each([
  [1000, 1],
  [1001, 2],
])('refreshing a cache that is %d entries behind makes %d renders in all', async (behind, renders) => {
  const { draw, previews, commit, expectExact } = await bigRoom()
  const render = vi.spyOn(renderer, 'previewCache')
  await expectExact()
  draw(behind)
  previews.refresh(await commit())
  // Closing waits for the refresh. It stops a render before the room is read, so the requests for one are counted.
  await previews.close()
  expect(render).toHaveBeenCalledTimes(renders)
})
