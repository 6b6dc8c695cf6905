import type { VNode } from 'preact'
import { Switch } from '../ui/fields.tsx'
import type { TextStyle } from './toolbox.ts'

export function TextSwitches({
  bold,
  backing,
  onChange,
}: TextStyle & { onChange(name: keyof TextStyle, on: boolean): void }): VNode {
  return (
    <div class="text-switches">
      <Switch label="Bold" on={bold} onChange={(on) => onChange('bold', on)} />
      <Switch label="Backing" on={backing} onChange={(on) => onChange('backing', on)} />
    </div>
  )
}
