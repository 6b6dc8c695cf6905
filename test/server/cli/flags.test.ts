import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { applyVariables } from '../../../server/cli/flag.ts'
import { buildProgram } from '../../../server/cli/program.ts'
import { ROOT } from '../../support/cli.ts'

function optionsOf(line: string, environment: Record<string, string> = {}) {
  const [name, ...args] = line.split(' ')
  const command = buildProgram().commands.find((candidate) => candidate.name() === name)
  if (!command) throw new Error(`There is no command ${name}`)
  command.parseOptions(args)
  applyVariables(command, environment)
  return command.opts()
}

test('a flag outranks its variable, and lists do not mix', () => {
  const environment = { CODOODLE_PORT: '1', CODOODLE_HOST: '::1', CODOODLE_ALLOW_ORIGIN: '*', CODOODLE_JOBS: 'true' }
  expect(optionsOf('serve --port 2 --allow-origin a --allow-origin b --no-jobs', environment)).toEqual({
    port: 2,
    host: '::1',
    allowOrigin: ['a', 'b'],
    jobs: false,
    editor: true,
  })
})

test('a variable holds a list for a repeatable flag', () => {
  expect(optionsOf('serve', { CODOODLE_LIMIT: 'roomEntries=1_000, roomWork=5e9', CODOODLE_ALLOW_ORIGIN: '' })).toEqual({
    limit: { roomEntries: 1000, roomWork: 5e9 },
    jobs: true,
    editor: true,
  })
})

test.each(['false', '0', 'No', 'off', ''])('CODOODLE_OPEN=%s opens nothing', (value) => {
  expect(optionsOf('serve', { CODOODLE_OPEN: value }).open).toBeFalsy()
})

test.each([
  [{ CODOODLE_OPEN: 'TRUE' }, { open: true }],
  [{ CODOODLE_EDITOR: '0' }, { editor: false }],
  [{ CODOODLE_NO_EDITOR: '1' }, { editor: false }],
  [{ CODOODLE_NO_EDITOR: 'false' }, { editor: true }],
  [{ CODOODLE_PORT: '0' }, { port: 0 }],
])('%j means %j', (environment, options) => {
  expect(optionsOf('serve', environment)).toMatchObject(options)
})

test.each([
  ['CODOODLE_CREATE_KEY', ''],
  ['CODOODLE_SECRET', ' '],
  ['CODOODLE_PUBLIC_URL', ''],
  ['CODOODLE_OPEN', 'maybe'],
  ['CODOODLE_PORT', '65536'],
  ['CODOODLE_LOG_LEVEL', 'loud'],
  ['CODOODLE_LIMIT', 'roomEntries'],
  ['CODOODLE_EXPIRE_DAYS', '0'],
])('%s=%j is refused by name', (name, value) => {
  expect(() => optionsOf('serve', { [name]: value })).toThrow(name)
})

test('a place that is typed outranks the variables of other places', () => {
  const environment = { CODOODLE_POSTGRES: 'postgres://db', CODOODLE_SERVER: 'http://127.0.0.1' }
  expect(optionsOf('export --data here', environment)).toEqual({ data: 'here' })
})

describe.each(buildProgram().commands.map((command) => [command.name(), command] as const))('%s', (name, command) => {
  test('answers --help, with an example', () => {
    let help = ''
    command.configureOutput({ writeOut: (text) => (help += text) })
    expect(() => command.parse(['--help'], { from: 'user' })).toThrow(expect.objectContaining({ exitCode: 0 }))
    expect(help).toMatch(new RegExp(`Examples:\n {2}codoodle ${name}`))
  })

  test('has a variable for each flag, which does what the flag does', () => {
    for (const { long, required, negate, argChoices } of command.options) {
      const variable = `CODOODLE_${long
        ?.replace(/^--(no-)?/, '')
        .replaceAll('-', '_')
        .toUpperCase()}`
      const value = argChoices?.[0] ?? (long === '--limit' ? 'roomEntries=7' : '7')
      const typed = optionsOf(`${name} ${long}${required ? `=${value}` : ''}`)
      expect(typed).not.toEqual(optionsOf(name))
      expect(optionsOf(name, { [variable]: required ? value : String(!negate) })).toEqual(typed)
    }
  })

  test('is in the manual, with each flag and variable', () => {
    const manual = readFileSync(`${ROOT}docs/cli.md`, 'utf8')
    const words = command.options.flatMap(({ long, description }) => [long, /CODOODLE_\w+/.exec(description)?.[0]])
    expect([`codoodle ${name}`, ...words].filter((word) => !manual.includes(String(word)))).toEqual([])
  })
})
