import type { Box, Frame, Point } from '../../pixels.ts'
import type { Flood, FloodOptions } from '../../raster/flood-fill.ts'
import { checkMask } from '../../raster/mask.ts'
import { edgesOfMask, maskFigure } from '../../raster/masks.ts'
import type { Projection } from '../../raster/projection.ts'
import { workOfMasks } from '../../raster/work.ts'
import { worstOfMasks } from '../../raster/worst-work.ts'
import { DOODLE_FIELDS, type DoodleFields, draftColor, draftCommon, type PaintOptions, paintInColor } from './doodle.ts'
import { box, bytes, checkField, invalidEntry, number, optional, point, rgba } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export const DEFAULT_TOLERANCE = 32
export const WIDEST_GAP = 32

export interface FillEntry extends DoodleFields {
  readonly kind: 'fill'
  readonly box: Box
  /** Coverage of `box`; see `packMask`. */
  readonly mask: Uint8Array
  /** Coverage of `box` that goes beneath earlier doodles, so their soft edges blend into the fill with no halo. */
  readonly rim?: Uint8Array
  /** The colour of the doodle that was filled over. The rim is then the share of each pixel that has that colour. */
  readonly replaces?: number
}

export interface FillOptions extends PaintOptions {
  readonly at: Point
  /** How far, from 0 to 255 in any channel, a pixel may be from the one at `at`. 32 by default. */
  readonly tolerance?: number
  /** The fill does not pass an opening up to this many pixels wide: from 0, the default, to 32. */
  readonly gap?: number
}

export interface FillRequest extends FloodOptions {
  readonly at: Point
  /** The id of the layer that the fill is for, unless that is the default one. */
  readonly layer?: string
}

/** Floods the picture as its author sees it. Gives nothing if `at` is off the image. */
export type Flooder = (request: FillRequest) => Promise<(Flood & { frame: Frame }) | undefined>

const EDITABLE = ['transform', 'color', 'opacity', 'layer'] as const

export const fill: DoodleKind<FillEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, box, mask: bytes, rim: optional(bytes), replaces: optional(rgba) },
  check({ box: [, , width, height], mask, rim }) {
    checkMask(mask, width, height)
    if (rim) checkMask(rim, width, height)
  },
  work: (entry) => workOfMasks(entry, entry.rim),
  figure: (surface, entry) => maskFigure(surface, entry, entry.rim),
  edges: edgesOfMask,
  editable: () => EDITABLE,
  worstCost: (entry) => worstOfMasks(entry, entry.rim),
  figureBytes: ({ mask, rim }) => mask.length + (rim?.length ?? 0),
  paint: (entry) => ({ ...paintInColor(entry), replaces: entry.replaces }),
}

/** A flood runs on the crop alone, unturned, so that it cannot find a way round through what is cropped away. */
export function seedInCrop(at: Point, projection: Projection): Point {
  const [x, y] = projection.pixelToBase(at)
  return [x - projection.crop.x, y - projection.crop.y]
}

export function floodOnBase(flood: Flood, { base, crop }: Projection): Flood & { frame: Frame } {
  const [x, y, width, height] = flood.box
  return { frame: [base.width, base.height], ...flood, box: [x + crop.x, y + crop.y, width, height] }
}

export async function draftFill(options: FillOptions, flood: Flooder): Promise<Draft<FillEntry>> {
  const { at, tolerance = DEFAULT_TOLERANCE, gap = 0 } = options
  const [color, common] = [draftColor(options), draftCommon(options)]
  checkField('fill', 'at', point, at)
  checkField('fill', 'gap', number(0, WIDEST_GAP), gap)
  const flooded = await flood({ at, tolerance, color, gap, layer: common.layer })
  if (!flooded) throw invalidEntry(`The fill's point [${at.join(', ')}] is off the image.`)
  return { kind: 'fill', ...common, color, ...flooded }
}
