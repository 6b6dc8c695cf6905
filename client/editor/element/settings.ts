/** From the element's attributes, which may hold anything, to what the editor can trust. */
import { CodoodleError, contrastingColor } from '../../sdk/index.ts'
import type { Theme } from '../app/memory.ts'
import { EDITOR_TOOLS, isEditorTool, type Options } from '../app/options.ts'

export const TEXT_SETTINGS = ['server', 'room', 'tools', 'colors', 'accent', 'theme'] as const

const THEMES: readonly Theme[] = ['system', 'light', 'dark']
/** A word, or a function such as `rgb(0, 0, 0)`. */
const LIST_ITEM = /[^\s,(]+(?:\([^)]*\))?/g

interface Settings {
  readonly options: Options
  readonly theme: Theme
  /** Custom properties for the editor's root. */
  readonly style: Record<string, string>
  /** What is wrong is left out of the above. */
  readonly mistakes: readonly CodoodleError[]
}

export function readSettings(element: HTMLElement): Settings {
  const mistakes: CodoodleError[] = []
  const read = <Value>(
    name: string,
    wanted: string,
    parse: (item: string) => Value | undefined,
  ): Value[] | undefined => {
    const items = element.getAttribute(name)
    if (items === null) return undefined
    return (items.match(LIST_ITEM) ?? []).flatMap((item) => {
      const value = parse(item)
      if (value === undefined) mistakes.push(mistake(name, wanted, item))
      return value ?? []
    })
  }
  const tools = read('tools', EDITOR_TOOLS.join(', '), (name) => (isEditorTool(name) ? name : undefined))
  const swatches = read('colors', 'opaque CSS colours', parseColor)
  const accent = read('accent', 'an opaque CSS colour', parseColor)?.[0]?.color
  const theme = read('theme', THEMES.join(', '), (name) => THEMES.find((known) => known === name))?.[0] ?? 'system'
  return {
    options: { tools, swatches: swatches?.length ? swatches : undefined, share: element.hasAttribute('share') },
    theme,
    style: accent ? accentStyle(accent) : {},
    mistakes,
  }
}

/** Absolute, and ending in a slash. */
export function readServer(element: HTMLElement): string {
  const given = element.getAttribute('server') ?? '/'
  try {
    const { origin, pathname } = new URL(given, document.baseURI)
    return new URL(pathname.replace(/\/*$/, '/'), origin.replace(/^ws/, 'http')).href
  } catch {
    throw mistake('server', 'a URL such as /draw', given)
  }
}

function mistake(name: string, wanted: string, given: string): CodoodleError {
  return new CodoodleError('bad-request', `The "${name}" of <codoodle-editor> takes ${wanted}, not "${given}".`)
}

/** A canvas gives any opaque CSS colour back as `#rrggbb`, and ignores what is none. */
function parseColor(name: string): { name: string; color: string } | undefined {
  const context = document.createElement('canvas').getContext('2d')
  if (!context) return undefined
  context.fillStyle = 'transparent'
  context.fillStyle = name
  const color = String(context.fillStyle)
  return color.startsWith('#') ? { name, color } : undefined
}

function accentStyle(accent: string): Record<string, string> {
  return {
    '--accent': accent,
    '--accent-hover': `${accent}e0`,
    '--accent-pressed': `${accent}c8`,
    '--accent-wash': `${accent}38`,
    // Any colour may be given, so only this is sure to be legible on the wash.
    '--accent-text': 'var(--text)',
    '--on-accent': contrastingColor(accent),
  }
}
