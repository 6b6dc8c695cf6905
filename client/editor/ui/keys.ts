/** Shortcuts are written as `P`, `Shift+Mod+Z` or `?`, where Mod is Command on Apple's devices and Control elsewhere. */

export type KeyPress = Pick<KeyboardEvent, 'key' | 'code' | 'ctrlKey' | 'metaKey' | 'shiftKey' | 'altKey'>

export function isPressOf(keys: string, press: KeyPress): boolean {
  const key = keys.replace(/^(?:Shift\+|Mod\+)*/, '')
  // Layouts differ in which symbols and digits need Shift or AltGr, which Windows reports as Control and Alt.
  const isLetter = /^[A-Z]$/.test(key)
  if (isLetter && (press.altKey || press.shiftKey !== keys.includes('Shift+'))) return false
  const modified = press.metaKey || (press.ctrlKey && !press.altKey)
  return modified === keys.includes('Mod+') && key.toUpperCase() === latinKeyOf(press).toUpperCase()
}

/** On a Cyrillic or Greek layout, the letter that the key would have on a Latin one. */
function latinKeyOf({ key, code }: KeyPress): string {
  return /^[ -~]+$/.test(key) ? key : code.replace(/^Key/, '')
}

export function describeKeys(keys: string): string {
  if (isApple()) return keys.replace('Shift+', '⇧').replace('Mod+', '⌘')
  return keys.replace('Shift+Mod+', 'Mod+Shift+').replace('Mod+', 'Ctrl+')
}

export function toAriaKeys(keys: string): string {
  return keys.replace(/\+$/, 'Plus').replace('Mod', isApple() ? 'Meta' : 'Control')
}

export function isTyping({ target }: Event): boolean {
  return (
    target instanceof Element &&
    target.matches('textarea, select, input:not([type=range], [type=color], [type=checkbox])')
  )
}

/** Safari ends a composition before it sends the Enter that ended it, which only its `keyCode` then gives away. */
export function isForInputMethod(event: KeyboardEvent): boolean {
  return event.isComposing || event.keyCode === 229
}

function isApple(): boolean {
  return /Mac|iPhone|iPad/.test(navigator.userAgent)
}
