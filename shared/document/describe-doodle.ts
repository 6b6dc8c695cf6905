import type { Point, Region } from '../pixels.ts'
import { toRegion, union } from '../raster/bounds.ts'
import { cornersOf, type Edges } from '../raster/edges.ts'
import {
  apply,
  betweenFrames,
  chain,
  determinant,
  IDENTITY,
  inverse,
  type Matrix,
  meanScale,
} from '../raster/matrix.ts'
import type { Projection } from '../raster/projection.ts'
import { type DoodleEntry, kindOf } from './entry.ts'
import { copyOfMeta, type Json } from './kinds/meta.ts'
import type { ShapeKind } from './kinds/shape.ts'
import type { PlacedPart, Placement } from './placement.ts'

/** A doodle as it shows, after its edits, in the picture's pixels. A field that its kind lacks cannot be edited either. */
export interface Doodle {
  readonly key: string
  readonly kind: DoodleEntry['kind']
  readonly author: string
  /** The id of its layer. */
  readonly layer: string
  /** Around all that it covers. It has fractions, and may reach off the picture. */
  readonly bounds: Region
  /** In degrees, clockwise, from -180 to 180. */
  readonly rotation: number
  /** Of the tightest box that is rotated as it is, clockwise from that box's top left. */
  readonly corners: readonly Point[]
  readonly meta?: Json
  /** `#rrggbb`. */
  readonly color?: string
  readonly opacity?: number
  /** A brush's diameter or a font's size. */
  readonly size?: number
  readonly shape?: ShapeKind
  readonly filled?: boolean
  readonly from?: Point
  readonly to?: Point
  readonly text?: string
  /** The top left corner of a text, or the middle of a step. A text that an earlier release wrote lacks this and `size`. */
  readonly at?: Point
  /** At which a text wraps. */
  readonly width?: number
  readonly bold?: boolean
  /** `#rrggbbaa` if it was given as a colour. A step has none. */
  readonly backing?: boolean | string
  /** A numbered step is a text with this set. */
  readonly step?: boolean
}

/** Nothing for an eraser, which cannot be edited. */
export function describeDoodle({ parts, layer }: Placement, projection: Projection): Doodle | undefined {
  const [{ key, entry }] = parts
  const editable = kindOf(entry).editable(entry)
  if (!editable) return undefined
  const { width, height } = projection.base
  const toPicture = ({ entry }: PlacedPart): Matrix =>
    chain(entry.transform ?? IDENTITY, betweenFrames(entry.frame, [width, height]), projection.toPicture)
  const edgesAfter = (last: Matrix): Edges =>
    parts
      .map((part) => kindOf(part.entry).edges({ ...part.entry, transform: chain(toPicture(part), last) }))
      .reduce(union)

  const matrix = toPicture(parts[0])
  // What has no top of its own is not rotated by a turn of the picture.
  const hasTop = !['stroke', 'shape', 'fill'].includes(entry.kind)
  const turning = rotationOf(hasTop ? matrix : chain(projection.toBase, matrix))
  const rotation = (Math.atan2(turning[1], turning[0]) * 180) / Math.PI + 0
  const edges = edgesAfter(IDENTITY)
  return {
    key,
    kind: entry.kind,
    author: entry.author,
    layer,
    bounds: toRegion(edges),
    rotation,
    corners: cornersOf(rotation === 0 ? edges : edgesAfter(inverse(turning))).map((corner) => apply(turning, corner)),
    ...(editable.includes('color') && { color: `#${(entry.color >>> 8).toString(16).padStart(6, '0')}` }),
    ...(editable.includes('opacity') && { opacity: (entry.color & 255) / 255 }),
    ...(entry.meta !== undefined && { meta: copyOfMeta(entry.meta) }),
    ...fieldsOf(entry, matrix),
  }
}

function fieldsOf(entry: DoodleEntry, matrix: Matrix): Partial<Doodle> {
  const scale = meanScale(matrix)
  switch (entry.kind) {
    case 'stroke':
      return { size: entry.size * scale }
    case 'shape': {
      const [from, to] = [apply(matrix, entry.from), apply(matrix, entry.to)]
      return { size: entry.size * scale, shape: entry.shape, filled: entry.filled === true, from, to }
    }
    case 'text': {
      const { text, at, size, width, bold = false, backing = false, step } = entry
      const plate = typeof backing === 'number' ? `#${backing.toString(16).padStart(8, '0')}` : backing
      return {
        text,
        bold,
        ...(step ? { step } : { backing: plate }),
        ...(width && { width: width * scale }),
        ...(at && size && { at: apply(matrix, at), size: size * scale }),
      }
    }
    case 'fill':
    case 'image':
    case 'pixelate':
      return {}
  }
}

/** A doodle that is mirrored counts as rotated by the smaller of the two angles that would explain it. */
function rotationOf(matrix: Matrix): Matrix {
  const length = Math.hypot(matrix[0], matrix[1]) * (determinant(matrix) < 0 && matrix[0] < 0 ? -1 : 1)
  const [cos, sin] = [matrix[0] / length, matrix[1] / length]
  return [cos, sin, -sin, cos, 0, 0]
}
