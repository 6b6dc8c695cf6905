/** What the Select tool finds under a pointer. It asks the view on screen, which costs nothing at full size. */
import type { Doodle, Point, Region } from '../../sdk/index.ts'
import type { RoomModel } from '../model/room-model.ts'
import { contains } from '../selection/frame.ts'
import { cursorOf, handleAt, outlineOf } from '../selection/handles.ts'
import { isSelectable } from '../selection/layer-permissions.ts'
import { toPicture } from '../viewport/camera.ts'

/** In CSS pixels. `text` is for the gaps between large letters. */
const REACH = { pointer: 6, finger: 16, text: 40 }
/** In a larger room, the doodles are not searched at every move of the pointer. */
const MAX_ENTRIES_TO_FOLLOW = 5000

export function isQuickToSearch({ room, view }: RoomModel): boolean {
  return view.value?.isReady === true && room.entryCount <= MAX_ENTRIES_TO_FOLLOW
}

/** Bottom to top. `box` is in the picture's pixels. */
export function keysIn({ room, view: { value: view } }: RoomModel, { x, y, width, height }: Region): string[] {
  if (!view) return []
  const { scale } = view
  return view
    .doodlesIn({ x: x * scale, y: y * scale, width: width * scale, height: height * scale })
    .filter((key) => isSelectable(room, key))
}

/** The nearest, except that a line or a text wins over an area beneath it, which would always be nearer. */
export function doodleAt(model: RoomModel, onStage: Point, isFinger: boolean): Doodle | undefined {
  const { room, viewport } = model
  const [view, camera] = [model.view.value, viewport.camera.value]
  if (!view) return undefined
  const [x, y] = toPicture(camera, onStage)
  const radius = ((isFinger ? REACH.finger : REACH.pointer) / camera.zoom) * view.scale
  const near = view.doodlesAt([x * view.scale, y * view.scale], { radius }).filter((key) => isSelectable(room, key))
  const nearest = near.length > 0 ? room.doodle(near[0]) : undefined
  if (nearest && !isArea(nearest)) return nearest

  const reach = REACH.text / camera.zoom
  const around = keysIn(model, { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach })
  const above = around.slice(nearest ? around.indexOf(nearest.key) + 1 : 0).flatMap((key) => room.doodle(key) ?? [])
  const lines = new Map(above.filter((doodle) => !isArea(doodle)).map((doodle) => [doodle.key, doodle]))
  const line = lines.get(near.find((key) => lines.has(key)) ?? '')
  return line ?? above.findLast(({ text, corners }) => text !== undefined && contains(corners, [x, y])) ?? nearest
}

/** The topmost text whose box has that point of the picture. None while the room is on its way. */
export function textAt(model: RoomModel, [x, y]: Point): Doodle | undefined {
  const reach = REACH.text / model.viewport.camera.value.zoom
  try {
    return keysIn(model, { x: x - reach, y: y - reach, width: 2 * reach, height: 2 * reach })
      .flatMap((key) => model.room.doodle(key) ?? [])
      .findLast(({ text, corners }) => text !== undefined && contains(corners, [x, y]))
  } catch {
    return undefined
  }
}

export function isArea({ kind, filled }: Doodle): boolean {
  return filled === true || !(kind === 'stroke' || kind === 'shape' || kind === 'text')
}

export function isInFrame({ selection, viewport }: RoomModel, onStage: Point): boolean {
  const frame = selection.frame.value
  return frame !== undefined && !frame.line && contains(outlineOf(frame, viewport.camera.value), onStage)
}

/** The CSS cursor that says what a press would do. */
export function selectCursor(model: RoomModel): string | undefined {
  const { selection, viewport, pointer, activeTool } = model
  if (activeTool.value !== 'select' || !pointer.value || selection.marquee.value) return undefined
  const [frame, camera, change] = [selection.frame.value, viewport.camera.value, selection.change.value]
  if (change?.rotate !== undefined) return 'grabbing'
  const handle = frame && !change?.move && handleAt(frame, camera, pointer.value)
  if (handle) return cursorOf(handle, frame.rotation)
  if (change) return change.move && 'move'
  if (isInFrame(model, pointer.value)) return 'move'
  try {
    return isQuickToSearch(model) && doodleAt(model, pointer.value, false) ? 'move' : undefined
  } catch {
    // The room is still on its way, which a press will say.
    return undefined
  }
}
