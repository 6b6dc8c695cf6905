import type { VNode } from 'preact'
import { useEffect, useRef } from 'preact/hooks'
import type { Point } from '../../sdk/index.ts'
import type { ModelProps, RoomModel } from '../model/room-model.ts'
import { adjusted, type BoxPick, gripAt } from '../tools/box-pick.ts'
import { useScopeEvent } from '../ui/scope.ts'
import { clamp, toStage } from '../viewport/camera.ts'
import { focusStage, isOnStage } from '../viewport/focus.ts'

const HANDLES = ['nw', 'n', 'ne', 'e', 'se', 's', 'sw', 'w']
const DIRECTIONS: Record<string, Point | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
}
/** In CSS pixels. */
const KEY_STEP = 10
const OVERHANG = 64

/** The box over the dimmed picture. The stage takes the pointer for it, so pinching and panning work as ever. */
export function BoxPicker({ model, pick }: ModelProps & { readonly pick: BoxPick }): VNode {
  const element = useRef<HTMLDivElement>(null)
  useEffect(() => element.current?.focus({ preventScroll: true }), [pick])
  useEffect(() => () => focusStage(model.app.scope), [])
  useScopeEvent('keydown', (event) => onKey(event, model, pick))

  const [camera, stage, box] = [model.viewport.camera.value, model.viewport.stage.value, pick.box.value]
  // Cut to the stage, since zoomed in it can be millions wide.
  const onStage = (point: Point): number[] =>
    toStage(camera, point).map((value, axis) => clamp(value, -OVERHANG, (axis ? stage.height : stage.width) + OVERHANG))
  const [[left, top], [right, bottom]] = [onStage([box[0], box[1]]), onStage([box[0] + box[2], box[1] + box[3]])]
  const at = model.pointer.value
  return (
    <div
      class="box-picker"
      ref={element}
      role="application"
      aria-label={`${pick.action}. ${pick.note ?? ''} The arrow keys move the box, and with Shift resize it. Enter confirms, Escape cancels.`}
      tabIndex={-1}
      data-grip={
        model.isSpaceHeld.value ? undefined : at && gripAt({ at, device: 'mouse' }, box, model.size.value, camera)
      }
      style={{ left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` }}
    >
      {HANDLES.map((handle) => (
        <span key={handle} data-handle={handle} />
      ))}
    </div>
  )
}

export function confirmBox({ boxPick, app }: RoomModel, pick: BoxPick): void {
  boxPick.value = undefined
  app.notices.attempt(() => pick.confirm(pick.box.value))
}

function onKey(event: KeyboardEvent, model: RoomModel, pick: BoxPick): void {
  if (!isOnStage(model.app.scope, event)) return
  const direction = DIRECTIONS[event.key]
  if (event.key === 'Enter') {
    event.preventDefault()
    confirmBox(model, pick)
  } else if (direction && !event.metaKey && !event.ctrlKey) {
    event.preventDefault()
    const step = event.altKey ? 1 : Math.ceil(KEY_STEP / model.viewport.camera.value.zoom)
    const by: Point = [direction[0] * step, direction[1] * step]
    pick.box.value = adjusted(pick.box.value, event.shiftKey ? 'se' : 'move', by, model.size.value)
  }
}
