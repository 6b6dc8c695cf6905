import type { LucideIcon } from 'lucide-preact'
import type { ButtonHTMLAttributes, VNode } from 'preact'
import { describeKeys, toAriaKeys } from './keys.ts'

type NativeProps = Omit<ButtonHTMLAttributes<HTMLButtonElement>, 'icon' | 'class' | 'role'>

interface ButtonProps extends NativeProps {
  readonly icon?: LucideIcon
  readonly tone?: 'primary' | 'danger' | 'outlined' | 'quiet'
  readonly class?: string
}

export function Button({ icon: Icon, tone = 'outlined', class: extra = '', children, ...rest }: ButtonProps): VNode {
  return (
    <button type="button" class={`button ${tone} ${extra}`} {...rest}>
      {Icon && <Icon size={17} />}
      <span>{children}</span>
    </button>
  )
}

interface IconButtonProps extends NativeProps {
  /** Without one, the children are the picture. */
  readonly icon?: LucideIcon
  readonly label: string
  readonly keys?: string
  readonly class?: string
}

export function IconButton({ icon: Icon, label, keys, class: extra = '', children, ...rest }: IconButtonProps): VNode {
  return (
    <button
      type="button"
      class={`icon-button ${extra}`}
      aria-label={label}
      aria-keyshortcuts={keys && toAriaKeys(keys)}
      {...rest}
    >
      {Icon && <Icon size={20} strokeWidth={1.8} />}
      {children}
      <span class="tooltip" aria-hidden="true">
        {label}
        {keys && <kbd>{describeKeys(keys)}</kbd>}
      </span>
    </button>
  )
}
