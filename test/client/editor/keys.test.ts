import { expect, test } from 'vitest'
import { isPressOf } from '../../../client/editor/ui/keys.ts'

const NO_MODIFIERS = { code: '', ctrlKey: false, metaKey: false, shiftKey: false, altKey: false }

test.each([
  ['Mod+S', 'Control', { key: 's', ctrlKey: true }, true],
  ['Mod+S', 'Command', { key: 's', metaKey: true }, true],
  ['Mod+S', 'a Cyrillic layout', { key: 'ы', code: 'KeyS', ctrlKey: true }, true],
  ['Mod+Z', 'Shift as well', { key: 'Z', ctrlKey: true, shiftKey: true }, false],
  ['P', 'Caps Lock', { key: 'P' }, true],
  ['P', 'Control', { key: 'p', ctrlKey: true }, false],
  ['?', 'Shift', { key: '?', shiftKey: true }, true],
  ['[', 'AltGr', { key: '[', ctrlKey: true, altKey: true }, true],
  ['Mod++', 'Control', { key: '+', ctrlKey: true }, true],
])('%s with %s is told apart', (keys, _how, press, matches) => {
  expect(isPressOf(keys, { ...NO_MODIFIERS, ...press })).toBe(matches)
})
