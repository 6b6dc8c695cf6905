import { Layers, Plus, X } from 'lucide-preact'
import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import { FIRST_LAYER } from '../../model/layers.ts'
import type { ModelProps } from '../../model/room-model.ts'
import { IconButton } from '../../ui/button.tsx'
import { focusStage } from '../../viewport/focus.ts'
import { roomCommands } from '../commands.ts'
import { LayerRow } from './layer-row.tsx'
import { LayerSettings } from './layer-settings.tsx'

const ACTIVE_ROW = '.layer-choice[aria-pressed=true]'

/** Only for someone who is using layers. The others find them in the menu. */
export function LayersButton({ model }: ModelProps): VNode | null {
  const { isOpen, active } = model.layers
  if (!isOpen.value && active.value.id === FIRST_LAYER) return null
  const { label, keys, run } = roomCommands(model).layers
  return <IconButton icon={Layers} label={label} keys={keys} aria-expanded={isOpen.value} onClick={run} />
}

/** It stays open while I draw. */
export function LayersPanel({ model }: ModelProps): VNode {
  const { layers, canDraw, app } = model
  const list = useRef<HTMLUListElement>(null)
  const active = layers.active.value
  useEffect(() => list.current?.querySelector<HTMLElement>(ACTIVE_ROW)?.focus({ preventScroll: true }), [])
  useEffect(() => list.current?.querySelector(ACTIVE_ROW)?.scrollIntoView({ block: 'nearest' }), [active.id])
  const close = (): void => {
    layers.isOpen.value = false
    focusStage(app.scope)
  }
  const stepThrough = (event: KeyboardEvent): void => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key]
    if (!step) return
    // The stage would move the picture or the selection.
    event.stopPropagation()
    event.preventDefault()
    const rows = [...(list.current?.querySelectorAll<HTMLElement>('.layer-choice') ?? [])]
    const at = rows.findIndex((row) => row.matches(ACTIVE_ROW)) + step
    if (!rows[at]) return
    rows[at].focus()
    layers.choose(layers.all.value[rows.length - 1 - at].id)
  }
  return (
    <section class="island layers" aria-label="Layers">
      <div class="row">
        <h2>Layers</h2>
        {canDraw.value && <IconButton icon={Plus} label="Add a layer" onClick={() => layers.add()} />}
        <IconButton icon={X} label="Close the layers" onClick={close} />
      </div>
      <ul ref={list} onKeyDown={stepThrough}>
        {layers.all.value.map((layer) => <LayerRow key={layer.id} model={model} layer={layer} />).reverse()}
      </ul>
      {canDraw.value && <LayerSettings key={active.id} model={model} layer={active} />}
    </section>
  )
}
