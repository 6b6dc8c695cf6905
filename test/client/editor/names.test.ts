import { expect, test } from 'vitest'
import { initialsOf } from '../../../client/editor/app/names.ts'

test.each([
  ['amber otter junior', 'AO'],
  ['🇩🇪 e\u0301mile', '🇩🇪E\u0301'],
  ['', ''],
])('the initials of "%s" are whole characters', (name, initials) => {
  expect(initialsOf(name)).toBe(initials)
})
