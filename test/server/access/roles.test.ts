import { createHash } from 'node:crypto'
import { SignJWT, UnsecuredJWT } from 'jose'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { mintToken } from '../../../server/index.ts'
import { buildBmp } from '../../support/bmp-builder.ts'
import { rawSocket, updateOf } from '../../support/raw-socket.ts'
import { launchServer, type TestServer } from '../../support/server.ts'
import { stockStroke } from '../../support/stock-client.ts'

const secret = 'a secret that only these tests know'
const adminKey = 'an admin key that only these tests know'
const image = buildBmp({ width: 8, height: 8 })
const imageHash = createHash('sha256').update(image).digest('hex')
const dot = [{ kind: 'stroke', points: [[1, 1]] }]

let api: TestServer
beforeAll(async () => {
  api = await launchServer({ secret, adminKey })
  await api.server.banAuthor('banned')
})
afterAll(() => api.dispose())

/** The least role of every route that needs a token, and a body that it takes. */
const TABLE = {
  'GET /rooms/{id}': ['viewer'],
  'PATCH /rooms/{id}': ['owner', { json: { locked: false } }],
  'DELETE /rooms/{id}': ['owner'],
  'POST /rooms/{id}/images': ['editor', { body: image }],
  'PUT /rooms/{id}/base': ['editor', { body: image }],
  'POST /rooms/{id}/continue': ['editor'],
  'GET /rooms/{id}/entries': ['viewer'],
  'POST /rooms/{id}/entries': ['editor', { json: dot }],
  'POST /rooms/{id}/updates': ['editor', { json: { update: 'AAA=' } }],
  'GET /rooms/{id}/members': ['owner'],
  'GET /rooms/{id}/authors': ['viewer'],
  'PATCH /rooms/{id}/members/{author}': ['owner', { json: { name: 'Renamed' } }],
  'DELETE /rooms/{id}/members/{author}': ['owner'],
  'DELETE /rooms/{id}/authors/{author}': ['owner'],
  'POST /rooms/{id}/invites': ['owner'],
  'POST /rooms/{id}/tokens': ['viewer'],
  'POST /rooms/{id}/saves': ['editor'],
  'GET /rooms/{id}/saves': ['viewer'],
  'GET /rooms/{id}/saves/{save}': ['viewer'],
  'GET /rooms/{id}/saves/{save}/image': ['viewer'],
  'DELETE /rooms/{id}/saves/{save}': ['owner'],
  'POST /rooms/{id}/timelapses': ['editor'],
  'GET /rooms/{id}/timelapses': ['viewer'],
  'GET /rooms/{id}/timelapses/{timelapse}': ['viewer'],
  'GET /rooms/{id}/timelapses/{timelapse}/image': ['viewer'],
  'DELETE /rooms/{id}/timelapses/{timelapse}': ['owner'],
  'GET /rooms/{id}/export.bmp': ['viewer'],
  'GET /rooms/{id}/export.png': ['viewer'],
  'GET /rooms/{id}/export.jpg': ['viewer'],
  'GET /rooms/{id}/export.webp': ['viewer'],
  'GET /rooms/{id}/export.ora': ['viewer'],
  'GET /rooms/{id}/images/{hash}': ['viewer'],
  'GET /rooms/{id}/images/{hash}/tiles/{level}/{column}/{row}.png': ['viewer'],
  'GET /rooms/{id}/images/{hash}/tiles/{level}/{column}/{row}.webp': ['viewer'],
  'GET /rooms/{id}/preview': ['viewer'],
  'POST /rooms/{id}/redactions': ['owner', { json: { box: [0, 0, 4, 4] } }],
  'GET /rooms/{id}/archive': ['owner'],
}
const FOR_THE_ADMIN = ['PUT /rooms/{id}', 'GET /rooms', 'DELETE /authors/{author}', 'PUT /authors/{author}']
const WITHOUT_ROOM_TOKEN = [
  'POST /rooms',
  'POST /archives',
  'POST /rooms/{id}/members',
  'GET /healthz',
  'GET /readyz',
  'GET /metrics',
  'GET /openapi.json',
]

test('the table covers every route', async () => {
  const { paths } = await api.json('GET', '/openapi.json')
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  )
  expect(routes.sort()).toEqual([...Object.keys(TABLE), ...FOR_THE_ADMIN, ...WITHOUT_ROOM_TOKEN].sort())
})

test.each(Object.entries(TABLE))('%s checks the room and the role', async (route, [least, options]) => {
  const room = await api.createRoom(image)
  const [viewer, editor, removed, bystander] = await Promise.all(
    ['viewer', 'editor', 'editor', 'viewer'].map((role) => api.invite(room, role)),
  )
  await api.request('DELETE', `/rooms/${room.id}/members/${removed.author}`, room)
  const values = { id: room.id, author: bystander.author, hash: imageHash, level: 0, column: 0, row: 0 }
  if (route.includes('{save}')) values.save = (await api.save(room)).id
  if (route.includes('{timelapse}')) {
    values.timelapse = (await api.json('POST', `/rooms/${room.id}/timelapses`, room)).id
    await api.json('GET', `/rooms/${room.id}/timelapses/${values.timelapse}?wait=30`, room)
  }
  const [method, path] = route.replace(/\{(\w+)\}/g, (_, name) => values[name]).split(' ')
  const outcome = async (token) => {
    const response = await api.request(method, path, { ...options, token })
    return response.ok ? 'allowed' : `${response.status} ${(await response.json()).code}`
  }
  const claims = { room: room.id, author: 'outsider', role: 'owner' }

  expect(await outcome(undefined)).toBe('401 missing-token')
  expect(await outcome(await mintToken('another secret', claims))).toBe('401 invalid-token')
  expect(await outcome(await mintToken(secret, { ...claims, seconds: -5 }))).toBe('401 token-expired')
  expect(await outcome(await mintToken(secret, { ...claims, room: 'another' }))).toBe('403 wrong-room')
  expect(await outcome(removed.token)).toBe('403 member-removed')
  expect(await outcome(viewer.token)).toBe(least === 'viewer' ? 'allowed' : '403 forbidden')
  expect(await outcome(editor.token)).toBe(least === 'owner' ? '403 forbidden' : 'allowed')
  const exporter = await mintToken(secret, { ...claims, scope: 'export' })
  // An OpenRaster file has what is covered or hidden too.
  expect(await outcome(exporter)).toBe(/export\.(?!ora)/.test(route) ? 'allowed' : '403 forbidden')
  expect(await outcome(await mintToken(secret, { ...claims, author: 'banned' }))).toBe('403 member-removed')
  expect(await outcome(`${adminKey}!`)).toBe('401 invalid-token')
  expect(await outcome(room.token)).toBe('allowed')
  // What the owner has deleted is not found, but the admin got as far as looking.
  const isGone = /^DELETE .*\{(id|save|timelapse)\}$/.test(route)
  expect(await outcome(adminKey)).toMatch(isGone ? /^404 / : /^allowed$/)
})

test.each(FOR_THE_ADMIN)('%s takes the admin key and no token', async (route) => {
  const [room, other] = await Promise.all([api.createRoom(), api.createRoom()])
  const members = await Promise.all([api.invite(room, 'viewer'), api.invite(room, 'editor')])
  const [method, path] = route.replace('{id}', room.id).replace('{author}', members[0].author).split(' ')
  for (const token of [
    undefined,
    `${adminKey}!`,
    secret,
    room.token,
    other.token,
    ...members.map(({ token }) => token),
  ]) {
    expect(await api.failure(method, path, { token })).toMatchObject({ status: 401, code: 'admin-key-required' })
  }
  expect((await api.request(method, path.replace(room.id, 'new-id'), { token: adminKey })).ok).toBe(true)
})

test('a socket checks the room and the role', async () => {
  const room = await api.createRoom()
  const refusal = (pass) => rawSocket(api.url, pass).closed
  const claims = { room: room.id, author: 'outsider', role: 'owner' }
  expect(await refusal({ id: room.id })).toMatchObject({ code: 4401, name: 'missing-token' })
  expect(await refusal({ id: room.id, token: new UnsecuredJWT({ ...claims, sub: 'x' }).encode() })).toMatchObject({
    name: 'invalid-token',
  })
  expect(await refusal({ id: room.id, token: (await api.createRoom()).token })).toMatchObject({
    code: 4403,
    name: 'wrong-room',
  })
  expect(await refusal({ id: 'gone', token: await mintToken(secret, { ...claims, room: 'gone' }) })).toMatchObject({
    code: 4404,
  })
  expect(await refusal({ id: room.id, token: adminKey })).toMatchObject({ name: 'invalid-token' })
  const exporter = await mintToken(secret, { ...claims, scope: 'export' })
  expect(await refusal({ id: room.id, token: exporter })).toMatchObject({ name: 'forbidden' })
  const pass = await api.invite(room, 'viewer')
  const viewer = await rawSocket(api.url, pass).ready()
  viewer.sendUpdate(updateOf({ key: stockStroke(pass.author, 2) }))
  expect(await viewer.closed).toMatchObject({ code: 4403, name: 'forbidden' })
})

test("another room's image and saves cannot be read by their names, and only owners learn the invites", async () => {
  const theirs = await api.createRoom(image)
  const mine = await api.createRoom()
  expect(await api.failure('GET', `/rooms/${mine.id}/images/${imageHash}`, mine)).toMatchObject({ status: 404 })
  expect(await api.failure('GET', `/rooms/${mine.id}/saves/${(await api.save(theirs)).id}/image`, mine)).toMatchObject({
    status: 404,
  })
  expect(await api.info(await api.invite(theirs))).not.toHaveProperty('invites')
})

describe("an owner's decisions reach open sockets at once", () => {
  async function scene() {
    const room = await api.createRoom()
    const member = await api.invite(room, 'editor', 'Amber Otter')
    const client = await rawSocket(api.url, member).ready()
    const asOwner = (method, path, json) => api.request(method, `/rooms/${room.id}${path}`, { token: room.token, json })
    const draw = () => client.sendUpdate(updateOf({ [crypto.randomUUID()]: stockStroke(member.author, 2) }))
    return { room, member, client, asOwner, draw }
  }

  test('a change of role', async () => {
    const { member, client, asOwner, draw } = await scene()
    await asOwner('PATCH', `/members/${member.author}`, { role: 'viewer' })
    draw()
    expect(await client.closed).toMatchObject({ name: 'forbidden' })
    expect(client.heard.permissions).toMatchObject([{ role: 'editor', name: 'Amber Otter' }, { role: 'viewer' }])
    await asOwner('PATCH', `/members/${member.author}`, { role: 'owner' })
    expect(await api.info(member)).toMatchObject({ role: 'owner', entries: 1 })
  })

  test('a removal', async () => {
    const { room, member, client, asOwner } = await scene()
    await asOwner('DELETE', `/members/${member.author}`)
    expect(await client.closed).toMatchObject({ code: 4403, name: 'member-removed' })
    expect(await rawSocket(api.url, member).closed).toMatchObject({ name: 'member-removed' })
    expect(await (await asOwner('GET', '/members')).json()).toMatchObject([{ author: room.author }])
    expect(await (await asOwner('GET', '/authors')).json()).toEqual([
      { author: room.author },
      { author: member.author, name: 'Amber Otter' },
    ])
  })

  test('a lock, which owners can draw through', async () => {
    const { room, member, client, asOwner, draw } = await scene()
    await asOwner('PATCH', '', { locked: true })
    draw()
    expect(await client.closed).toMatchObject({ name: 'room-locked' })
    expect(await api.failure('POST', `/rooms/${room.id}/entries`, { ...member, json: dot })).toMatchObject({
      code: 'room-locked',
    })
    await api.addEntries(room, dot)
    await asOwner('PATCH', '', { locked: false })
    expect((await api.addEntries(member, dot)).entries).toBe(3)
  })

  test('a deletion', async () => {
    const { client, asOwner } = await scene()
    await asOwner('DELETE', '')
    expect(await client.closed).toMatchObject({ code: 4404, name: 'room-deleted' })
  })

  test('new invites shut out the old ones, and keep the members', async () => {
    const { room, member, asOwner } = await scene()
    const { invites } = await (await asOwner('POST', '/invites')).json()
    await expect(api.invite(room)).rejects.toThrow(/403.*invalid-invite/)
    expect(await api.invite({ ...room, invites }, 'viewer')).toMatchObject({ role: 'viewer' })
    expect(await api.info(member)).toMatchObject({ role: 'editor' })
  })

  test('but a room keeps an owner, and members change only their own name', async () => {
    const { room, member, asOwner } = await scene()
    expect((await asOwner('DELETE', `/members/${room.author}`)).status).toBe(409)
    const patchSelf = (json) =>
      api.request('PATCH', `/rooms/${room.id}/members/${member.author}`, { token: member.token, json })
    expect((await patchSelf({ role: 'owner' })).status).toBe(403)
    expect(await (await patchSelf({ name: ' Teal\0Heron ' })).json()).toMatchObject({
      name: 'Teal Heron',
      role: 'editor',
    })
  })
})

describe('tokens', () => {
  test("a host application's own token draws, shows among the members, can be removed, and cannot be renewed", async () => {
    const room = await api.createRoom()
    const token = await new SignJWT({ room: room.id, role: 'editor', name: 'Amber Otter' })
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject('__proto__')
      .sign(Buffer.from(secret))
    await api.addEntries({ id: room.id, token }, dot)
    expect((await api.json('GET', `/rooms/${room.id}/members`, room))[1]).toMatchObject({
      author: '__proto__',
      name: 'Amber Otter',
    })
    expect(await api.failure('POST', `/rooms/${room.id}/tokens`, { token })).toMatchObject({ code: 'forbidden' })
    await api.request('DELETE', `/rooms/${room.id}/members/__proto__`, room)
    expect(await api.failure('GET', `/rooms/${room.id}`, { token })).toMatchObject({ code: 'member-removed' })
  })

  test('a socket closes when its token expires', async () => {
    const { id } = await api.createRoom()
    const client = await rawSocket(api.url, {
      id,
      token: await mintToken(secret, { room: id, author: 'a', role: 'editor', seconds: 2 }),
    }).ready()
    expect(await client.closed).toMatchObject({ code: 4401, name: 'token-expired' })
  })
})
