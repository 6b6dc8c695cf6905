import { expect, test } from 'vitest'
import { linkTo, roomIn, secretIn } from '../../../client/editor/app/links.ts'
import { Memory } from '../../../client/editor/app/memory.ts'

const SERVER = 'https://example.org/art/'
const VISIT = { room: 'lake', author: 'first', token: 'secret', role: 'owner', visitedAt: 1 } as const

test('a link under a sub-path gives back its room and its secret', () => {
  const link = linkTo(SERVER, 'lake', { invite: 'a+b' })
  expect([roomIn(SERVER, link), secretIn(new URL(link).hash)]).toEqual(['lake', { invite: 'a+b' }])
  expect([roomIn(SERVER, SERVER), secretIn('#top')]).toEqual([undefined, undefined])
})

test('where storage is refused, the name and the visit last for the tab', () => {
  const memory = new Memory(() => {
    throw new Error('Storage is blocked.')
  }, SERVER)
  const { name } = memory
  memory.remember(VISIT)
  expect([memory.name, memory.visitTo('lake'), memory.visits()]).toEqual([name, VISIT, []])
})

test('a tab that is someone else cannot change the remembered identity', () => {
  const memory = new Memory(() => ({}) as Storage, SERVER)
  memory.remember(VISIT)
  memory.amend('lake', 'second', { token: 'other', role: 'viewer' })
  expect(memory.visitTo('lake')).toEqual(VISIT)
})
