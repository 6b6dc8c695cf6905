/** What the kinds of doodle have in common. */
import type { Frame, Point, Size } from '../../pixels.ts'
import type { Paint } from '../../raster/composite.ts'
import { apply, betweenFrames, chain, meanScale } from '../../raster/matrix.ts'
import { UNITS_PER_PIXEL } from '../../raster/points.ts'
import type { Projection } from '../../raster/projection.ts'
import { type Color, DEFAULT_COLOR, parseColor } from './color.ts'
import { checkField, frame, invalidEntry, key, optional, rgba } from './fields.ts'
import { STAMP_FIELDS, type Stamp } from './kind.ts'
import { DEFAULT_LAYER } from './layer.ts'
import { copyOfMeta, type Json, meta } from './meta.ts'

export const DEFAULT_BRUSH_SIZE = 3

export interface DoodleFields extends Stamp {
  readonly frame: Frame
  /** 0xRRGGBBAA, straight alpha. */
  readonly color: number
  /** The key of the action that it is undone and redone with. */
  readonly partOf?: string
  /** The id of its layer, if that is not the default one. */
  readonly layer?: string
  readonly meta?: Json
}

export const DOODLE_FIELDS = { ...STAMP_FIELDS, frame, color: rgba, partOf: optional(key), layer: optional(key), meta }

/** What every kind of doodle takes. */
export interface DoodleOptions {
  /** The id of the layer to draw on. */
  readonly layer?: string
  /** Your own JSON, of up to 2 KB. It is never drawn, and every member can read it. */
  readonly meta?: unknown
}

export interface PaintOptions extends DoodleOptions {
  /** `#ffa500` by default. */
  readonly color?: Color
  /** From 0 to 1; multiplies the colour's own alpha. */
  readonly opacity?: number
}

export interface BrushOptions extends PaintOptions {
  /** The diameter, 3 by default. */
  readonly size?: number
  /** No anti-aliasing. */
  readonly hard?: boolean
  /** The size of the surface that the coordinates and `size` refer to. By default the room's `size`. */
  readonly frame?: Frame
}

export function paintInColor({ color }: { readonly color: number }): Paint {
  return { color: color | 0, erase: false }
}

/** The fields that `DoodleOptions` give. The default layer is not named, so a room without layers has plain entries. */
export function draftCommon({ layer = DEFAULT_LAYER, meta }: DoodleOptions): Pick<DoodleFields, 'layer' | 'meta'> {
  return { ...(layer !== DEFAULT_LAYER && { layer }), ...(meta !== undefined && { meta: copyOfMeta(meta) }) }
}

export function draftColor({ color = DEFAULT_COLOR, opacity }: PaintOptions): number {
  return parseColor(color, opacity)
}

/** The `color` of a doodle that brings its own colours. */
export function draftOpacity({ opacity }: PaintOptions): number {
  return parseColor(0xffffffff, opacity)
}

export function draftFrame(given: Frame | undefined, picture: Size): Frame {
  if (given === undefined) return [picture.width, picture.height]
  if (!Array.isArray(given)) throw invalidEntry(`frame must be [width, height], not ${given}.`)
  // A copy, because an entry never changes and the caller's array may.
  return [...given] as unknown as Frame
}

/** On a picture that is cropped or turned, its frame is the base. */
export function draftBrush(
  options: BrushOptions,
  projection: Projection,
): ReturnType<typeof draftCommon> & { frame: Frame; color: number; size: number; hard?: boolean } {
  const { size = DEFAULT_BRUSH_SIZE, hard } = options
  const given = draftFrame(options.frame, projection.size)
  const brush = { ...draftCommon(options), frame: given, color: draftColor(options), size, hard: hard || undefined }
  if (projection.isIdentity) return brush
  checkField('brush', 'frame', frame, given)
  const scale = meanScale(betweenFrames(given, frameOf(projection.size)))
  return { ...brush, frame: frameOf(projection.base), size: typeof size === 'number' ? size * scale : size }
}

/** Takes a caller's points to the frame of the entry. What is not a point is left for the entry's checks to name. */
export function pointMapper(
  options: Pick<BrushOptions, 'frame' | 'hard'>,
  projection: Projection,
  entryFrame: Frame,
): (point: Point) => Point {
  const [picture, base] = [frameOf(projection.size), frameOf(projection.base)]
  const given = options.frame ?? picture
  if (projection.isIdentity && given[0] === entryFrame[0] && given[1] === entryFrame[1]) return (point) => point
  const matrix = chain(betweenFrames(given, picture), projection.toBase, betweenFrames(base, entryFrame))
  // A hard brush paints the pixel that holds a point. One on a pixel's edge must keep to that pixel when it is mirrored.
  const kept = (coordinate: number, axis: number): number =>
    options.hard && matrix[axis] + matrix[axis + 2] < 0 && Number.isInteger(coordinate)
      ? coordinate - 1 / UNITS_PER_PIXEL
      : coordinate
  return (point) => {
    if (typeof point?.[0] !== 'number' || typeof point[1] !== 'number') return point
    const [x, y] = apply(matrix, point)
    return [kept(x, 0), kept(y, 1)]
  }
}

function frameOf({ width, height }: Size): Frame {
  return [width, height]
}
