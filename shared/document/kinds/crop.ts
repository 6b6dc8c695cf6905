import type { Box, Frame, Region, Size } from '../../pixels.ts'
import { clamp } from '../../raster/bounds.ts'
import { boxOf, type Projection } from '../../raster/projection.ts'
import { REPAINT_WORK } from '../../raster/work.ts'
import { box, checkField, frame, invalidEntry } from './fields.ts'
import { type ChangeKind, type Draft, STAMP_FIELDS, type Stamp } from './kind.ts'

export interface CropOptions {
  /** Whole pixels inside the picture as it shows. `null` brings back all that was cropped away. */
  readonly box: Box | null
}

/** The part of the base that shows. It is absolute: the last one in force after the base decides. */
export interface CropEntry extends Stamp {
  readonly kind: 'crop'
  readonly frame: Frame
  readonly box: Box
}

export const crop: ChangeKind<CropEntry> = {
  role: 'change',
  writer: 'editor',
  fields: { ...STAMP_FIELDS, frame, box },
  check: (entry) => checkInside(entry.box, entry.frame),
  work: () => REPAINT_WORK,
  effect: () => ({ base: true }),
}

export function draftCrop(options: CropOptions, projection: Projection): Draft<CropEntry> {
  const { base, size } = projection
  const frame = [base.width, base.height] as const
  if (options.box === null) return { kind: 'crop', frame, box: boxOf({ x: 0, y: 0, ...base }) }
  checkField('crop', 'box', box, options.box)
  checkInside(options.box, [size.width, size.height])
  return { kind: 'crop', frame, box: projection.boxToBase(options.box) }
}

/** On a base of another size than its frame it is stretched as doodles are, and keeps at least one pixel. */
export function regionOfCrop({ frame, box }: Pick<CropEntry, 'frame' | 'box'>, base: Size): Region {
  const spanOf = (axis: 0 | 1, side: number): [number, number] => {
    const start = clamp(Math.round((box[axis] * side) / frame[axis]), 0, side - 1)
    const end = clamp(Math.round(((box[axis] + box[axis + 2]) * side) / frame[axis]), start + 1, side)
    return [start, end - start]
  }
  const [[x, width], [y, height]] = [spanOf(0, base.width), spanOf(1, base.height)]
  return { x, y, width, height }
}

function checkInside(box: Box, [width, height]: Frame): void {
  if (box[0] >= 0 && box[1] >= 0 && box[0] + box[2] <= width && box[1] + box[3] <= height) return
  throw invalidEntry(`The crop's box [${box.join(', ')}] must lie inside the picture, which is ${width}×${height}.`)
}
