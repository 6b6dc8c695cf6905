/** Choosing a part of the picture by dragging a box over it. Boxes are whole pixels inside the picture. */
import { type ReadonlySignal, type Signal, signal } from '@preact/signals'
import type { PictureProjection, Point, Size } from '../../sdk/index.ts'
import { type Camera, clamp, toPicture, toStage } from '../viewport/camera.ts'
import { type Drag, distance, type Sample } from '../viewport/gestures.ts'

export type Box = readonly [x: number, y: number, width: number, height: number]

interface BoxPurpose {
  /** The word on the button that confirms, such as `Crop`. */
  readonly action: string
  readonly tone?: 'danger'
  /** What to know before confirming. */
  readonly note?: string
  confirm(box: Box): void
  /** One more button. */
  readonly other?: { readonly label: string; run(box: Box): void }
}

export interface BoxPick extends BoxPurpose {
  readonly box: Signal<Box>
}

/** The sides that a drag moves, as compass points; or the whole box; or the corner of a new one. */
export type Grip = `${'n' | 's' | ''}${'w' | 'e' | ''}` | 'move' | 'new'

/** In CSS pixels. */
const REACH = { mouse: 12, pen: 12, touch: 26 }
const CLICK_REACH = 3

export function boxPick(purpose: BoxPurpose, box: Box): BoxPick {
  return { ...purpose, box: signal(box) }
}

export function gripAt({ at, device }: Pick<Sample, 'at' | 'device'>, box: Box, picture: Size, camera: Camera): Grip {
  const [start, end] = [toStage(camera, [box[0], box[1]]), toStage(camera, [box[0] + box[2], box[1] + box[3]])]
  const reach = REACH[device]
  if (at.some((value, axis) => value < start[axis] - reach || value > end[axis] + reach)) return 'new'
  const sideOf = <Side extends string>(axis: 0 | 1, first: Side, last: Side): Side | '' => {
    // A small box keeps a middle to be moved by.
    const inwards = Math.min(reach, (end[axis] - start[axis]) / 3)
    if (at[axis] < start[axis] + inwards) return first
    return at[axis] > end[axis] - inwards ? last : ''
  }
  const sides = `${sideOf(1, 'n', 's')}${sideOf(0, 'w', 'e')}` as const
  return sides || (isWhole(box, picture) ? 'new' : 'move')
}

export function isWhole([, , width, height]: Box, picture: Size): boolean {
  return width === picture.width && height === picture.height
}

/** Sides may pass each other. */
export function adjusted(box: Box, grip: Grip, by: Point, { width, height }: Size): Box {
  const spanOf = (axis: 0 | 1, side: number, first: string, last: string): [number, number] => {
    const [start, length, shift] = [box[axis], box[axis + 2], Math.round(by[axis])]
    if (grip === 'move') return [clamp(start + shift, 0, side - length), length]
    const ends = [start + (grip.includes(first) ? shift : 0), start + length + (grip.includes(last) ? shift : 0)]
    const from = clamp(Math.min(...ends), 0, side - 1)
    return [from, clamp(Math.max(...ends), from + 1, side) - from]
  }
  const [across, down] = [spanOf(0, width, 'w', 'e'), spanOf(1, height, 'n', 's')]
  return [across[0], down[0], across[1], down[1]]
}

export function dragBox({ box }: BoxPick, first: Sample, picture: Size, camera: ReadonlySignal<Camera>): Drag {
  const before = box.value
  const grip = gripAt(first, before, picture, camera.value)
  const from = toPicture(camera.value, first.at)
  let hasMoved = false
  return {
    move(samples) {
      const { at } = samples[samples.length - 1]
      hasMoved ||= distance(first.at, at) >= CLICK_REACH
      if (!hasMoved) return
      const [x, y] = toPicture(camera.value, at)
      const by: Point = [x - from[0], y - from[1]]
      box.value =
        grip === 'new'
          ? adjusted([Math.round(from[0]), Math.round(from[1]), 0, 0], 'se', by, picture)
          : adjusted(before, grip, by, picture)
    },
    finish: () => {},
    cancel() {
      box.value = before
    },
  }
}

/** Around the same part of the photo, as far as that still shows. */
export function followed(box: Box, before: PictureProjection, now: PictureProjection): Box {
  return adjusted(now.boxToPicture(before.boxToBase(box)), '', [0, 0], now.size)
}
