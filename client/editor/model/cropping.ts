import { batch, effect, untracked } from '@preact/signals'
import type { PictureProjection, Point } from '../../sdk/index.ts'
import { type Box, boxPick, followed, isWhole } from '../tools/box-pick.ts'
import type { LivePicture } from '../viewport/picture-canvas.ts'
import type { RoomModel } from './room-model.ts'

export function beginCrop(model: RoomModel): void {
  const { room, viewport } = model
  const crop = (box: Box | null): void => {
    room.crop({ box })
    viewport.fit()
  }
  const confirm = (box: Box): void => {
    if (!isWhole(box, room.size)) crop(box)
  }
  const other = room.projection.isCropped ? { label: 'Uncrop', run: () => crop(null) } : undefined
  viewport.fit()
  model.boxPick.value = boxPick({ action: 'Crop', confirm, other }, [0, 0, room.size.width, room.size.height])
}

/** Whether the photo has only had its edges moved, so that a stroke under way can go on. */
export function isOnlyCropped(before: PictureProjection, now: PictureProjection): boolean {
  return hasSameBase(before, now) && before.orientation === now.orientation
}

/** Keeps the size of the picture that shows, and what lies on it, through crops and turns. Returns functions that stop. */
export function followProjection(model: RoomModel): (() => void)[] {
  const { viewport, cancelDoodle, boxPick, textDraft, canDraw } = model
  let shown = model.room.projection
  let isFitDue = false

  const follow = (now: PictureProjection): void => {
    const before = shown
    if (now === before) return
    shown = now
    const moved = (point: Point): Point => now.pointToPicture(before.pointToBase(point))
    const isDrawing = cancelDoodle.value !== undefined && isOnlyCropped(before, now)
    isFitDue ||= isDrawing && viewport.isFitted
    if (hasSameBase(before, now)) viewport.follow(now.size, moved, isDrawing)
    model.size.value = now.size
    if (boxPick.value) boxPick.value.box.value = followed(boxPick.value.box.value, before, now)
    if (textDraft.value && hasSameBase(before, now))
      textDraft.value = { ...textDraft.value, at: moved(textDraft.value.at) }
  }
  return [
    effect(() => {
      const picture: LivePicture = model.history.value ?? model.room
      const update = (): void => batch(() => follow(picture.projection))
      untracked(update)
      return picture.on('resize', update)
    }),
    effect(() => {
      if (cancelDoodle.value || !isFitDue) return
      isFitDue = false
      viewport.fit()
    }),
    effect(() => {
      if (!canDraw.value) boxPick.value = undefined
      // A selection's handles would compete with the box's.
      if (boxPick.value) model.selection.doodles.value = []
    }),
  ]
}

function hasSameBase({ base: a }: PictureProjection, { base: b }: PictureProjection): boolean {
  return a.width === b.width && a.height === b.height
}
