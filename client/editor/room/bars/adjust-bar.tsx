import { Minus, Plus } from 'lucide-preact'
import type { VNode } from 'preact'
import type { FilterOptions } from '../../../sdk/index.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { Button, IconButton } from '../../ui/button.tsx'

const STEP = 10
const STEPPED = [
  { filter: 'brightness', label: 'Brightness' },
  { filter: 'contrast', label: 'Contrast' },
] as const

/** Each press is one filter on the base: everyone sees it at once, and undo takes it back. */
export function AdjustBar({ model: { room, app, isAdjusting } }: ModelProps): VNode {
  const apply = (options: FilterOptions) => (): void => {
    app.notices.attempt(() => room.filter(options))
  }
  const close = (): void => {
    isAdjusting.value = false
  }
  return (
    <section class="island adjust-bar" aria-label="Adjust the image">
      {STEPPED.map(({ filter, label }) => (
        <div key={filter} class="stepper">
          <IconButton icon={Minus} label={`Less ${filter}`} onClick={apply({ filter, amount: -STEP })} />
          {label}
          <IconButton icon={Plus} label={`More ${filter}`} onClick={apply({ filter, amount: STEP })} />
        </div>
      ))}
      <Button onClick={apply({ filter: 'grayscale' })}>Black and white</Button>
      <Button onClick={apply({ filter: 'invert' })}>Invert</Button>
      <Button tone="primary" onClick={close}>
        Done
      </Button>
    </section>
  )
}
