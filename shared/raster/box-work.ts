/** What placed images and mosaics cost, in the pixel visits of `work.ts`. */
import type { Boxed } from './box-figure.ts'
import { levelFor } from './image-figure.ts'
import { type ImageReference, levelSize } from './image-source.ts'
import { SIDE } from './work.ts'
import type { WorstCost } from './worst-work.ts'

/** Low enough for the default `entryWork` to admit one that covers the picture. */
const PER_PIXEL = 7
const PER_OBLIQUE_IMAGE_PIXEL = 28
/** Reading one of the image's own pixels from its file, and halving it. */
const PER_SOURCE_PIXEL = 0.02

export function workOfMosaic(boxed: Boxed): number {
  return PER_PIXEL * shownPixels(boxed)
}

export function worstOfMosaic(boxed: Boxed): WorstCost {
  return ({ scale, isResampled }) => ({ work: PER_PIXEL * shownPixels(boxed, isResampled ? scale : 0), memory: 0 })
}

export function workOfImage(placed: Boxed & ImageReference): number {
  return PER_PIXEL * shownPixels(placed) + Math.ceil(PER_SOURCE_PIXEL * placed.width * placed.height)
}

export function worstOfImage(placed: Boxed & ImageReference): WorstCost {
  return ({ scale, isResampled }) =>
    isResampled
      ? { work: PER_OBLIQUE_IMAGE_PIXEL * shownPixels(placed, scale), memory: bytesOfImage(placed, scale) }
      : { work: workOfImage(placed), memory: 0 }
}

/** Those of the level that is sampled at the frame's size. An edit may undo a squeeze, so the longer way counts. */
export function bytesOfImage(placed: Boxed & ImageReference, scale = 1): number {
  const span = Math.min(placed.width / placed.box[2], placed.height / placed.box[3]) / scale
  const { width, height } = levelSize(placed, levelFor(placed, span, span))
  return 4 * width * height
}

/** Wherever the box lies. With a `scale`, also however it is rotated. */
function shownPixels({ frame, box: [, , width, height] }: Boxed, scale = 0): number {
  const diagonal = scale * Math.sqrt(width * width + height * height)
  const shown = (side: number, whole: number): number =>
    Math.min(SIDE, Math.ceil(((diagonal || side) * SIDE) / whole) + 1)
  return shown(width, frame[0]) * shown(height, frame[1])
}
