import type { Box, Frame, Point, Size } from '../../pixels.ts'
import { checkMask } from '../../raster/mask.ts'
import { edgesOfMask, maskFigure } from '../../raster/masks.ts'
import { apply, betweenFrames, meanScale } from '../../raster/matrix.ts'
import { workOfMasks } from '../../raster/work.ts'
import { worstOfMasks } from '../../raster/worst-work.ts'
import { DOODLE_FIELDS, type DoodleFields, draftColor, type PaintOptions, paintInColor } from './doodle.ts'
import { box, bytes, checkField, frame, invalidEntry, optional, point, size, text as textField } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export const MAX_TEXT_LENGTH = 10_000
export const MAX_FONT_LENGTH = 200
export const DEFAULT_TEXT_SIZE = 24

/** All of a text that retyping it replaces. */
export interface TextContent extends TextCoverage {
  /** What the mask says. Replay uses neither this nor the fields below, which are for drawing it again. */
  readonly text: string
  /** In frame pixels. */
  readonly at?: Point
  readonly size?: number
  readonly font?: string
}

export interface TextEntry extends DoodleFields, TextContent {
  readonly kind: 'text'
}

export interface TextOptions extends PaintOptions {
  /** Line breaks start new lines. */
  readonly text: string
  /** The top left corner. */
  readonly at: Point
  /** The font size in pixels, 24 by default. A line is 1.25 times as high. */
  readonly size?: number
  /** A font family, `sans-serif` by default. */
  readonly font?: string
}

/** What a font is needed for. */
export interface Lettering {
  readonly text: string
  readonly at: Point
  readonly size: number
  readonly font?: string
}

export interface TextCoverage {
  readonly frame: Frame
  readonly box: Box
  readonly mask: Uint8Array
}

/** Draws text as coverage, with whatever fonts its author has. */
export type Letterer = (lettering: Lettering) => Promise<TextCoverage>

export const LETTERING_FIELDS = {
  frame,
  text: textField(MAX_TEXT_LENGTH),
  box,
  mask: bytes,
  at: optional(point),
  size: optional(size),
  font: optional(textField(MAX_FONT_LENGTH)),
}
const EDITABLE = ['transform', 'color', 'opacity', 'text'] as const

export const text: DoodleKind<TextEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, ...LETTERING_FIELDS },
  check: checkLettering,
  work: (entry) => workOfMasks(entry),
  figure: (surface, entry) => maskFigure(surface, entry),
  figureBytes: ({ mask }) => mask.length,
  edges: edgesOfMask,
  editable: () => EDITABLE,
  worstCost: (entry) => worstOfMasks(entry),
  paint: paintInColor,
}

export function checkLettering({ box: [, , width, height], mask }: TextCoverage): void {
  checkMask(mask, width, height)
}

export function letteringOf({ text, at, size = DEFAULT_TEXT_SIZE, font }: TextOptions): Lettering {
  if (typeof text !== 'string' || text.trim() === '' || !(size > 0 && Number.isFinite(size))) {
    throw invalidEntry(`Text needs something to show and a size above 0, not ${JSON.stringify(text)} at size ${size}.`)
  }
  checkField('text', 'at', point, at)
  return { text, at, size, font }
}

/** `coverage` is what a font made of `lettering`, whose place and size are in pixels of `surface`. */
export function contentOf({ text, at, size, font }: Lettering, coverage: TextCoverage, surface: Size): TextContent {
  const toFrame = betweenFrames([surface.width, surface.height], coverage.frame)
  const layout = { at: apply(toFrame, at), size: size * meanScale(toFrame) }
  return { ...coverage, text, ...layout, ...(font && font.length <= MAX_FONT_LENGTH && { font }) }
}

export async function draftText(options: TextOptions, surface: Size, letter: Letterer): Promise<Draft<TextEntry>> {
  const [lettering, color] = [letteringOf(options), draftColor(options)]
  return { kind: 'text', color, ...contentOf(lettering, await letter(lettering), surface) }
}
