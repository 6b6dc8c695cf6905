import { describe, expect, test, vi } from 'vitest'
import { acceptInvite, createRoom, join } from '../../../client/sdk/index.ts'
import { mintToken } from '../../../server/access/tokens.ts'
import { faultyStorage } from '../../support/faulty-storage.ts'
import { startFlakyLink } from '../../support/flaky-link.ts'
import { scribble, seededRandom } from '../../support/scribbles.ts'
import { startTestServer } from '../../support/server.ts'
import {
  collect,
  doodleAt,
  enter,
  expectAgreement,
  GREY_SIZE,
  hashOf,
  line,
  openRoom,
  RED,
  runProcess,
  sharedServer,
} from './clients.ts'

const secret = 'a secret for these tests, long enough to sign with'
const server = sharedServer({ secret })

test('join rejects with a name for each thing that can be wrong', async () => {
  const { url, port } = server()
  const [{ id, token }, other] = [await server().createRoom(), await server().createRoom()]
  const link = await startFlakyLink(port)
  link.goDown()
  const claims = { author: 'bot', role: 'editor' } as const
  const attempts = [
    ['missing-token', url, { room: id }],
    ['invalid-token', url, { room: id, token: 'nonsense' }],
    ['invalid-token', url, { room: id, token: await mintToken(`${secret}?`, { ...claims, room: id }) }],
    ['token-expired', url, { room: id, token: await mintToken(secret, { ...claims, room: id, seconds: -5 }) }],
    ['wrong-room', url, { room: id, token: other.token }],
    ['room-not-found', url, { room: 'gone', token: await mintToken(secret, { ...claims, room: 'gone' }) }],
    ['invalid-invite', url, { room: id, invite: other.invites.editor }],
    ['unreachable', link.url, { room: id, token }],
    ['unreachable', link.url, { room: id, invite: other.invites.editor }],
    ['bad-request', 'localhost:4700', { room: id, token }],
    ['bad-request', url, { room: '', token }],
    ['bad-request', url, undefined as never],
    ['bad-request', url, { room: id, token, offline: true }],
    ['bad-request', url, { room: id, token, name: ' ' }],
  ] as const
  for (const [code, address, options] of attempts) await expect(join(address, options)).rejects.toMatchObject({ code })
})

test('a signal gives up a join that hangs', async () => {
  const link = await startFlakyLink(server().port)
  link.stall()
  const patience = new AbortController()
  const joining = enter(link.url, await server().createRoom(), { signal: patience.signal })
  await expect.poll(() => link.requests.length).toBe(1)
  patience.abort()
  await expect(joining).rejects.toMatchObject({ name: 'AbortError' })
})

test("an invite gives a token that keeps the author, and a viewer's room will not draw", async () => {
  const { id, invites } = await server().createRoom()
  const first = openRoom(server().url, { id, token: '' }, { invite: invites.viewer, name: 'Amber Otter' })
  const tokens = collect(first, 'token')
  await first.ready
  const again = await enter(server().url, { id, token: tokens[0] })
  expect([again.author, again.name, again.role, again.canDraw]).toEqual([first.author, 'Amber Otter', 'viewer', false])
  expect(() => again.stroke(line(10))).toThrow(/viewer/)
  expect(() => again.beginStroke()).toThrow(/viewer/)
})

test('a server under a sub-path with a create key works', async () => {
  const behind = await startTestServer({ publicUrl: 'http://127.0.0.1/apps/doodle', createKey: 'the key' })
  const url = `${behind.url}/apps/doodle`
  await expect(createRoom(url)).rejects.toMatchObject({ code: 'create-key-required' })
  const created = await createRoom(url, { width: 120, height: 40, createKey: 'the key' })
  const member = await acceptInvite(`${url}/`, { room: created.id, invite: created.invites.editor })
  const room = await enter(url, { id: created.id, ...member })
  room.stroke(line(10))
  expect(await expectAgreement(room)).toMatchObject({ width: 120, height: 40 })
})

describe('open', () => {
  test('keeps trying while the server is away', async () => {
    const link = await startFlakyLink(server().port)
    link.goDown()
    const room = openRoom(link.url, await server().createRoom())
    await expect.poll(() => room.status).toMatchObject({ state: 'offline', error: { code: 'unreachable' } })
    expect(() => room.stroke(line(10))).toThrow(/ready/)
    link.mend()
    await room.ready
    expect([room.status.state, room.size, room.canDraw]).toEqual(['online', GREY_SIZE, true])
  })

  test("shows a big room's picture and lets the pen work before the document is here", async () => {
    const faults = faultyStorage()
    const big = await startTestServer({ adaptStorage: faults.adaptStorage })
    const created = await big.createRoom()
    const painter = await enter(big.url, created)
    const random = seededRandom(3)
    for (let index = 0; index < 5200; index++) painter.stroke(scribble(random, index, GREY_SIZE))
    const { pixelHash } = await painter.save()
    await painter.close()
    await big.download(created, 'preview')
    await big.restart()
    const loading = faults.hold('readLog')

    const room = openRoom(big.url, created)
    await room.ready
    expect(await hashOf(room)).toBe(pixelHash)
    expect([room.status.state, room.canUndo]).toEqual(['connecting', false])
    expect(() => room.clear()).toThrow(/whole room/)
    room.stroke(line(200))
    room.stroke(line(300))
    room.undo()
    const early = await hashOf(room)
    expect(doodleAt(room, 50, 200)).toEqual(RED)

    faults.mend()
    loading.release()
    expect(await expectAgreement(room)).toMatchObject({ pixelHash: early, entries: 5204 })
  })
})

describe('a token that expires', () => {
  test('is replaced from a function, on the socket and over HTTP, with nothing lost', async () => {
    const { id } = await server().createRoom()
    const mint = (seconds: number) => mintToken(secret, { room: id, author: 'bot', role: 'editor', seconds })
    const token = vi.fn(() => mint(3600))
    token.mockImplementationOnce(() => mint(0.5)).mockRejectedValueOnce(new Error('the host is down'))
    const room = await enter(server().url, { id, token: '' }, { token })
    const statuses = collect(room, 'status')
    await expect.poll(() => statuses.map(({ error }) => error?.code)).toContain('token-unavailable')
    room.stroke(line(10))
    expect((await expectAgreement(room)).entries).toBe(2)
    expect(token).toHaveBeenCalledTimes(3)

    const expired = await mint(-5)
    token.mockResolvedValueOnce(expired)
    const offline = openRoom(server().url, { id, token: '' }, { token })
    offline.disconnect()
    expect(await offline.info()).toMatchObject({ entries: 2 })
  })

  test('is renewed at half its life if it is renewable', async () => {
    const brief = await startTestServer({ tokenSeconds: 2 })
    const created = await brief.createRoom()
    const room = await enter(brief.url, created)
    const tokens = collect(room, 'token')
    await expect.poll(async () => (await brief.request('GET', `/rooms/${room.id}`, created)).status).toBe(401)
    room.stroke(line(10))
    await expectAgreement(room)
    expect(tokens.at(-1)).toBe(room.token)
  })

  test('ends the room if there is no way to get another', async () => {
    const { id } = await server().createRoom()
    const token = await mintToken(secret, { room: id, author: 'bot', role: 'editor', seconds: 0.5 })
    const room = await enter(server().url, { id, token })
    await expect.poll(() => room.status).toMatchObject({ state: 'ended', error: { code: 'token-expired' } })
  })
})

test('close() leaves no timer, socket or process listener, so a process with 30 clients exits by itself', async () => {
  const { id, token } = await server().createRoom()
  const [stalling, down] = [await startFlakyLink(server().port), await startFlakyLink(server().port)]
  stalling.stall()
  down.goDown()
  const { stdout, stderr } = await runProcess(
    `const leftovers = () => [
      process.getActiveResourcesInfo().filter((kind) => /Timeout|TCP/.test(kind)),
      process.listenerCount('exit'),
    ]
    const before = leftovers()
    const rooms = await Promise.all(Array.from({ length: 30 }, () => sdk.join(given.url, given.options)))
    const stuck = given.badUrls.map((url) => sdk.open(url, given.options))
    for (const room of rooms) room.stroke({ points: [[5, 5]] })
    rooms[0].on('change', () => {})
    rooms[1].beginStroke().add([9, 9])
    await rooms[2].save()
    await Promise.all([...rooms, ...stuck].map((room) => room.close()))
    await new Promise(setImmediate)
    console.log(JSON.stringify({ before, after: leftovers() }))`,
    { url: server().url, badUrls: [stalling.url, down.url], options: { room: id, token } },
  )
  const { before, after } = JSON.parse(stdout)
  expect([after, stderr]).toEqual([before, ''])
  expect((await server().info({ id, token })).entries).toBe(31)
})
