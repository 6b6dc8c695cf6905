/** The keys that stand in for a pointer while the stage has the focus. */
import type { Point } from '../../sdk/index.ts'
import type { RoomModel } from '../model/room-model.ts'
import { eachAxis, frameOf, moveBy, moveEnd, resizeBy, rotated } from '../selection/frame.ts'
import type { Tool } from '../tools/toolbox.ts'
import { clamp, toStage } from '../viewport/camera.ts'
import type { Sample } from '../viewport/gestures.ts'
import { beginDrag } from './drags.ts'
import { selectionCommands } from './selection-commands.ts'

const ARROWS: Record<string, Point | undefined> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
}
const LARGE_STEP = 10
/** In CSS pixels. */
const PLACED_SIZE: Point = [120, 80]
const NEVER_PLACING: readonly Tool[] = ['select', 'hand', 'inspect', 'eraser']
/** Those that nudge, rotate and resize, or move a slider. */
const ADJUSTING_KEY = /^(?:Arrow\w+|Page\w+|Home|End|Shift|Control|Meta|Alt\w*|[,.[\]])$/

/** Returns whether the key was meant for a doodle. */
export function pressOnStage(model: RoomModel, event: KeyboardEvent): boolean {
  const { selection, activeTool } = model
  const arrow = ARROWS[event.key]
  if (arrow && !selection.isEmpty.value && !event.altKey) {
    adjust(model, arrow, event)
    return true
  }
  if (event.key !== 'Enter' || event.repeat) return false
  const { retype } = selectionCommands(model)
  if (!retype.disabled) retype.run()
  else if (NEVER_PLACING.includes(activeTool.value)) return false
  else place(model, event.timeStamp)
  return true
}

/** Whatever else happens ends a run of adjustments first, so that it acts on the doodles as they show. */
export function settleAdjustments({ adjustments, selection, app }: RoomModel, signal: AbortSignal): void {
  const options = { signal, capture: true }
  app.scope.listen('keydown', ({ key }) => ADJUSTING_KEY.test(key) || adjustments.settle(), options)
  app.scope.listen(
    'pointerdown',
    () => {
      selection.takesNextDoodle = false
      adjustments.holdPointer(true)
    },
    options,
  )
  for (const type of ['pointerup', 'pointercancel', 'pagehide']) {
    window.addEventListener(type, () => adjustments.holdPointer(false), options)
  }
}

function adjust({ selection, adjustments, viewport }: RoomModel, arrow: Point, event: KeyboardEvent): void {
  const length = Math.max(1, Math.round(1 / viewport.camera.value.zoom)) * (event.shiftKey ? LARGE_STEP : 1)
  const by = eachAxis((axis) => arrow[axis] * length)
  const frame = (event.ctrlKey || event.metaKey) && frameOf(selection.doodles.value)
  if (!frame) adjustments.step('move', by, (total) => moveBy(total))
  else {
    adjustments.step('resize', by, (total) => {
      if (frame.line) return moveEnd(frame.line, 'to', total)
      if (frame.wraps && total[1] === 0) return resizeBy(frame, [1, 0], total)
      const sum = total[0] + total[1]
      return resizeBy(frame, [1, 1], rotated(frame.stretches ? total : [sum, sum], frame.rotation))
    })
  }
}

/** Plays a short drag to the middle of what shows of the picture, so that every tool places as it would by pointer. */
function place(model: RoomModel, time: number): void {
  const { viewport, selection, size } = model
  const [camera, stage] = [viewport.camera.value, viewport.stage.value]
  const sides = [stage.width, stage.height]
  const [start, end] = [toStage(camera, [0, 0]), toStage(camera, [size.value.width, size.value.height])].map((corner) =>
    eachAxis((axis) => clamp(corner[axis], 0, sides[axis])),
  )
  const to = eachAxis((axis) => (start[axis] + end[axis]) / 2)
  const from = eachAxis((axis) => Math.max(to[axis] - PLACED_SIZE[axis], start[axis]))
  const sampleAt = (at: Point): Sample => ({ pointer: -1, device: 'mouse', at, shift: false, time })
  selection.takesNextDoodle = true
  const drag = beginDrag(model, sampleAt(from), 'tool')
  drag?.move([sampleAt(to)])
  drag?.finish()
}
