/** A doodle as the JSON that would draw it again as it shows: after its edits, in the picture's pixels. */
import { toBase64 } from 'lib0/buffer'
import type { Box, Point } from '../../pixels.ts'
import {
  apply,
  betweenFrames,
  chain,
  IDENTITY,
  inverse,
  isTranslation,
  keepsAxes,
  type Matrix,
  meanScale,
  scaling,
  translation,
} from '../../raster/matrix.ts'
import { unpackPoints } from '../../raster/points.ts'
import type { Projection } from '../../raster/projection.ts'
import type { DoodleEntry, FillEntry, ImageEntry, PixelateEntry, ShapeEntry, StrokeEntry, TextEntry } from '../entry.ts'
import type { DoodleFields } from '../kinds/doodle.ts'
import type { Placed } from '../kinds/kind.ts'
import type { Json } from '../kinds/meta.ts'
import type { ShapeKind } from '../kinds/shape.ts'

/** Mapping between frames rounds. A matrix this close to the identity is it. */
const ROUNDING = 1e-9
const LINE_HEIGHT = 1.25

interface AnyDoodle {
  /** From 0 to 1. */
  readonly opacity: number
  /** The id of its layer, unless that is the default one. */
  readonly layer?: string
  readonly meta?: Json
  /** Applied to the other fields, where they cannot say how it is rotated or stretched. As a canvas writes a matrix. */
  readonly transform?: Matrix
}

interface Colored {
  /** `#rrggbb`. */
  readonly color: string
}

interface Brushed extends Colored {
  readonly size: number
  readonly hard?: boolean
}

interface PlainStroke extends Brushed {
  readonly kind: 'stroke'
  readonly points: readonly Point[]
  readonly pressure?: readonly number[]
  readonly erase?: boolean
  readonly highlight?: boolean
  readonly softness?: number
  /** The key of the stroke that this one is the rest of. */
  readonly continues?: string
}

interface PlainShape extends Brushed {
  readonly kind: 'shape'
  readonly shape: ShapeKind
  readonly from: Point
  readonly to: Point
  readonly filled?: boolean
}

interface PlainFill extends Colored {
  readonly kind: 'fill'
  readonly box: Box
  /** What it covers of `box`, in base64. */
  readonly mask: string
  readonly rim?: string
  /** `#rrggbbaa`. */
  readonly replaces?: string
}

interface PlainText extends Colored {
  readonly kind: 'text'
  readonly text: string
  /** The top left corner, or the middle of a step. */
  readonly at: Point
  readonly size: number
  readonly font?: string
  readonly width?: number
  readonly bold?: boolean
  readonly backing?: true | string
  readonly step?: boolean
}

interface PlainImage {
  readonly kind: 'image'
  readonly image: string
  readonly box: Box
}

interface PlainPixelate {
  readonly kind: 'pixelate'
  readonly box: Box
  readonly cell: number
  /** The colours of its cells, in base64. */
  readonly cells: string
}

type OwnForm = (PlainStroke | PlainShape | PlainFill | PlainText | PlainImage | PlainPixelate) &
  Pick<AnyDoodle, 'transform'>

export type PlainDoodle = OwnForm & AnyDoodle

/** The fields that only this kind has. */
type Own<E> = E extends DoodleEntry ? Omit<E, keyof DoodleFields> : never

/** Does not compile while a field of an entry has been given no plain form. */
export function requireNoFieldLeft(_rest: Record<string, never>): void {}

export function hexOf(value: number, digits: 6 | 8): string {
  return `#${value.toString(16).padStart(digits, '0')}`
}

/** From the coordinates of a doodle's own fields. */
export function matrixToPicture(entry: Placed<DoodleEntry>, { base, toPicture }: Projection): Matrix {
  return chain(asPainted(entry), betweenFrames(entry.frame, [base.width, base.height]), toPicture)
}

export function plainDoodle(entry: Placed<DoodleEntry>, projection: Projection): PlainDoodle {
  const { author: _author, clock: _clock, frame: _frame, partOf: _partOf, transform: _transform, ...fields } = entry
  const { color, layer, meta, ...own } = fields
  const form = ownForm(own, matrixToPicture(entry, projection), hexOf(color >>> 8, 6))
  return { ...form, opacity: (color & 255) / 255, layer, meta }
}

function ownForm(own: Own<DoodleEntry>, matrix: Matrix, color: string): OwnForm {
  switch (own.kind) {
    case 'stroke':
      return plainStroke(own, matrix, color)
    case 'shape':
      return plainShape(own, matrix, color)
    case 'fill':
      return plainFill(own, matrix, color)
    case 'text':
      return plainText(own, matrix, color)
    case 'image':
      return plainImage(own, matrix)
    case 'pixelate':
      return plainPixelate(own, matrix)
  }
}

function plainStroke(own: Own<StrokeEntry>, matrix: Matrix, color: string): OwnForm {
  const { kind, size, points, pressure, erase, highlight, hard, softness, continues, ...rest } = own
  requireNoFieldLeft(rest)
  return {
    kind,
    color,
    size: size * meanScale(matrix),
    points: unpackPoints(points).map((point) => apply(matrix, point)),
    pressure: pressure && Array.from(pressure, (level) => Math.round(level / 0.255) / 1000),
    erase,
    highlight,
    hard,
    softness,
    continues,
  }
}

function plainShape(own: Own<ShapeEntry>, matrix: Matrix, color: string): OwnForm {
  const { kind, shape, size, from, to, filled, hard, ...rest } = own
  requireNoFieldLeft(rest)
  const isBoxed = shape !== 'line' && shape !== 'arrow'
  const applied = isBoxed && !keepsAxes(matrix) ? unrotated(matrix, from) : matrix
  const ends = { from: apply(applied, from), to: apply(applied, to) }
  return { kind, color, shape, size: size * meanScale(matrix), ...ends, filled, hard, ...leftOf(matrix, applied) }
}

function plainFill(
  { kind, box, mask, rim, replaces, ...rest }: Own<FillEntry>,
  matrix: Matrix,
  color: string,
): OwnForm {
  requireNoFieldLeft(rest)
  const edge = { rim: rim && toBase64(rim), replaces: replaces === undefined ? undefined : hexOf(replaces, 8) }
  return { kind, color, ...boxed(box, matrix), mask: toBase64(mask), ...edge }
}

/** Whoever posts it draws the letters again, so it needs no coverage. */
function plainText(own: Own<TextEntry>, matrix: Matrix, color: string): OwnForm {
  const { kind, text, box, mask: _mask, plate: _plate, font, width, bold, backing, step, ...layout } = own
  // The first release kept only the coverage.
  const { at = [box[0], box[1]], size = box[3] / text.split('\n').length / LINE_HEIGHT, ...rest } = layout
  requireNoFieldLeft(rest)
  const scale = meanScale(matrix)
  return {
    kind,
    color,
    text,
    at: apply(matrix, at),
    size: size * scale,
    font,
    width: width && width * scale,
    bold,
    backing: typeof backing === 'number' ? hexOf(backing, 8) : backing,
    step,
    ...leftOf(matrix, unrotated(matrix, at)),
  }
}

function plainImage(own: Own<ImageEntry>, matrix: Matrix): OwnForm {
  const { kind, image, box, width: _width, height: _height, ...rest } = own
  requireNoFieldLeft(rest)
  return { kind, image, ...boxed(box, matrix) }
}

function plainPixelate({ kind, box, cell, cells, ...rest }: Own<PixelateEntry>, matrix: Matrix): OwnForm {
  requireNoFieldLeft(rest)
  return { kind, ...boxed(box, matrix), cell, cells: toBase64(cells) }
}

/** A mask that is only moved is painted at whole pixels of its frame. */
function asPainted(entry: Placed<DoodleEntry>): Matrix {
  const { transform = IDENTITY } = entry
  return 'mask' in entry && isTranslation(transform)
    ? translation(Math.round(transform[4]), Math.round(transform[5]))
    : transform
}

/** A box keeps its size, which its contents go by, and moves by whole pixels. */
function boxed([x, y, width, height]: Box, matrix: Matrix): { box: Box; transform?: Matrix } {
  const [left, top] = apply(matrix, [x, y]).map((coordinate) => Math.round(coordinate) + 0)
  return { box: [left, top, width, height], ...leftOf(matrix, translation(left - x, top - y)) }
}

/** Enlarges as much as `matrix`, and takes `point` to the same place. */
function unrotated(matrix: Matrix, point: Point): Matrix {
  const scale = meanScale(matrix)
  return chain(translation(-point[0], -point[1]), scaling(scale, scale), translation(...apply(matrix, point)))
}

/** What is still to do of `matrix` after `applied`. */
function leftOf(matrix: Matrix, applied: Matrix): { transform?: Matrix } {
  const left = chain(inverse(applied), matrix)
  const snapped = left.map((value) => (Math.abs(value - Math.round(value)) < ROUNDING ? Math.round(value) : value) + 0)
  return snapped.every((value, at) => value === IDENTITY[at]) ? {} : { transform: snapped as unknown as Matrix }
}
