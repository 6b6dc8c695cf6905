import { SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { collect, expectAgreement, line, openRoom, runProcess, sharedServer } from './clients.ts'

const secret = 'a secret for these tests, long enough to sign with'
const server = sharedServer({ secret })
const HOUR = 3600

/** The times are in seconds from now. */
function tokenFor(room: string, times: Record<string, number>) {
  const claims = Object.entries(times).map(([claim, seconds]) => [claim, Math.floor(Date.now() / 1000) + seconds])
  return new SignJWT({ sub: 'bot', room, role: 'editor', renewable: true, ...Object.fromEntries(claims) })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(secret))
}

test.each([-9, 9])(
  'a token past half its life is renewed, once, on a device whose clock is %i hours off',
  async (hours) => {
    const { id } = await server().createRoom()
    const token = await tokenFor(id, { iat: -3 * HOUR, exp: HOUR })
    const { stdout } = await runProcess(
      `const now = Date.now
    Date.now = () => now() + given.hours * 3_600_000
    const room = sdk.open(given.url, given.options)
    let renewals = 0
    await new Promise((resolve) => room.on('token', () => resolve(++renewals)))
    await room.ready
    room.stroke({ points: [[5, 5]] })
    const { entries } = await room.save()
    await room.close()
    console.log(JSON.stringify({ renewals, entries }))`,
      { url: server().url, hours, options: { room: id, token } },
    )
    expect(JSON.parse(stdout)).toEqual({ renewals: 1, entries: 2 })
  },
)

test('a token that is not yet valid is tried until it is, on the socket and over HTTP', async () => {
  const { id } = await server().createRoom()
  // The server allows for a minute.
  const room = openRoom(server().url, { id, token: await tokenFor(id, { nbf: 63 }) })
  const statuses = collect(room, 'status')
  expect(await room.info()).toMatchObject({ id })
  await room.ready
  expect(statuses).toContainEqual(
    expect.objectContaining({ error: expect.objectContaining({ code: 'token-not-yet-valid' }) }),
  )
  room.stroke(line(10))
  expect((await expectAgreement(room)).entries).toBe(2)
})
