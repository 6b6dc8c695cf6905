import { Monitor, Moon, Sun } from 'lucide-preact'
import type { VNode } from 'preact'
import { IconButton } from '../ui/button.tsx'
import type { AppProps } from './app.ts'

const THEMES = [
  { theme: 'light', icon: Sun, label: 'Light theme' },
  { theme: 'dark', icon: Moon, label: 'Dark theme' },
  { theme: 'system', icon: Monitor, label: 'System theme' },
] as const

export function ThemePicker({ app: { memory } }: AppProps): VNode {
  return (
    <div class="theme-picker">
      {THEMES.map(({ theme, ...look }) => (
        <IconButton
          key={theme}
          {...look}
          aria-pressed={memory.theme.value === theme}
          onClick={() => memory.setTheme(theme)}
        />
      ))}
    </div>
  )
}
