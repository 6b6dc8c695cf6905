import type { Point, ShapeKind, Size } from '../../sdk/index.ts'
import type { RoomModel } from '../model/room-model.ts'
import { beginText, placeStep, placeText, retype } from '../model/text.ts'
import { dragBox } from '../tools/box-pick.ts'
import { constrain } from '../tools/constrain.ts'
import { type Brush, isShape, type Tool } from '../tools/toolbox.ts'
import { toPicture } from '../viewport/camera.ts'
import { type Drag, distance, type Sample } from '../viewport/gestures.ts'
import type { Intent } from '../viewport/pointer-input.ts'
import { textAt } from './hit.ts'
import { selectDrag } from './select-drag.ts'

/** In CSS pixels. A shorter drag is a click. */
const CLICK_REACH = 3
/** These put nothing on the active layer. */
const LOOKING_TOOLS: readonly Tool[] = ['hand', 'select', 'eyedropper', 'inspect']

/** What a press on the stage does. A failure becomes a notice, such as when the room is locked mid-stroke. */
export function beginDrag(model: RoomModel, first: Sample, intent: Intent): Drag | undefined {
  const { notices } = model.app
  const pick = intent === 'tool' && !model.isSpaceHeld.value && model.boxPick.value
  if (pick) return dragBox(pick, first, model.size.value, model.viewport.camera)
  const drag = notices.attempt(() => dragOf(model, toolFor(model, intent), first))
  return (
    drag && {
      move: (samples) => notices.attempt(() => drag.move(samples)),
      finish: () => notices.attempt(() => drag.finish()),
      cancel: () => drag.cancel(),
    }
  )
}

/** For a press that closed a panel: a drag goes ahead, but a click meant no more than that. */
export function unlessClick(drag: Drag, first: Sample): Drag {
  let hasMoved = false
  return {
    move: (samples) => {
      hasMoved ||= samples.some(({ at }) => distance(first.at, at) >= CLICK_REACH)
      drag.move(samples)
    },
    finish: () => (hasMoved ? drag.finish() : drag.cancel()),
    cancel: () => drag.cancel(),
  }
}

function toolFor({ activeTool, canDraw }: RoomModel, intent: Intent): Tool {
  if (intent === 'pan') return 'hand'
  return intent === 'erase' && canDraw.value ? 'eraser' : activeTool.value
}

function dragOf(model: RoomModel, tool: Tool, first: Sample): Drag {
  if (!LOOKING_TOOLS.includes(tool)) model.layers.requireDrawable()
  if (isShape(tool)) return undoable(model, drawShape(model, tool, first))
  switch (tool) {
    case 'pen':
    case 'highlighter':
    case 'eraser':
      return undoable(model, drawStroke(model, tool, first))
    case 'fill':
      return onRelease(model, first, (at) => fill(model, at))
    case 'eyedropper':
      return onRelease(model, first, (at) => void pickColor(model, at))
    case 'step':
      return onRelease(model, first, (at) => isOn(model.room.size, at) && placeStep(model, at))
    case 'text':
      return onRelease(model, first, (at) => toggleText(model, at))
    case 'select':
      return undoable(model, selectDrag(model, first))
    case 'hand':
    case 'inspect':
      return pan(model, first)
  }
}

/** Until the drag ends, undo cancels it, and the rest of it draws nothing. */
function undoable({ cancelDoodle }: RoomModel, drag: Drag): Drag {
  let isOver = false
  const end = (how: 'finish' | 'cancel') => (): void => {
    if (isOver) return
    isOver = true
    cancelDoodle.value = undefined
    drag[how]()
  }
  cancelDoodle.value = end('cancel')
  return { move: (samples) => isOver || drag.move(samples), finish: end('finish'), cancel: end('cancel') }
}

function drawStroke({ room, toolbox, viewport }: RoomModel, brush: Brush, first: Sample): Drag {
  const size = toolbox.sizeOf(brush)
  const softness = toolbox.softness.value[brush]
  const pen = { size, softness, smooth: { stabilizer: toolbox.stabilizer.value, step: 1 / viewport.camera.value.zoom } }
  const hasPressure = brush === 'pen' || softness > 0
  const stroke = room.beginStroke(
    brush === 'eraser'
      ? { ...pen, erase: true }
      : { ...pen, highlight: brush === 'highlighter', ...toolbox.styleOf(brush) },
  )
  let nearestMiss = Number.POSITIVE_INFINITY
  let previous: Point | undefined
  const move = (samples: readonly Sample[]): void => {
    for (const { at, pressure } of samples) {
      const point = toPicture(viewport.camera.value, at)
      if (previous && distance(previous, point) === 0) continue
      nearestMiss = Math.min(nearestMiss, distanceFrom(room.size, point) - distance(previous ?? point, point))
      stroke.add(point, hasPressure ? pressure : undefined)
      previous = point
    }
  }
  move([first])
  // A click beside the picture would be an entry that nobody sees, and an undo that seems to do nothing.
  return {
    move,
    finish: () => (nearestMiss <= size / 2 ? stroke.end() : stroke.cancel()),
    cancel: () => stroke.cancel(),
  }
}

function drawShape({ room, toolbox, viewport }: RoomModel, shape: ShapeKind, first: Sample): Drag {
  const from = toPicture(viewport.camera.value, first.at)
  const filled = toolbox.filled.value && (shape === 'rectangle' || shape === 'ellipse')
  const outline = room.beginShape({ shape, from, filled, size: toolbox.sizeOf(shape), ...toolbox.styleOf(shape) })
  const onBase = room.projection.pointToBase(from)
  let last = first
  return {
    move: (samples) => {
      last = samples[samples.length - 1]
      const to = toPicture(viewport.camera.value, last.at)
      outline.moveTo(last.shift ? constrain(shape, room.projection.pointToPicture(onBase), to) : to)
    },
    finish: () => (distance(first.at, last.at) < CLICK_REACH ? outline.cancel() : outline.end()),
    cancel: () => outline.cancel(),
  }
}

function pan({ viewport }: RoomModel, first: Sample): Drag {
  let last = first.at
  return {
    move: (samples) => {
      const { at } = samples[samples.length - 1]
      viewport.pan([at[0] - last[0], at[1] - last[1]])
      last = at
    },
    finish: () => {},
    cancel: () => {},
  }
}

/** Acts when the press ends, since until then it may turn out to be the first finger of a pinch. */
function onRelease({ viewport }: RoomModel, first: Sample, act: (at: Point) => void): Drag {
  let last = first.at
  return {
    move: (samples) => {
      last = samples[samples.length - 1].at
    },
    finish: () => act(toPicture(viewport.camera.value, last)),
    cancel: () => {},
  }
}

function fill({ room, toolbox, app }: RoomModel, at: Point): void {
  if (!isOn(room.size, at)) return
  const options = { at, tolerance: toolbox.tolerance.value, gap: toolbox.gap.value, ...toolbox.styleOf('fill') }
  void app.notices.track('Filling', async ({ signal }) => {
    await room.fill(options)
    // A fill cannot be stopped, so Cancel takes it back.
    if (signal.aborted) room.undo()
  })
}

/** From the exact pixel, which may have to be fetched. */
async function pickColor({ room, toolbox, app, status }: RoomModel, at: Point): Promise<void> {
  if (!isOn(room.size, at)) return
  const pixel = { x: Math.floor(at[0]), y: Math.floor(at[1]), width: 1, height: 1 }
  const atHand = await room.readScaled(pixel, { quality: 'cached' }).catch(() => undefined)
  // With the server away, the colour on screen is the best there is.
  const picked =
    atHand?.isLossless || status.value.state === 'offline'
      ? atHand
      : await app.notices.track('Picking the colour', ({ signal }) => room.readScaled(pixel, { signal }))
  if (!picked) return
  const digits = [...picked.data.subarray(0, 3)].map((channel) => channel.toString(16).padStart(2, '0'))
  toolbox.setStyle({ color: `#${digits.join('')}` })
}

function toggleText(model: RoomModel, at: Point): void {
  if (model.textDraft.value?.text) {
    void placeText(model)
    return
  }
  const text = textAt(model, at)
  if (text) retype(model, text)
  else if (isOn(model.room.size, at)) beginText(model, at)
}

function isOn({ width, height }: Size, [x, y]: Point): boolean {
  return x >= 0 && y >= 0 && x < width && y < height
}

function distanceFrom({ width, height }: Size, [x, y]: Point): number {
  return Math.hypot(Math.max(-x, x - width, 0), Math.max(-y, y - height, 0))
}
