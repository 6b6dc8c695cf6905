import { once } from 'node:events'
import { request } from 'node:http'
import { json } from 'node:stream/consumers'
import { SignJWT } from 'jose'
import { expect, onTestFinished, test, vi } from 'vitest'
import { mintToken } from '../../../server/index.ts'
import { rawSocket } from '../../support/raw-socket.ts'
import { startTestServer } from '../../support/server.ts'
import { recordOf } from '../storage/records.ts'

const secret = 'the secret of these tests'
const id = 'T-9'
const seconds = () => Math.floor(Date.now() / 1000)
const ours = () => mintToken(secret, { room: id, author: 'ada', role: 'owner' })
const theirs = (iat?: number) =>
  new SignJWT({ room: id, sub: 'ada', role: 'owner', iat })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(secret))

async function startWithRoom() {
  const api = await startTestServer({ secret })
  const create = () => api.server.createRoom({ id, width: 8, height: 8 })
  const old = await create()
  const outcome = async (token: string) => (await api.failure('GET', `/rooms/${id}`, { token })).code ?? 'opens'
  return { api, create, old, outcome, remove: () => api.request('DELETE', `/rooms/${id}`, old) }
}

test("a deleted room's tokens do not open a new room with its id, and those minted since do", async () => {
  const { api, create, old, outcome, remove } = await startWithRoom()
  const undated = await theirs()
  const inMilliseconds = await theirs(Date.now())
  const stale = [old.token, (await api.invite(old)).token, await ours(), await theirs(seconds())]
  expect(await Promise.all([...stale, undated, inMilliseconds].map(outcome))).toEqual(Array(6).fill('opens'))

  await remove()
  const deletedBy = Date.now()
  await expect.poll(Date.now).toBeGreaterThan(deletedBy)
  const mintedFirst = await ours()
  const room = await create()
  const fresh = [await theirs(seconds()), room.token, (await api.invite(room)).token, mintedFirst]

  await api.restart()
  expect(await Promise.all(stale.map(outcome))).toEqual(Array(4).fill('room-deleted'))
  expect(await rawSocket(api.url, old).closed).toMatchObject({ code: 4404, name: 'room-deleted' })
  expect([await outcome(undated), await outcome(inMilliseconds)]).toEqual(['invalid-token', 'token-not-yet-valid'])
  expect(await Promise.all(fresh.map(outcome))).toEqual(Array(4).fill('opens'))
})

test("the server's own tokens are told apart even if the clock is set back", async () => {
  const { create, old, outcome, remove } = await startWithRoom()
  onTestFinished(() => void vi.useRealTimers())
  vi.setSystemTime(Date.now() - 10_000)
  await remove()
  vi.setSystemTime(Date.now() - 10_000)
  const room = await create()
  expect([await outcome(old.token), await outcome(room.token)]).toEqual(['room-deleted', 'opens'])
})

test('a request or a commit that was begun for the old room does not reach the new one', async () => {
  const { api, create, old, remove } = await startWithRoom()
  const { members, storage } = api.services
  const enrolled = vi.spyOn(members, 'enrol')
  const slow = request(`${api.url}/rooms/${id}/entries`, {
    method: 'POST',
    headers: { authorization: `Bearer ${old.token}` },
  })
  slow.write('[')
  await expect.poll(() => enrolled.mock.settledResults[0]?.type).toBe('fulfilled')
  const { accessVersion } = await storage.room(id)
  await remove()
  const room = await create()

  const [response] = await once(slow.end('{"kind":"filter","filter":"invert"}]'), 'response')
  expect(await json(response)).toMatchObject({ code: 'room-deleted' })
  // As from another node, which has not heard of the deletion.
  expect(await storage.append(id, accessVersion, recordOf(1, 2))).toBe(false)
  expect(await api.info(room)).toMatchObject({ entries: 1 })
})
