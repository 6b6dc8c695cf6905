/** A program that was written against the first release keeps working: its SDK, built from git, against this server. */
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import * as current from '../../client/sdk/index.ts'
import { decodeBmp } from '../../shared/index.ts'
import { buildFirstRelease, FIRST_RELEASE, hasFirstRelease } from '../support/first-release.ts'
import { launchServer, scratchFolder, type TestServer } from '../support/server.ts'
import { sha256 } from './fixture.ts'

const hasHistory = hasFirstRelease()
const missing = hasHistory ? '' : ` (needs commit ${FIRST_RELEASE}: git fetch --unshallow)`

/** With today's dependencies, which is what its version ranges would install. */
function buildRelease(folder: string): Promise<typeof current> {
  buildFirstRelease(folder, ['shared', 'client/sdk'], 'current')
  return import(pathToFileURL(join(folder, 'dist/client/sdk/index.js')).href)
}

describe.skipIf(!hasHistory)(`the SDK of the first release${missing}`, () => {
  let folder: string
  let released: typeof current
  let server: TestServer
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'codoodle-'))
    released = await buildRelease(folder)
    server = await launchServer()
  })
  afterAll(async () => {
    await server?.dispose()
    rmSync(folder, { recursive: true, force: true })
  })

  const newRoom = () => released.createRoom(server.url, { width: 120, height: 80 })
  const hashOf = async (room: current.Room) => sha256((await room.pixels()).data)

  async function enter(sdk: typeof current, options: current.JoinOptions) {
    const room = await sdk.join(server.url, options)
    onTestFinished(() => room.close())
    return room
  }

  test('draws in a room with layers, sees their doodles until they are deleted, and outlives a lock', async () => {
    const { id, token, invites } = await newRoom()
    const [owner, old] = [
      await enter(current, { room: id, token }),
      await enter(released, { room: id, invite: invites.editor }),
    ]
    const layer = owner.layer()
    owner.stroke({ points: [[20, 20]], layer })
    old.stroke({ points: [[90, 60]] })
    const agree = async () => {
      await Promise.all([owner.stored(), old.stored()])
      const { pixelHash } = await owner.save()
      await expect.poll(() => hashOf(old)).toBe(pixelHash)
    }
    await agree()
    owner.clear({ targets: [layer] })
    await owner.edit({ targets: ['default'], locked: true })
    await agree()
    old.stroke({ points: [[50, 50]] })
    await expect(old.stored()).rejects.toMatchObject({ code: 'forbidden' })
    owner.undo()
    await owner.stored()
    old.stroke({ points: [[50, 50]] })
    await agree()
  })

  test('shows the redacted picture, whether it was connected or away, and draws on', async () => {
    const { id, token, invites } = await newRoom()
    const [old, away] = [
      await enter(released, { room: id, token }),
      await enter(released, { room: id, invite: invites.editor }),
    ]
    const owner = await enter(current, { room: id, token })
    old.stroke({ points: [[20, 20]] })
    old.stroke({ points: [[90, 60]] })
    await old.stored()
    await expect.poll(() => away.entryCount).toBe(3)
    away.disconnect()
    await owner.redact({ box: [10, 10, 30, 30] })
    away.stroke({ points: [[70, 70]] })
    away.connect()
    await away.stored()
    await expect.poll(() => old.entryCount).toBe(5)
    old.undo()
    const { pixelHash, entries } = await old.save()
    expect(entries).toBe(6)
    await expect.poll(() => Promise.all([old, away, owner].map(hashOf))).toEqual([pixelHash, pixelHash, pixelHash])
    expect([...(await old.pixels()).data.subarray(4 * (20 * 120 + 20)).subarray(0, 4)]).toEqual([0, 0, 0, 255])
  })

  test('shows the whole base of a cropped and turned room, and draws on the right spot of it', async () => {
    const { id, token, invites } = await newRoom()
    const old = await enter(released, { room: id, token })
    const fresh = await enter(current, { room: id, invite: invites.editor })
    fresh.crop({ box: [40, 20, 60, 50] })
    fresh.turn({ degrees: 90 })
    fresh.stroke({ points: [[10, 40]], size: 6 })
    await expect.poll(() => old.authorAt([80, 60])).toBe(fresh.author)
    expect(old.size).toEqual({ width: 120, height: 80 })
    old.stroke({ points: [[50, 30]], size: 6 })
    await expect.poll(() => fresh.authorAt([40, 10])).toBe(old.author)
  })

  test("draws, undoes, saves and exports, with the same pixels as today's SDK", async () => {
    const { id, token, invites } = await newRoom()
    const old = await enter(released, { room: id, token })
    const fresh = await enter(current, { room: id, invite: invites.editor })
    old.stroke({
      points: [
        [5, 5],
        [100, 60],
      ],
      color: '#ffa500',
      size: 6,
    })
    old.shape({ shape: 'ellipse', from: [60, 10], to: [110, 40], color: '#1971c2' })
    await old.fill({ at: [90, 22], color: '#ffd43b' })
    const beforeFilter = await hashOf(old)
    old.filter({ filter: 'invert' })
    expect(await hashOf(old)).not.toBe(beforeFilter)
    old.undo()
    expect(await hashOf(old)).toBe(beforeFilter)
    fresh.stroke({
      points: [
        [5, 70],
        [110, 70],
      ],
      color: '#008000',
      size: 4,
    })
    await Promise.all([old.stored(), fresh.stored()])
    await expect.poll(() => [old.entryCount, fresh.entryCount]).toEqual([7, 7])

    const save = await old.save()
    const files = [await old.downloadSave(save.id), await old.export({ format: 'bmp' })]
    const hashes = [await hashOf(old), await hashOf(fresh), ...files.map(({ bytes }) => sha256(decodeBmp(bytes).data))]
    expect(hashes).toEqual(Array(4).fill(save.pixelHash))
    expect(save.pixelHash).not.toBe(beforeFilter)
  })

  test.each(['itself', "today's SDK"])('leaves offline work that %s sends later', async (successor) => {
    const { id, token } = await newRoom()
    const options = { room: id, token, offline: scratchFolder() }
    const before = await enter(released, options)
    before.disconnect()
    before.stroke({ points: [[20, 20]], size: 12 })
    expect(before.status).toMatchObject({ state: 'offline', unsent: 1 })
    const drawn = await hashOf(before)
    await before.close()
    await (await enter(successor === 'itself' ? released : current, options)).stored()
    expect(await server.save({ id, token })).toMatchObject({ entries: 2, pixelHash: drawn })
  })

  test("shares names, cursors and live ink with today's SDK, both ways", async () => {
    const { id, invites } = await newRoom()
    const old = await enter(released, { room: id, invite: invites.editor, name: 'Old' })
    const fresh = await enter(current, { room: id, invite: invites.editor, name: 'Fresh' })
    for (const [drawer, watcher, name, y] of [
      [old, fresh, 'Old', 20],
      [fresh, old, 'Fresh', 60],
    ] as const) {
      drawer.setCursor([7, y])
      await expect.poll(() => watcher.peers).toMatchObject([{ name, role: 'editor', cursor: [7, y] }])
      const stroke = drawer.beginStroke({ size: 10, color: '#ff0000' })
      for (let x = 10; x < 100; x += 5) stroke.add([x, y])
      const pixel = () => [...watcher.read({ x: 40, y, width: 1, height: 1 }, { liveInk: true }).data]
      await expect.poll(pixel).toEqual([255, 0, 0, 255])
      stroke.cancel()
    }
    await old.close()
    await expect.poll(() => fresh.peers).toEqual([])
  })
})
