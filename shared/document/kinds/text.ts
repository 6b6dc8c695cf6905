import type { Box, Frame, Point } from '../../pixels.ts'
import { checkMask } from '../../raster/mask.ts'
import { MaskFigure } from '../../raster/mask-figure.ts'
import { workOfMasks } from '../../raster/work.ts'
import { DOODLE_FIELDS, type DoodleFields, draftColor, type PaintOptions, paintInColor } from './doodle.ts'
import { box, bytes, checkField, invalidEntry, point, text as textField } from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export const MAX_TEXT_LENGTH = 10_000
export const DEFAULT_TEXT_SIZE = 24

export interface TextEntry extends DoodleFields {
  readonly kind: 'text'
  /** What the mask says. Replay does not use it. */
  readonly text: string
  readonly box: Box
  readonly mask: Uint8Array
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

export const text: DoodleKind<TextEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, text: textField(MAX_TEXT_LENGTH), box, mask: bytes },
  check: ({ box: [, , width, height], mask }) => checkMask(mask, width, height),
  work: (entry) => workOfMasks(entry),
  figure: (surface, entry) => new MaskFigure(surface, entry),
  figureBytes: ({ mask }) => mask.length,
  paint: paintInColor,
}

export function letteringOf({ text, at, size = DEFAULT_TEXT_SIZE, font }: TextOptions): Lettering {
  if (typeof text !== 'string' || text.trim() === '' || !(size > 0 && Number.isFinite(size))) {
    throw invalidEntry(`Text needs something to show and a size above 0, not ${JSON.stringify(text)} at size ${size}.`)
  }
  checkField('text', 'at', point, at)
  return { text, at, size, font }
}

/** `coverage` is what a font made of `letteringOf(options)`. */
export function draftText(options: TextOptions, coverage: TextCoverage): Draft<TextEntry> {
  return { kind: 'text', color: draftColor(options), text: options.text, ...coverage }
}
