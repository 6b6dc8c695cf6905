/** What a release stored, every later release opens with the same pixels. Never change a fixture to make this pass. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join as joinPath } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { join } from '../../client/sdk/index.ts'
import { startServer } from '../../server/index.ts'
import { decodeBmp } from '../../shared/index.ts'
import { decodePng } from '../server/render/rooms.ts'
import { executeIn } from '../server/storage/records.ts'
import type { Pass } from '../support/api.ts'
import { linksIn, runCli } from '../support/cli.ts'
import { scratchFolder, startTestServer, type TestServer } from '../support/server.ts'
import { type Expected, FIXTURES, sha256 } from './fixture.ts'

const NAMES = readdirSync(FIXTURES).filter((name) => name.startsWith('format-'))
const NEWER = 1000

function copyOf(name: string) {
  const folder = scratchFolder()
  cpSync(joinPath(FIXTURES, name), folder, { recursive: true })
  return { folder, data: joinPath(folder, 'data'), archive: joinPath(folder, 'room.codoodle') }
}

/** Every file's hash, by its path. */
function snapshot(folder: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((file) => file.isFile())
  const paths = files.map(({ parentPath, name }) => joinPath(parentPath, name))
  return Object.fromEntries(paths.map((path) => [path, sha256(readFileSync(path))]))
}

test('each format has its fixture', () => {
  expect(NAMES).toEqual(['format-1', 'format-2'])
})

describe.each(NAMES)('%s', (name) => {
  const expected: Expected = JSON.parse(readFileSync(joinPath(FIXTURES, name, 'expected.json'), 'utf8'))
  const id = expected.room
  const owner = { id, token: expected.members.owner.token }

  async function expectSamePixels(server: TestServer, room: Pass) {
    const found: Record<string, string> = {}
    for (const query of Object.keys(expected.pixelHashes)) {
      found[query] = sha256(decodeBmp(await server.download(room, `export.bmp?${query}`)).data)
    }
    expect(found).toEqual(expected.pixelHashes)
  }

  async function expectToDrawOn(server: TestServer, { id, token }: Pass) {
    const client = await join(server.url, { room: id, token })
    onTestFinished(() => client.close())
    expect(sha256((await client.pixels()).data)).toBe(expected.pixelHashes[''])
    client.stroke({ points: [[100, 66]], size: 9, color: '#f0f' })
    const { pixelHash, entries } = await client.save()
    expect(entries).toBe(expected.entries + 1)
    expect(pixelHash).not.toBe(expected.pixelHashes[''])
    expect(pixelHash).toBe(sha256((await client.pixels()).data))
    await client.close()
    await server.restart()
    expect(await server.save({ id, token })).toMatchObject({ pixelHash })
  }

  test('the data folder gives the same pixels at every point of its history, and can be drawn on', async () => {
    const server = await startTestServer({ data: copyOf(name).data })
    await expectSamePixels(server, owner)
    await expectToDrawOn(server, { id, token: expected.members.editor.token })
  })

  test('a room that saves have filled can be drawn in, and keeps them', async () => {
    const server = await startTestServer({ data: copyOf(name).data })
    const saves = () => server.json('GET', `/rooms/${id}/saves`, owner)
    await expect.poll(() => server.services.storage.unfinishedJobs()).toEqual([])
    const before = await saves()
    const { storedBytes, jobBytes } = await server.services.storage.room(id)
    await server.restart({ limits: { roomBytes: storedBytes, roomJobBytes: jobBytes } })
    await server.addEntries(owner, [{ kind: 'stroke', points: [[100, 66]] }])
    expect(await server.failure('POST', `/rooms/${id}/saves`, owner)).toMatchObject({ code: 'room-full' })
    expect(await saves()).toEqual(before)
    expect(before).toContainEqual(expect.objectContaining(expected.save))
  })

  test('its images get tiles, with their exact pixels', async () => {
    const server = await startTestServer({ data: copyOf(name).data })
    const images = (await server.services.storage.listFiles(id)).flatMap(
      (file) => /^image\/(\w+)$/.exec(file)?.[1] ?? [],
    )
    expect(images).not.toEqual([])
    for (const hash of images) {
      const tile = await decodePng(await server.download(owner, `images/${hash}/tiles/0/0/0.png`))
      expect(sha256(tile.data)).toBe(sha256(decodeBmp(await server.download(owner, `images/${hash}`)).data))
    }
  })

  test('its tokens, roles, invites and saves are as they were', async () => {
    const server = await startTestServer({ data: copyOf(name).data })
    const { removed, ...members } = expected.members
    for (const { token, author, role } of Object.values(members)) {
      expect(await server.info({ id, token })).toMatchObject({ author, role, entries: expected.entries })
    }
    expect(await server.failure('GET', `/rooms/${id}`, removed)).toMatchObject({ code: 'member-removed' })
    expect(await server.json('GET', `/rooms/${id}/authors`, owner)).toMatchObject(expected.authors)
    for (const [role, invite] of Object.entries(expected.invites)) {
      expect(await server.json('POST', `/rooms/${id}/members`, { json: { invite } })).toMatchObject({ role })
    }
    expect(await server.json('GET', `/rooms/${id}/saves/${expected.save.id}`, owner)).toMatchObject(expected.save)
    for (const [path, hash] of Object.entries(expected.fileHashes)) {
      expect(sha256(await server.download(owner, path)), path).toBe(hash)
    }
  })

  test('the command line finds the room that serve printed', async () => {
    const { data } = copyOf(name)
    expect(linksIn((await runCli(['links', '--data', data])).stdout).id).toBe(id)
  })

  test('the archive restores to the same pixels and names, and can be drawn on', async () => {
    const server = await startTestServer()
    const room = await server.json('POST', '/archives', { body: readFileSync(copyOf(name).archive) })
    const named = expected.authors.filter(({ name }) => name)
    expect(await server.json('GET', `/rooms/${room.id}/authors`, room)).toEqual(expect.arrayContaining(named))
    await expectSamePixels(server, room)
    await expectToDrawOn(server, room)
  })
})

describe('a newer format is refused by name, and left untouched', () => {
  const markNewer = (data: string) => writeFileSync(joinPath(data, 'format'), `${NEWER}\n`)
  const upgradeDatabase = (data: string) => executeIn(data, `PRAGMA user_version = ${NEWER}`)

  test.each([
    ['a data folder', markNewer],
    ['a database in an older folder', upgradeDatabase],
  ])('%s, by the server', async (_, makeNewer) => {
    const { folder, data } = copyOf('format-1')
    makeNewer(data)
    const before = snapshot(folder)
    await expect(startServer({ port: 0, data })).rejects.toMatchObject({ code: 'newer-format' })
    expect(snapshot(folder)).toEqual(before)
  })

  test.each(['backup copy --data data', 'restore room.codoodle --data new'])('by codoodle %s', async (line) => {
    const { folder, data, archive } = copyOf('format-1')
    markNewer(data)
    const bytes = readFileSync(archive)
    bytes.writeUInt32BE(NEWER, 12)
    writeFileSync(archive, bytes)
    const before = [readdirSync(folder), snapshot(folder)]
    expect(await runCli(line.split(' '), { cwd: folder })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(new RegExp(`^codoodle: .*format ${NEWER}.*\n$`)),
    })
    expect([readdirSync(folder), snapshot(folder)]).toEqual(before)
  })
})
