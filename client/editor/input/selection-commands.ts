import {
  ChevronLeft,
  ChevronRight,
  Copy,
  RotateCcw,
  RotateCw,
  SquareDashedMousePointer,
  TextCursorInput,
  Trash2,
} from 'lucide-preact'
import type { RoomModel } from '../model/room-model.ts'
import { retype } from '../model/text.ts'
import { contains, cornersOf, frameOf, middleOf, ROTATION_STEP, rotateBy } from '../selection/frame.ts'
import { isSelectable } from '../selection/layer-permissions.ts'
import type { Command } from '../ui/command.ts'
import { sightOf, toStage } from '../viewport/camera.ts'
import { focusStage } from '../viewport/focus.ts'

/** In CSS pixels. */
const DUPLICATE_DISTANCE = 16

type Name = 'next' | 'previous' | 'all' | 'retype' | 'duplicate' | 'delete' | 'rotateLeft' | 'rotateRight'

export function selectionCommands(model: RoomModel): Readonly<Record<Name, Command>> {
  const { room, selection, viewport } = model
  const cannotDraw = !model.canDraw.value
  const doodles = selection.doodles.value
  const disabled = doodles.length === 0
  const hidden = !model.toolbox.offers('select')
  return {
    next: {
      label: 'Select the next doodle',
      icon: ChevronRight,
      keys: 'J',
      hidden,
      disabled: cannotDraw,
      run: () => selectNeighbour(model, 1),
    },
    previous: {
      label: 'Select the one before',
      icon: ChevronLeft,
      keys: 'K',
      hidden,
      disabled: cannotDraw,
      run: () => selectNeighbour(model, -1),
    },
    all: {
      label: 'Select all',
      icon: SquareDashedMousePointer,
      keys: 'Mod+A',
      hidden,
      disabled: cannotDraw,
      run: () => {
        selection.choose(room.doodlesIn())
        focusStage(model.app.scope)
      },
    },
    retype: {
      label: 'Retype',
      icon: TextCursorInput,
      disabled: doodles.length !== 1 || doodles[0].text === undefined,
      run: () => retype(model, doodles[0]),
    },
    duplicate: {
      label: 'Duplicate',
      icon: Copy,
      keys: 'Mod+D',
      disabled,
      run: () => selection.duplicate(Math.ceil(DUPLICATE_DISTANCE / viewport.camera.value.zoom)),
    },
    delete: {
      label: 'Delete',
      icon: Trash2,
      keys: 'Delete',
      otherKeys: ['Backspace'],
      disabled,
      run: () => {
        selection.delete()
        // Its button goes with the selection.
        focusStage(model.app.scope)
      },
    },
    rotateLeft: {
      label: 'Rotate left',
      icon: RotateCcw,
      keys: ',',
      disabled,
      run: () => rotate(model, -ROTATION_STEP),
    },
    rotateRight: {
      label: 'Rotate right',
      icon: RotateCw,
      keys: '.',
      disabled,
      run: () => rotate(model, ROTATION_STEP),
    },
  }
}

/** The selection's size if it has one, and otherwise the tool's. */
export function stepSize({ selection, adjustments, toolbox }: RoomModel, direction: 1 | -1): void {
  const size = adjustments.valueOf('size')
  if (selection.isEmpty.value) toolbox.stepSize(direction)
  else if (size !== undefined) adjustments.restyle('size', toolbox.sizeAfter(size, direction))
}

function rotate({ selection, adjustments }: RoomModel, degrees: number): void {
  const frame = frameOf(selection.doodles.value)
  if (frame) adjustments.step('rotate', [degrees, 0], ([total]) => rotateBy(frame, total))
}

/** From the bottom to the top, and round again. */
function selectNeighbour(model: RoomModel, direction: 1 | -1): void {
  const { room, selection, viewport } = model
  const keys = room.doodlesIn().filter((key) => isSelectable(room, key))
  focusStage(model.app.scope)
  if (keys.length === 0) {
    selection.announce('There are no doodles.')
    return
  }
  const current = keys.indexOf(selection.keys.at(-1) ?? '')
  const index = ((current < 0 && direction < 0 ? 0 : current) + direction + keys.length) % keys.length
  selection.choose([keys[index]], `${index + 1} of ${keys.length}.`)

  const [camera, stage, frame] = [viewport.camera.value, viewport.stage.value, selection.frame.value]
  if (!frame || contains(cornersOf(sightOf(camera, stage)), middleOf(frame.corners))) return
  const [x, y] = toStage(camera, middleOf(frame.corners))
  viewport.pan([stage.width / 2 - x, stage.height / 2 - y])
}
