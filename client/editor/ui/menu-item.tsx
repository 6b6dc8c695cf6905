import type { LucideIcon } from 'lucide-preact'
import type { VNode } from 'preact'
import { useContext } from 'preact/hooks'
import { describeKeys } from './keys.ts'
import { ClosePopover } from './popover.tsx'

interface MenuItemProps {
  readonly icon: LucideIcon
  readonly label: string
  readonly keys?: string
  readonly disabled?: boolean
  readonly hidden?: boolean
  run(): void
}

export function MenuItem({ icon: Icon, label, keys, disabled, hidden, run }: MenuItemProps): VNode | null {
  const close = useContext(ClosePopover)
  if (hidden) return null
  const choose = (): void => {
    close()
    run()
  }
  return (
    <button type="button" role="menuitem" class="menu-item" disabled={disabled} onClick={choose}>
      <Icon size={17} strokeWidth={1.8} />
      <span>{label}</span>
      {keys && <kbd>{describeKeys(keys)}</kbd>}
    </button>
  )
}
