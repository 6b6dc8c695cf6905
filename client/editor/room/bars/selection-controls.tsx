import type { VNode } from 'preact'
import { selectionCommands } from '../../input/selection-commands.ts'
import type { ModelProps } from '../../model/room-model.ts'
import type { Style, StyleProperty } from '../../selection/adjustments.ts'
import { StyleControls } from '../../tools/style-controls.tsx'
import { Colors, Opacity, SizeSlider } from '../../tools/style-panel.tsx'
import { TextSwitches } from '../../tools/text-switches.tsx'
import { IconButton } from '../../ui/button.tsx'

export function SelectionActions({ model }: ModelProps): VNode | null {
  if (model.selection.isEmpty.value || model.textDraft.value) return null
  const { retype, duplicate, delete: remove } = selectionCommands(model)
  return (
    <section class="island row selection-actions" aria-label="Selection">
      {[{ ...retype, keys: 'Enter' }, duplicate, remove].map(
        ({ label, icon, keys, disabled, run }) =>
          !disabled && (
            <IconButton
              key={label}
              label={label}
              icon={icon}
              keys={keys}
              onClick={() => model.app.notices.attempt(run)}
            />
          ),
      )}
    </section>
  )
}

/** In place of the tool's colour and size, with only what the selected doodles have. */
export function SelectionStyle({ model: { adjustments, toolbox, app } }: ModelProps): VNode {
  const [color, opacity, size, bold, backing] = [
    adjustments.valueOf('color'),
    adjustments.valueOf('opacity'),
    adjustments.valueOf('size'),
    adjustments.valueOf('bold'),
    adjustments.valueOf('backing'),
  ]
  const set =
    <Property extends StyleProperty>(property: Property) =>
    (value: NonNullable<Style[Property]>): void =>
      app.notices.attempt(() => adjustments.restyle(property, value))
  const pick = <Property extends StyleProperty>(property: Property, value: NonNullable<Style[Property]>): void => {
    set(property)(value)
    void adjustments.settle()
  }
  const pickColor = (picked: string): void => pick('color', picked)
  return (
    <StyleControls color={color} opacity={opacity} size={size} onPick={color === undefined ? undefined : pickColor}>
      <div class="style-panel">
        {color !== undefined && <Colors color={color} onPick={pickColor} onInput={set('color')} />}
        {size !== undefined && (
          <SizeSlider size={Math.max(1, Math.round(size))} largest={toolbox.largestSize} onInput={set('size')} />
        )}
        {opacity !== undefined && <Opacity opacity={opacity} onInput={set('opacity')} />}
        {backing !== undefined && <TextSwitches bold={bold === true} backing={backing !== false} onChange={pick} />}
        {(color ?? size ?? opacity) === undefined && <p class="muted">This has no colour or size.</p>}
      </div>
    </StyleControls>
  )
}
