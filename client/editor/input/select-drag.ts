/** What a press with the Select tool does. */
import type { Doodle, EditChange, Point } from '../../sdk/index.ts'
import type { RoomModel } from '../model/room-model.ts'
import { placeText, retype } from '../model/text.ts'
import { boxAround, eachAxis, type Frame, middleOf, moveBy, moveEnd, resizeBy, rotateBy } from '../selection/frame.ts'
import { type Handle, handleAt } from '../selection/handles.ts'
import type { Editing } from '../selection/selection.ts'
import { toPicture } from '../viewport/camera.ts'
import { type Drag, distance, type Sample } from '../viewport/gestures.ts'
import { doodleAt, isArea, isInFrame, isQuickToSearch, keysIn } from './hit.ts'

/** In CSS pixels. A shorter drag is a click. */
const CLICK_REACH = { mouse: 3, pen: 5, touch: 8 }

/** A drag, in the picture's pixels. */
interface Pull {
  readonly from: Point
  readonly to: Point
  readonly by: Point
  readonly shift: boolean
}

interface Press {
  pull(pull: Pull): void
  /** It was pulled. */
  release(): void
  click(): void
  cancel(): void
}

export function selectDrag(model: RoomModel, first: Sample): Drag {
  const { selection, viewport } = model
  const before = selection.keys
  const press = pressOf(model, first)
  const from = toPicture(viewport.camera.value, first.at)
  let isPulled = false
  return {
    move: (samples) => {
      const { at, shift } = samples[samples.length - 1]
      const to = toPicture(viewport.camera.value, at)
      isPulled ||= distance(first.at, at) >= CLICK_REACH[first.device]
      if (isPulled) press.pull({ from, to, by: eachAxis((axis) => to[axis] - from[axis]), shift })
    },
    finish: () => (isPulled ? press.release() : press.click()),
    cancel: () => {
      press.cancel()
      // It may have been the first finger of a pinch.
      if (model.toolbox.tool.value === 'select') selection.show(before)
    },
  }
}

function pressOf(model: RoomModel, { at, device, shift }: Sample): Press {
  const { selection, viewport, textDraft } = model
  const [frame, isTyping] = [selection.frame.value, textDraft.value !== undefined]
  void placeText(model)
  const handle = frame && !isTyping && handleAt(frame, viewport.camera.value, at, device === 'touch')
  if (handle) return editing(model, (pull) => changeOf(frame, handle, pull))

  const doodle = doodleAt(model, at, device === 'touch')
  const before = selection.keys
  const click = (): void => clickOn(model, doodle, before, shift)
  const isSelected = doodle !== undefined && before.includes(doodle.key)
  const isOnSelection = isSelected || (isInFrame(model, at) && (!doodle || isArea(doodle)))
  if (!isOnSelection) {
    // With Shift, a box can be dragged out over a fill too.
    if (!doodle || (shift && isArea(doodle))) return { ...marquee(model, shift ? before : []), click }
    selection.show(shift ? [...before, doodle.key] : [doodle.key])
  }
  return { ...editing(model, ({ by, shift }) => moveBy(by, shift)), click }
}

/** A click on the one text that is selected retypes it, and so a double click does. */
function clickOn(model: RoomModel, doodle: Doodle | undefined, before: readonly string[], shift: boolean): void {
  const { selection } = model
  if (!doodle) selection.choose(shift ? before : [])
  else if (shift) {
    const others = before.filter((key) => key !== doodle.key)
    selection.choose(others.length < before.length ? others : [...before, doodle.key])
  } else if (doodle.text !== undefined && before.length === 1 && before[0] === doodle.key) retype(model, doodle)
  else selection.choose([doodle.key])
}

function changeOf(frame: Frame, handle: Handle, { from, to, by, shift }: Pull): EditChange {
  if (handle.kind === 'end') return frame.line ? moveEnd(frame.line, handle.end, by, shift) : {}
  if (handle.kind !== 'rotate') return resizeBy(frame, handle.side, by, shift)
  const [x, y] = middleOf(frame.corners)
  const radians = Math.atan2(to[1] - y, to[0] - x) - Math.atan2(from[1] - y, from[0] - x)
  return rotateBy(frame, (radians * 180) / Math.PI, shift)
}

function editing({ selection }: RoomModel, changeFor: (pull: Pull) => EditChange): Press {
  let edit: Editing | undefined
  let isChanged = false
  return {
    pull: (pull) => {
      // Someone may have deleted it meanwhile.
      if (!edit && selection.isEmpty.value) return
      const change = changeFor(pull)
      edit ??= selection.edit()
      edit.update(change)
      isChanged = change.rotate !== 0 && !change.move?.every((length) => length === 0)
    },
    release: () => (isChanged ? void edit?.end() : edit?.cancel()),
    click: () => {},
    cancel: () => edit?.cancel(),
  }
}

function marquee(model: RoomModel, kept: readonly string[]): Omit<Press, 'click'> {
  const { selection } = model
  const caught = (): string[] => {
    const box = selection.marquee.value
    return [...new Set([...kept, ...(box ? keysIn(model, box) : [])])]
  }
  const cancel = (): void => {
    selection.marquee.value = undefined
  }
  return {
    pull: ({ from, to }) => {
      selection.marquee.value = boxAround([from, to])
      selection.show(isQuickToSearch(model) ? caught() : kept)
    },
    release: () => {
      try {
        selection.choose(caught())
      } finally {
        cancel()
      }
    },
    cancel,
  }
}
