import type { VNode } from 'preact'
import type { ModelProps } from '../../model/room-model.ts'
import { Dialog } from '../../ui/dialog.tsx'
import { describeKeys } from '../../ui/keys.ts'
import { allCommands } from '../commands.ts'

const GESTURES = [
  { label: 'Move with any tool', keys: 'Space+drag' },
  { label: 'Zoom at the pointer', keys: 'Mod+scroll' },
  { label: 'Even shapes, angles', keys: 'Shift+drag' },
  { label: 'Add to the selection', keys: 'Shift+click' },
  { label: 'Place a doodle, or retype', keys: 'Enter' },
  { label: 'Nudge the selection', keys: 'Arrows' },
  { label: 'Nudge it further', keys: 'Shift+Arrows' },
  { label: 'Resize it', keys: 'Mod+Arrows' },
  { label: 'Cancel, or deselect', keys: 'Esc' },
]

export function ShortcutsDialog({ model }: ModelProps): VNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={() => model.show(undefined)}>
      <dl class="shortcuts">
        {[...allCommands(model), ...GESTURES].map(
          ({ label, keys }) =>
            keys && (
              <div key={label}>
                <dt>{label.replace('…', '')}</dt>
                <dd>
                  <kbd>{describeKeys(keys)}</kbd>
                </dd>
              </div>
            ),
        )}
      </dl>
    </Dialog>
  )
}
