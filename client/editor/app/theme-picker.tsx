import { Monitor, Moon, Sun } from 'lucide-preact'
import type { VNode } from 'preact'
import { IconButton } from '../ui/button.tsx'
import type { AppProps } from './app.ts'

const THEMES = [
  { theme: 'light', icon: Sun, label: 'Light theme' },
  { theme: 'dark', icon: Moon, label: 'Dark theme' },
  { theme: 'system', icon: Monitor, label: 'System theme' },
] as const

export function ThemePicker({ app: { memory }, isInMenu }: AppProps & { readonly isInMenu?: boolean }): VNode {
  const stateOf = (isChosen: boolean): object =>
    isInMenu ? { role: 'menuitemradio', 'aria-checked': isChosen } : { 'aria-pressed': isChosen }
  return (
    // biome-ignore lint/a11y/useSemanticElements: a menu may hold a group, but no fieldset
    <div class="theme-picker" role="group" aria-label="Theme">
      {THEMES.map(({ theme, ...look }) => (
        <IconButton
          key={theme}
          {...look}
          {...stateOf(memory.theme.value === theme)}
          onClick={() => memory.setTheme(theme)}
        />
      ))}
    </div>
  )
}
