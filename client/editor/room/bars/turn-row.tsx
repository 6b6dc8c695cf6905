import { FlipHorizontal2, FlipVertical2, RotateCcw, RotateCw } from 'lucide-preact'
import type { VNode } from 'preact'
import type { ModelProps } from '../../model/room-model.ts'
import { IconButton } from '../../ui/button.tsx'

// The icons are named after the mirror's axis.
const TURNS = [
  { options: { degrees: 270 }, icon: RotateCcw, label: 'Turn left' },
  { options: { degrees: 90 }, icon: RotateCw, label: 'Turn right' },
  { options: { flip: 'horizontal' }, icon: FlipVertical2, label: 'Flip horizontally' },
  { options: { flip: 'vertical' }, icon: FlipHorizontal2, label: 'Flip vertically' },
] as const
const IN_MENU: object = { role: 'menuitem' }

/** A row of the menu, which stays open for the next turn. */
export function TurnRow({ model: { room, app, canDraw } }: ModelProps): VNode {
  return (
    <div class="menu-row">
      <span aria-hidden="true">Turn</span>
      {/* biome-ignore lint/a11y/useSemanticElements: a menu may hold a group, but no fieldset */}
      <div class="turn-row" role="group" aria-label="Turn">
        {TURNS.map(({ options, ...look }) => (
          <IconButton
            key={look.label}
            {...look}
            {...IN_MENU}
            disabled={!canDraw.value}
            onClick={() => app.notices.attempt(() => room.turn(options))}
          />
        ))}
      </div>
    </div>
  )
}
