/** What the kinds of doodle have in common. */
import type { Frame, Size } from '../../pixels.ts'
import type { Paint } from '../../raster/composite.ts'
import { type Color, DEFAULT_COLOR, parseColor } from './color.ts'
import { frame, invalidEntry, key, optional, rgba } from './fields.ts'
import { STAMP_FIELDS, type Stamp } from './kind.ts'

export const DEFAULT_BRUSH_SIZE = 3

export interface DoodleFields extends Stamp {
  readonly frame: Frame
  /** 0xRRGGBBAA, straight alpha. */
  readonly color: number
  /** The key of the action that it is undone and redone with. */
  readonly partOf?: string
}

export const DOODLE_FIELDS = { ...STAMP_FIELDS, frame, color: rgba, partOf: optional(key) }

export interface PaintOptions {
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

export function draftColor({ color = DEFAULT_COLOR, opacity }: PaintOptions): number {
  return parseColor(color, opacity)
}

export function draftFrame(given: Frame | undefined, picture: Size): Frame {
  if (given === undefined) return [picture.width, picture.height]
  if (!Array.isArray(given)) throw invalidEntry(`frame must be [width, height], not ${given}.`)
  // A copy, because an entry never changes and the caller's array may.
  return [...given] as unknown as Frame
}

export function draftBrush(
  options: BrushOptions,
  picture: Size,
): { frame: Frame; color: number; size: number; hard?: boolean } {
  const { size = DEFAULT_BRUSH_SIZE, hard } = options
  return { frame: draftFrame(options.frame, picture), color: draftColor(options), size, hard: hard || undefined }
}
