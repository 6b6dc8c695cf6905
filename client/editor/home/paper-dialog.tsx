import { useSignal } from '@preact/signals'
import type { VNode } from 'preact'
import type { Size } from '../../sdk/index.ts'
import { Button } from '../ui/button.tsx'
import { Dialog } from '../ui/dialog.tsx'
import { NumberField } from '../ui/fields.tsx'

/** A square of this side is the most pixels that a server takes by default. */
const MAX_SIDE = 8192
const PRESETS = [
  { name: 'Screen', width: 1920, height: 1080 },
  { name: 'Phone', width: 1080, height: 1920 },
  { name: 'Square', width: 1500, height: 1500 },
  { name: 'A4', width: 2480, height: 3508 },
]

interface PaperDialogProps {
  readonly first: Size
  onChoose(size: Size): void
  onClose(): void
}

export function PaperDialog({ first, onChoose, onClose }: PaperDialogProps): VNode {
  const typed = useSignal({ width: String(first.width), height: String(first.height) })
  const size = { width: Number(typed.value.width), height: Number(typed.value.height) }
  const change = (sides: Partial<typeof typed.value>): void => {
    typed.value = { ...typed.value, ...sides }
  }
  const submit = (event: Event): void => {
    event.preventDefault()
    onChoose(size)
  }
  return (
    <Dialog title="Size of the blank paper" onClose={onClose}>
      <form class="column" onSubmit={submit}>
        <div class="even-row">
          {PRESETS.map(({ name, width, height }) => (
            <Button
              key={name}
              aria-pressed={width === size.width && height === size.height}
              onClick={() => change({ width: String(width), height: String(height) })}
            >
              {name}
            </Button>
          ))}
        </div>
        <div class="even-row">
          <NumberField
            label="Width in pixels"
            max={MAX_SIDE}
            value={typed.value.width}
            onInput={(width) => change({ width })}
          />
          <NumberField
            label="Height in pixels"
            max={MAX_SIDE}
            value={typed.value.height}
            onInput={(height) => change({ height })}
          />
        </div>
        <div class="dialog-actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" tone="primary">
            Start
          </Button>
        </div>
      </form>
    </Dialog>
  )
}
