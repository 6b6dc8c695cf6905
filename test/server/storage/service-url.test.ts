import { expect, test } from 'vitest'
import { checkServiceUrl, reasonOf } from '../../../server/storage/service-url.ts'

test.each([
  ['PostgreSQL', 'postgres://user:hidden@db.example:5433/rooms', 'db.example:5433'],
  ['PostgreSQL', 'postgresql://db.example/rooms?password=hidden&user=a@b', 'db.example'],
  ['PostgreSQL', 'postgres://user:hidden@/rooms?host=/run/postgresql', '/run/postgresql'],
  ['Redis', 'rediss://:hid%2Fden@[::1]:6380/2', '[::1]:6380'],
] as const)('the %s URL %s is printed as %s', (service, url, address) => {
  expect(checkServiceUrl(service, url)).toBe(address)
})

test.each([
  '',
  'user:hidden@db.example',
  'postgres:user:hidden@db.example',
  'mysql://user:hidden@db.example',
  'postgres://user:hidden/more@db.example/rooms',
  'postgres://user:1234/hidden@db.example/rooms',
  'postgres://user:1234#hidden@db.example/rooms',
  'postgres://user:1234?hidden@db.example/rooms',
  'postgres://user:some@hidden/more@db.example/rooms',
  'host=db.example password=hidden',
])('the URL %j is refused without being repeated', (url) => {
  const refusal = { code: 'invalid-url', message: expect.not.stringMatching(/hidden|1234/) }
  expect(() => checkServiceUrl('PostgreSQL', url)).toThrow(expect.objectContaining(refusal))
})

test('a reason is never empty, and drops the arguments that Redis quotes', () => {
  expect(reasonOf(Object.assign(new AggregateError([]), { code: 'ECONNREFUSED' }))).toBe('ECONNREFUSED')
  expect(reasonOf(new Error(`unknown command 'auth', with args beginning with: 'hidden'`))).toBe(
    `unknown command 'auth'`,
  )
})
