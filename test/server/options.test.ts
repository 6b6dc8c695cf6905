import { expect, onTestFinished, test, vi } from 'vitest'
import { mintToken, startServer } from '../../server/index.ts'
import { likelyName } from '../../shared/unknown-options.ts'
import { scratchFolder } from '../support/server.ts'

test('a misspelt option gets one warning that names it and the likely right name, and the call goes on', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const server = await startServer({ port: 0, data: scratchFolder(), allowOrigin: ['*'], unset: undefined } as never)
  onTestFinished(() => server.close())
  expect(await server.createRoom({ width: 8, heigth: 8 } as never)).toMatchObject({ width: 8, height: 430 })
  const claims = { room: 'a', author: 'b', role: 'editor', second: 60, flavour: 'plum' } as never
  await Promise.all([mintToken('secret', claims), mintToken('secret', claims)])

  expect(warn.mock.calls.flat()).toEqual([
    'Codoodle: startServer has no option "allowOrigin", and ignores it. Did you mean "allowOrigins"?',
    'Codoodle: createRoom has no option "heigth", and ignores it. Did you mean "height"?',
    'Codoodle: mintToken has no option "second", and ignores it. Did you mean "seconds"?',
    expect.stringMatching(
      /mintToken has no option "flavour".* Its options are room, author, role, name, fixedName, scope, seconds/,
    ),
  ])
})

test('a misspelt limit is an error that gives the likely right name', async () => {
  await expect(startServer({ limits: { roomByte: 1 } as never })).rejects.toThrow('Did you mean "roomBytes"?')
})

test.each([
  ['prot', 'port'],
  ['public-url', 'publicUrl'],
  ['CREATE_KEY', 'createKey'],
  ['dataDir', 'data'],
  ['public', 'publicUrl'],
  ['x', undefined],
  ['compression', undefined],
])('%s is taken for %s', (name, likely) => {
  expect(likelyName(name, ['host', 'port', 'data', 'publicUrl', 'createKey'])).toBe(likely)
})
