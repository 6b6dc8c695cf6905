import { createHmac } from 'node:crypto'
import { jwtVerify, SignJWT, UnsecuredJWT } from 'jose'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { mintToken } from '../../../server/index.ts'
import { launchServer, type TestServer } from '../../support/server.ts'
import { stockClient } from '../../support/stock-client.ts'

const secret = 'the secret of these tests'
const claims = { room: 'room', author: 'ada', role: 'editor' } as const
const payload = { room: 'room', sub: 'ada', role: 'editor' }
const now = () => Math.floor(Date.now() / 1000)

/** As a host application signs, with a library of its own. */
const hostToken = (more: object, alg = 'HS256', key = secret) =>
  new SignJWT({ ...payload, ...more }).setProtectedHeader({ alg }).sign(Buffer.from(key))

let api: TestServer
beforeAll(async () => {
  api = await launchServer({ secret })
  await api.server.createRoom({ id: 'room' })
})
afterAll(() => api.dispose())

const answer = (token: string) => api.failure('GET', '/rooms/room', { token })

test("a host's clock may be a minute ahead, and its iat may be anything", async () => {
  for (const times of [{ nbf: now() + 2 }, { nbf: now() + 59, iat: now() + 59 }, { iat: Date.now() }]) {
    expect(await answer(await hostToken(times))).toMatchObject({ status: 200 })
  }
  expect(await answer(await hostToken({ exp: now() }))).toMatchObject({ status: 401, code: 'token-expired' })
})

test('a token that is not valid yet has its own error, and a stock provider tries until it is', async () => {
  const token = await hostToken({ nbf: now() + 3600 })
  const response = await api.request('GET', '/rooms/room', { token })
  expect([response.status, response.headers.get('retry-after')]).toEqual([401, '1'])
  expect(await response.json()).toEqual({
    code: 'token-not-yet-valid',
    message: expect.stringMatching(/3\d{3} s ahead/),
  })

  const client = stockClient(api.url, { id: 'room', author: 'ada', token })
  onTestFinished(client.close)
  await expect
    .poll(() => client.closes[0])
    .toEqual({ code: 4501, reason: expect.stringMatching(/^token-not-yet-valid/) })
  vi.setSystemTime(Date.now() + 3600_000)
  onTestFinished(() => void vi.useRealTimers())
  await client.synced()
  expect(client.entries.size).toBe(1)
})

test('a refused token is told what is wrong with it, and called damaged only if it is', async () => {
  const good = await hostToken({})
  const [header, , signature] = good.split('.')
  const owners = (await hostToken({ role: 'owner' })).split('.')[1]
  const cases: [string, RegExp][] = [
    [await hostToken({}, 'HS256', 'another secret'), /^The token was not signed with this server's secret/],
    [`${header}.${owners}.${signature}`, /has been changed/],
    [await hostToken({}, 'HS512'), /with HS256, not "HS512"/],
    [new UnsecuredJWT(payload).encode(), /with HS256, not "none"/],
    [await hostToken({ exp: 'tomorrow' }), /exp must be a number/],
    [await hostToken({ sub: undefined }), /needs the claims sub/],
    ['an-invite', /not a JWT/],
    [good.slice(0, -4), /damaged/],
    [good.slice(0, -signature.length), /damaged/],
    [`"${good}"`, /damaged/],
  ]
  for (const [token, message] of cases) {
    expect(await answer(token)).toEqual({ status: 401, code: 'invalid-token', message: expect.stringMatching(message) })
  }
})

test('a token made by hand, with base64 padding, is taken', async () => {
  const encode = (bytes: Buffer) => bytes.toString('base64').replaceAll('+', '-').replaceAll('/', '_')
  const signed = [{ alg: 'HS256' }, payload].map((part) => encode(Buffer.from(JSON.stringify(part)))).join('.')
  const token = `${signed}.${encode(createHmac('sha256', secret).update(signed).digest())}`
  expect(await answer(token)).toMatchObject({ status: 200 })
})

test('mintToken signs what another library verifies, and refuses what cannot make a token', async () => {
  const verified = await jwtVerify(await mintToken(secret, { ...claims, name: '写真' }), Buffer.from(secret))
  expect(verified.payload).toMatchObject({ ...payload, name: '写真' })
  await expect(mintToken('', claims)).rejects.toMatchObject({ name: 'DataError' })
  expect(() => mintToken(undefined, claims)).toThrow(TypeError)
  expect(() => mintToken(secret, { ...claims, seconds: Number.NaN })).toThrow(TypeError)
  expect(() => mintToken(secret, { ...claims, author: 42 as never })).toThrow(TypeError)
})

test("signing and checking a token need no tick of the event loop, and so none of libuv's threads", async () => {
  let ticked = false
  setImmediate(() => {
    ticked = true
  })
  const caller = await api.services.members.authenticate('room', await mintToken(secret, claims), 'editor')
  expect([caller.role, ticked]).toEqual(['editor', false])
})
