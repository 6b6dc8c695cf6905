import type { Box, Frame, Point, Size } from '../../pixels.ts'
import { BackedMask, edgesOfPlate, type Plate } from '../../raster/backed-mask.ts'
import { union } from '../../raster/bounds.ts'
import { contrastTo, type Paint } from '../../raster/composite.ts'
import { type Edges, edgesOfBox, mapEdges } from '../../raster/edges.ts'
import { checkMask, inkOf } from '../../raster/mask.ts'
import { edgesOfMask, maskFigure } from '../../raster/masks.ts'
import { apply, betweenFrames, meanScale } from '../../raster/matrix.ts'
import { workOfMasks, workOfPlate } from '../../raster/work.ts'
import { worstOfBackedMask, worstOfMasks } from '../../raster/worst-work.ts'
import { type Lettering, paddingOf } from '../../text/layout.ts'
import { type Color, parseColor } from './color.ts'
import { DOODLE_FIELDS, type DoodleFields, draftColor, draftCommon, type PaintOptions, paintInColor } from './doodle.ts'
import {
  box,
  bytes,
  checkField,
  flag,
  frame,
  invalidEntry,
  optional,
  plate,
  point,
  rgba,
  size,
  text as textField,
} from './fields.ts'
import type { DoodleKind, Draft } from './kind.ts'

export type { Lettering }

export const MAX_TEXT_LENGTH = 10_000
export const MAX_FONT_LENGTH = 200
export const DEFAULT_TEXT_SIZE = 24

/** All of a text that retyping it replaces, in frame pixels. Replay uses the coverage, `backing` and `step`. */
export interface TextContent extends TextCoverage, Partial<Lettering> {
  /** What the mask says. */
  readonly text: string
}

export interface TextEntry extends DoodleFields, TextContent {
  readonly kind: 'text'
}

export interface TextStyle {
  /** Lines wrap at this many pixels. */
  readonly width?: number
  /** Lines wrap at the picture's right edge, if `width` does not end them sooner. */
  readonly wrap?: boolean
  readonly bold?: boolean
  /** A plate behind the text: a colour, or `true` for one that contrasts with the text's. */
  readonly backing?: boolean | Color
}

export interface TextOptions extends PaintOptions, TextStyle {
  /** Line breaks start new lines. */
  readonly text: string
  /** The top left corner. */
  readonly at: Point
  /** The font size in pixels, 24 by default. A line is 1.25 times as high. */
  readonly size?: number
  /** A font family, `sans-serif` by default. */
  readonly font?: string
}

export type TextRequest = TextOptions & Pick<Lettering, 'step'>

export interface TextCoverage {
  readonly frame: Frame
  readonly box: Box
  readonly mask: Uint8Array
  readonly plate?: Plate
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
  width: optional(size),
  bold: flag,
  plate: optional(plate),
  backing: optional({ expected: 'true or 0xRRGGBBAA', accepts: (value) => value === true || rgba.accepts(value) }),
  step: flag,
}
const EDITABLE = ['transform', 'color', 'opacity', 'text', 'layer'] as const

export const text: DoodleKind<TextEntry> = {
  role: 'doodle',
  writer: 'editor',
  fields: { ...DOODLE_FIELDS, ...LETTERING_FIELDS },
  check: checkLettering,
  work: (entry) => workOfMasks(entry) + (entry.plate ? workOfPlate(entry.frame, reachOf(entry, entry.plate)) : 0),
  figure: (surface, entry) => (entry.plate ? new BackedMask(surface, entry, entry.plate) : maskFigure(surface, entry)),
  figureBytes: ({ mask }) => mask.length,
  edges: (entry) =>
    entry.plate ? mapEdges(union(inkOf(entry), edgesOfPlate(entry, entry.plate)), entry.transform) : edgesOfMask(entry),
  editable: () => EDITABLE,
  worstCost: (entry) => (entry.plate ? worstOfBackedMask(entry, reachOf(entry, entry.plate)) : worstOfMasks(entry)),
  paint: paintOf,
}

function reachOf(coverage: TextCoverage, plate: Plate): Edges {
  return union(edgesOfBox(coverage.box), edgesOfPlate(coverage, plate))
}

/** Contrast is worked out here, so that an edit of the colour alone keeps the text legible. */
function paintOf({ color, plate, backing, step }: Draft<TextEntry>): Paint {
  if (!plate) return paintInColor({ color })
  if (step) return { color: (contrastTo(color) & ~255) | (color & 255), erase: false, backing: color | 255 }
  return { color: color | 0, erase: false, backing: (typeof backing === 'number' ? backing : contrastTo(color)) | 0 }
}

export function checkLettering({ box: [, , width, height], mask, plate, backing, step }: TextContent): void {
  checkMask(mask, width, height)
  if (Number(backing !== undefined) + Number(step === true) === Number(plate !== undefined)) return
  throw invalidEntry('A text has a plate with either backing or step, or none of the three.')
}

/** `edge` is the x at which `wrap` ends the lines. */
export function letteringOf(options: TextRequest, edge: number): Lettering {
  const { text, at, size = DEFAULT_TEXT_SIZE, font, bold, step } = options
  if (typeof text !== 'string' || text.trim() === '' || !(size > 0 && Number.isFinite(size))) {
    throw invalidEntry(`Text needs something to show and a size above 0, not ${JSON.stringify(text)} at size ${size}.`)
  }
  checkField('text', 'at', point, at)
  for (const name of ['width', 'wrap', 'bold'] as const) {
    if (options[name] !== undefined)
      checkField('text', name, name === 'width' ? LETTERING_FIELDS.width : flag, options[name])
  }
  const backing = backingOf(options)
  const toEdge = Math.max(size, edge - at[0] - paddingOf(size))
  const width = options.wrap ? Math.min(options.width ?? toEdge, toEdge) : options.width
  const style = { ...(width && { width }), ...(bold && { bold }), ...(backing !== undefined && { backing }) }
  return { text, at, size, font, ...style, ...(step && { step }) }
}

function backingOf({ backing = false }: TextStyle): Lettering['backing'] {
  return typeof backing === 'boolean' ? backing || undefined : parseColor(backing, 1, 'backing')
}

/** `coverage` is what a font made of `lettering`, whose place and size are in pixels of `surface`. */
export function contentOf(lettering: Lettering, coverage: TextCoverage, surface: Size): TextContent {
  const { at, size, width, font, ...rest } = lettering
  const toFrame = betweenFrames([surface.width, surface.height], coverage.frame)
  const scale = meanScale(toFrame)
  const layout = { at: apply(toFrame, at), size: size * scale, ...(width && { width: width * scale }) }
  return { ...coverage, ...rest, ...layout, ...(font && font.length <= MAX_FONT_LENGTH && { font }) }
}

export async function draftText(options: TextRequest, surface: Size, letter: Letterer): Promise<Draft<TextEntry>> {
  const [lettering, color] = [letteringOf(options, surface.width), draftColor(options)]
  return { kind: 'text', ...draftCommon(options), color, ...contentOf(lettering, await letter(lettering), surface) }
}
