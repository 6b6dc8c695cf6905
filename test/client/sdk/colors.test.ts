import { expect, test } from 'vitest'
import { colorOf, distinctColors } from '../../../client/sdk/presence/colors.ts'
import { mintToken } from '../../../server/index.ts'
import { startTestServer } from '../../support/server.ts'
import { enter } from './clients.ts'

const alike = Array.from({ length: 400 }, (_, index) => `user-${index}`).filter(
  (author) => colorOf(author) === colorOf('user-0'),
)

test('twelve authors who want one colour get twelve, in whatever order they are given', () => {
  const colors = distinctColors(alike.slice(0, 12))
  expect(new Set(colors.values()).size).toBe(12)
  expect(distinctColors(alike.slice(0, 12).reverse())).toEqual(colors)
  expect(distinctColors(alike).size).toBe(12)
})

test('people in one room have different colours, and agree on who has which', async () => {
  const secret = 'a secret that is long enough to sign with'
  const server = await startTestServer({ secret })
  const { id } = await server.createRoom()
  const joinAs = async (author: string) =>
    enter(server.url, { id, token: await mintToken(secret, { room: id, author, role: 'editor' }) })
  const rooms = await Promise.all(alike.slice(0, 3).map(joinAs))
  await expect.poll(() => rooms.map(({ peers }) => peers.length)).toEqual([2, 2, 2])
  const [first, ...others] = rooms.map((room) =>
    Object.fromEntries([room, ...room.peers].map(({ author, color }) => [author, color])),
  )
  expect(new Set(Object.values(first)).size).toBe(3)
  expect(others).toEqual([first, first])
})
