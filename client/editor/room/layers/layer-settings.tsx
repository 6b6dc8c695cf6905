import { useSignal } from '@preact/signals'
import { ArrowDown, ArrowUp, Lock, LockOpen, Trash2 } from 'lucide-preact'
import type { VNode } from 'preact'
import type { Blend, Layer } from '../../../sdk/index.ts'
import { FIRST_LAYER, nameOfLayer } from '../../model/layers.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { mayChange, mayLock } from '../../selection/layer-permissions.ts'
import { Button, IconButton } from '../../ui/button.tsx'
import { Slider, TextInput } from '../../ui/fields.tsx'

export const BLEND_NAMES: Record<Blend, string> = {
  normal: 'Normal',
  multiply: 'Multiply',
  screen: 'Screen',
  overlay: 'Overlay',
  darken: 'Darken',
  lighten: 'Lighten',
}
const MAX_NAME_LENGTH = 80

type LayerProps = ModelProps & { readonly layer: Layer }

export function LayerSettings({ model, layer }: LayerProps): VNode {
  const { layers, room, selection, app } = model
  if (!mayChange(room, layer)) return <p class="layer-settings muted">Locked. Its maker or an owner can unlock it.</p>
  const name = nameOfLayer(layer)
  const rename = (field: HTMLInputElement): void => {
    field.value = field.value.trim() || name
    if (field.value !== name) layers.change(layer, { name: field.value })
  }
  const moveHere = (): void => {
    room.edit({ targets: selection.keys, layer: layer.id }).catch((error) => app.notices.fail(error))
  }
  return (
    <div class="layer-settings">
      <div class="row">
        <TextInput
          key={name}
          class="name-field"
          aria-label="Layer name"
          defaultValue={name}
          maxLength={MAX_NAME_LENGTH}
          onChange={({ currentTarget }) => rename(currentTarget)}
        />
        <select
          aria-label="Blend mode"
          value={layer.blend}
          onChange={({ currentTarget }) => layers.change(layer, { blend: currentTarget.value as Blend })}
        >
          {Object.entries(BLEND_NAMES).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      </div>
      <LayerOpacity model={model} layer={layer} />
      <LayerActions model={model} layer={layer} />
      {selection.doodles.value.some((doodle) => doodle.layer !== layer.id) && (
        <Button onClick={moveHere}>Move the selection here</Button>
      )}
    </div>
  )
}

/** A drag is one entry, written when it ends. */
function LayerOpacity({ model, layer }: LayerProps): VNode {
  const dragged = useSignal<number | undefined>(undefined)
  const percent = dragged.value ?? Math.round(100 * layer.opacity)
  const commit = (): void => {
    if (dragged.value !== undefined) model.layers.change(layer, { opacity: dragged.value / 100 })
    dragged.value = undefined
  }
  const follow = (value: number): void => {
    dragged.value = value
  }
  return (
    <Slider
      label="Layer opacity"
      min={0}
      max={100}
      value={percent}
      text={`${percent}%`}
      onInput={follow}
      onChange={commit}
    />
  )
}

function LayerActions({ model: { layers, room }, layer }: LayerProps): VNode {
  const all = layers.all.value
  return (
    <div class="row layer-actions">
      {/* Not `disabled`, which would drop the keyboard's focus when the layer gets there. */}
      <IconButton icon={ArrowUp} label="Move up" aria-disabled={layer === all.at(-1)} onClick={() => layers.move(1)} />
      <IconButton icon={ArrowDown} label="Move down" aria-disabled={layer === all[0]} onClick={() => layers.move(-1)} />
      <IconButton
        icon={layer.locked ? Lock : LockOpen}
        label={layer.locked ? 'Unlock' : 'Lock against others'}
        disabled={!mayLock(room, layer)}
        onClick={() => layers.change(layer, { locked: !layer.locked })}
      />
      <IconButton
        icon={Trash2}
        label={layer.id === FIRST_LAYER ? 'Empty the layer' : 'Delete the layer'}
        onClick={() => layers.delete(layer)}
      />
    </div>
  )
}
