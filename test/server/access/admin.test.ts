import sharp from 'sharp'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { join } from '../../../client/sdk/index.ts'
import { createCodoodle, mintToken } from '../../../server/index.ts'
import { resolveOptions } from '../../../server/options.ts'
import { encodeBmp } from '../../../shared/bmp/encode.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { launchServer, scratchFolder, startTestServer, type TestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'

const [adminKey, secret] = ['an admin key that only these tests know', 'a secret that only these tests know']
const admin = { token: adminKey }
const dot = [{ kind: 'stroke', points: [[1, 1]] }]
const meta = { ticket: 9, note: '<b>bold</b>' }
const withMeta = (value: unknown) => `?meta=${encodeURIComponent(JSON.stringify(value))}`

let api: TestServer
beforeAll(async () => {
  api = await launchServer({ adminKey, secret, createKey: 'a create key' })
})
afterAll(() => api.dispose())

const put = (id: string, query = '') => api.json('PUT', `/rooms/${id}${query}`, admin)
const passFor = async (id: string, author: string, claims: object = {}) => ({
  id,
  author,
  token: await api.server.mintToken({ room: id, author, role: 'editor', ...claims }),
})

async function sdkIn({ id, token }, options = {}) {
  const room = await join(api.url, { room: id, token, ...options })
  onTestFinished(() => room.close())
  return room
}

describe("a host's room", () => {
  test('has its id, image and meta, and only its users among its authors', async () => {
    const body = buildBmp({ width: 9, height: 7 })
    const room = await api.json('PUT', `/rooms/T-9${withMeta(meta)}&title=Leak`, { ...admin, body })
    expect(room).toMatchObject({ id: 'T-9', width: 9, height: 7 })
    expect(await api.info(room)).toMatchObject({ title: 'Leak', meta, role: 'owner' })
    const user = await passFor('T-9', 'u1', { name: 'Amber Otter', role: 'owner' })
    await api.addEntries(user, dot)
    expect(await api.json('GET', '/rooms/T-9/authors', admin)).toEqual([{ author: 'u1', name: 'Amber Otter' }])
    expect(await (await sdkIn(user)).authors()).toMatchObject([{ author: 'u1', doodles: 1 }])
    expect((await api.server.describeRoom('T-9')).author).toBe(room.author)
  })

  test('shows its meta to owners, lets only the host change it, and keeps it in an archive', async () => {
    await put('meta')
    const [owner, editor] = await Promise.all([passFor('meta', 'o', { role: 'owner' }), passFor('meta', 'e')])
    expect(await api.json('PATCH', '/rooms/meta', { ...admin, json: { meta } })).toMatchObject({ meta })
    expect(await api.failure('PATCH', '/rooms/meta', { ...owner, json: { meta: 1 } })).toMatchObject({
      code: 'forbidden',
    })
    expect(await api.json('PATCH', '/rooms/meta', { ...owner, json: { locked: true } })).toMatchObject({ meta })
    expect(await api.info(editor)).not.toHaveProperty('meta')
    const copy = await api.json('POST', '/archives', { ...admin, body: await api.download(owner, 'archive') })
    expect(await api.info(copy)).toMatchObject({ meta })
    expect(await api.server.updateRoom('meta', { meta: null })).not.toHaveProperty('meta')
  })

  test.each([
    ['a taken id', 'taken', 409, 'room-exists'],
    ['a bad id', 'a.b', 400, 'bad-request'],
    ['too much meta', `big${withMeta('x'.repeat(2047))}`, 413, 'meta-too-large'],
    ['meta that is not JSON', 'odd?meta={', 400, 'bad-request'],
  ])('is refused for %s', async (_, path, status, code) => {
    await api.request('PUT', '/rooms/taken', admin)
    expect(await api.failure('PUT', `/rooms/${path}`, admin)).toMatchObject({ status, code })
  })
})

test('rooms are listed in pages, also when the last of a page is deleted', async () => {
  const own = await startTestServer({ adminKey })
  for (const id of ['a', 'b', 'c']) await own.json('PUT', `/rooms/${id}${withMeta({ id })}`, admin)
  const first = await own.json('GET', '/rooms?limit=2', admin)
  expect(first.rooms).toMatchObject(['a', 'b'].map((id) => ({ id, meta: { id }, entries: 1, locked: false })))
  await own.server.deleteRoom('b')
  const second = await own.json('GET', `/rooms?limit=1&after=${first.next}`, admin)
  expect(second).toEqual({ rooms: [expect.objectContaining({ id: 'c' })] })
  expect(await own.server.listRooms({ after: first.next })).toEqual(second)
  expect(await own.failure('GET', '/rooms?after=nonsense', admin)).toMatchObject({ status: 400, code: 'bad-cursor' })
})

test('a ban closes sockets, holds in rooms not yet made and across a restart, and can be lifted', async () => {
  await put('visited')
  const visited = await passFor('visited', 'a/b c')
  await api.addEntries(visited, dot)
  const socket = await rawSocket(api.url, visited).ready()
  expect((await api.request('DELETE', '/authors/a%2Fb%20c', admin)).status).toBe(204)
  expect(await socket.closed).toMatchObject({ name: 'member-removed' })
  await api.restart()
  await put('later')
  const later = await passFor('later', 'a/b c', { role: 'owner' })
  for (const pass of [visited, later]) await expect(api.info(pass)).rejects.toThrow(/member-removed/)
  expect(await api.json('GET', '/rooms/visited/members', admin)).toEqual([])
  expect((await api.server.listEntries('visited')).entries[1]).toMatchObject({ author: 'a/b c', visible: true })
  expect(await api.failure('DELETE', '/authors/x?erase=yes', admin)).toMatchObject({ code: 'bad-request' })

  await api.request('PUT', '/authors/a%2Fb%20c', admin)
  for (const pass of [visited, later]) await api.addEntries(pass, dot)
})

test('a token can fix a name, which no rename or presence changes', async () => {
  await put('names')
  await api.info(await passFor('names', 'u', { name: 'Earlier' }))
  const json = { author: 'u', role: 'editor', name: 'Amber Otter', fixedName: true }
  const pass = { id: 'names', author: 'u', ...(await api.json('POST', '/rooms/names/tokens', { ...admin, json })) }
  const watcher = await sdkIn(await passFor('names', 'w'))
  const stock = stockClient(api.url, pass)
  onTestFinished(() => stock.close())
  stock.provider.awareness.setLocalState({ author: 'u', role: 'editor', name: 'Someone else' })
  await expect.poll(() => watcher.peers.map(({ name }) => name)).toEqual(['Amber Otter'])

  const room = await sdkIn(pass, { name: 'Someone else' })
  expect([room.name, room.canRename, watcher.canRename]).toEqual(['Amber Otter', false, true])
  await expect(room.rename('Other')).rejects.toMatchObject({ code: 'forbidden' })
  const renaming = { ...pass, json: { name: 'Other' } }
  expect(await api.failure('PATCH', '/rooms/names/members/u', renaming)).toMatchObject({ code: 'forbidden' })
  expect(await api.json('GET', '/rooms/names/authors', admin)).toContainEqual({ author: 'u', name: 'Amber Otter' })
})

test("only the admin chooses a token's claims, and a misspelt one is refused", async () => {
  const room = await put('minting')
  const mint = (token: string, json: object) => api.failure('POST', '/rooms/minting/tokens', { token, json })
  const member = await api.invite(room, 'viewer')
  const { token } = await mint(member.token, { author: 'boss', role: 'owner' })
  expect(await api.info({ ...room, token })).toMatchObject({ author: member.author, role: 'viewer' })
  expect(await mint(adminKey, { author: 'u', role: 'viewer', second: 5 })).toMatchObject({ code: 'bad-request' })
  expect(await mint(adminKey, { author: 'u' })).toMatchObject({ code: 'bad-request' })

  const path = `/rooms/minting/members/${room.author}`
  expect(await api.failure('DELETE', path, await passFor('minting', 'o', { role: 'owner' }))).toMatchObject({
    status: 403,
  })
  await api.request('DELETE', path, admin)
  await expect(api.info(room)).rejects.toThrow(/member-removed/)
  expect(await api.info({ ...room, ...admin })).toMatchObject({ role: 'owner' })
})

test('an export URL needs no header, shows no history, and expires; no other token works in a URL', async () => {
  const room = await put('picture')
  const url = await api.server.exportUrl('picture', { format: 'webp', width: 50 })
  const picture = await sharp(await (await fetch(url)).arrayBuffer()).metadata()
  expect(picture).toMatchObject({ format: 'webp', width: 50 })
  const codeOf = async (address: string) => (await (await fetch(address)).json()).code
  const withToken = (token: string) => `${api.url}/rooms/picture/export.png?token=${encodeURIComponent(token)}`
  const claims = { room: 'picture', author: 'u', role: 'viewer', scope: 'export' } as const
  expect(await codeOf(`${url}&upto=1`)).toBe('forbidden')
  expect(await codeOf(url.replace('/picture/', '/T-9/'))).toBe('wrong-room')
  expect(await codeOf(withToken(await mintToken(secret, { ...claims, seconds: -5 })))).toBe('token-expired')
  expect(await codeOf(withToken(room.token))).toBe('forbidden')
  expect(await codeOf(withToken(adminKey))).toBe('invalid-token')
  expect((await fetch(withToken(await mintToken(secret, claims)))).status).toBe(200)
  expect(await api.json('GET', '/rooms/picture/members', admin)).toEqual([])
})

test("the embedded server's rooms are the host's, and its calls name bad input", async () => {
  const codoodle = await createCodoodle({ data: scratchFolder(), publicUrl: '/draw' })
  onTestFinished(() => codoodle.close())
  expect(await codoodle.createRoom({ id: 'T-9', meta })).toMatchObject({ author: 'codoodle:host' })
  expect(await codoodle.listRooms()).toMatchObject({ rooms: [{ id: 'T-9', meta }] })
  expect(await codoodle.exportUrl('T-9')).toMatch(/^\/draw\/rooms\/T-9\/export\.png\?token=/)
  const image = new Blob([encodeBmp({ width: 2, height: 1, data: new Uint8Array(8) })])
  expect(await codoodle.createRoom({ image })).toMatchObject({ width: 2, height: 1 })
  for (const [call, code] of [
    [() => codoodle.createRoom({ id: 'T-9' }), 'room-exists'],
    [() => codoodle.mintToken({ room: 'T-9', author: '', role: 'editor' }), 'bad-request'],
    [() => codoodle.mintToken({ room: 'T-9', author: 'u', role: 'editor', fixedName: true }), 'bad-request'],
    [() => codoodle.mintToken({ room: 'T-9', author: 'u', role: 'editor', scope: 'exports' as never }), 'bad-request'],
    [() => codoodle.createRoom({ id: 9 as never }), 'bad-request'],
    [() => codoodle.listEntries(9 as never), 'bad-request'],
    [() => codoodle.deleteRoom(undefined), 'bad-request'],
    [() => codoodle.mintToken({ room: 'T-9', author: 42 as never, role: 'editor' }), 'bad-request'],
    [() => codoodle.exportUrl('T-9', { width: 320.5 }), 'bad-request'],
    [() => codoodle.exportUrl('T-9', { format: 'jpg', quality: 0.8 }), 'bad-request'],
    [() => codoodle.listEntries('T-9', { after: 'nonsense' }), 'bad-cursor'],
    [() => codoodle.eraseAuthor('none', 'u'), 'room-not-found'],
    [() => codoodle.banAuthor('codoodle:host', { erase: true }), 'bad-request'],
  ] as const) {
    await expect(call()).rejects.toMatchObject({ code })
  }
})

test.each([
  [{ adminKey: '' }, /empty/],
  [{ adminKey: 'short', host: '0.0.0.0' }, /16 characters/],
  [{ adminKey: `${adminKey}\n` }, /printable/],
  [{ adminKey, createKey: adminKey }, /must differ/],
])('a bad admin key stops the start: %j', (options, message) => {
  expect(() => resolveOptions(options)).toThrow(message)
})
