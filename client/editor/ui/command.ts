import type { LucideIcon } from 'lucide-preact'

/** Something that a button, a menu item or a shortcut does. */
export interface Command {
  readonly label: string
  readonly icon: LucideIcon
  readonly keys?: string
  /** Shortcuts that people bring from other programs, which work but are not shown. */
  readonly otherKeys?: readonly string[]
  readonly disabled?: boolean
  /** It is in no menu, and its shortcuts do nothing. */
  readonly hidden?: boolean
  run(): void
}
