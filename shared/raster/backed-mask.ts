/** A text on its plate. They are one figure, so that opacity and erasers treat them as one. */
import { type Bounds, boundsWithin, clamp, intersection, union } from './bounds.ts'
import { type Coverage, FULL } from './coverage.ts'
import { type Edges, edgesOfBox, grown, mapEdges } from './edges.ts'
import type { Figure } from './figure.ts'
import { placeInTile } from './grid.ts'
import type { Masked } from './mask-figure.ts'
import { maskFigure } from './masks.ts'
import { betweenFrames, chain, IDENTITY, inverse, isTranslation, type Matrix, translation } from './matrix.ts'
import type { Surface } from './surface.ts'

/** A box with round corners, in frame pixels from the corner of the mask's box. */
export type Plate = readonly [x: number, y: number, width: number, height: number, radius: number]

/** In the frame, before the transform. */
export function edgesOfPlate({ box }: Pick<Masked, 'box'>, [x, y, width, height]: Plate): Edges {
  return edgesOfBox([box[0] + x, box[1] + y, width, height])
}

/** A pixel's value is the coverage of the whole in its low byte, and that of the mask in the next. */
export class BackedMask implements Figure {
  readonly bounds: Bounds
  private readonly surface: Surface
  private readonly mask: Figure
  private readonly plate: Plate
  /** From the output to the frame, with the plate's middle as the origin. */
  private readonly toPlate: Matrix

  constructor(surface: Surface, source: Masked, plate: Plate) {
    const { frame, transform = IDENTITY } = source
    // A mask that is only shifted moves by whole pixels of its frame.
    const moved = isTranslation(transform) ? translation(Math.round(transform[4]), Math.round(transform[5])) : transform
    const toOutput = chain(moved, betweenFrames(frame, [surface.width, surface.height]))
    const edges = edgesOfPlate(source, plate)
    const { left, top, right, bottom } = grown(mapEdges(edges, toOutput), 0.5)
    this.surface = surface
    this.mask = maskFigure(surface, source)
    this.plate = plate
    this.toPlate = inverse(chain(translation(edges.left + plate[2] / 2, edges.top + plate[3] / 2), toOutput))
    this.bounds = union(this.mask.bounds, boundsWithin(surface, left, top, right, bottom))
  }

  tiles(): Iterable<number> {
    return this.surface.tilesIn(this.bounds)
  }

  cover(coverage: Coverage): void {
    const { letters } = this.surface
    const { left, top, right, bottom } = intersection(coverage.window, this.bounds)
    letters.start(coverage.window)
    this.mask.cover(letters)
    for (let y = top; y < bottom; y++) {
      for (let x = left; x < right; x++) {
        const ink = letters.values[placeInTile(x, y)]
        coverage.cover(x, y, Math.max(ink, this.plateAt(x + 0.5, y + 0.5)) | (ink << 8))
      }
    }
    letters.values.fill(0)
    letters.touched.fill(0)
  }

  /** Coverage falls from full to none over one output pixel across the outline, however the plate is stretched. */
  private plateAt(outputX: number, outputY: number): number {
    const { toPlate: matrix, plate } = this
    const x = matrix[0] * outputX + matrix[2] * outputY + matrix[4]
    const y = matrix[1] * outputX + matrix[3] * outputY + matrix[5]
    const radius = Math.min(plate[4], plate[2] / 2, plate[3] / 2)
    // From the nearest centre of a corner's arc.
    const across = Math.abs(x) - plate[2] / 2 + radius
    const down = Math.abs(y) - plate[3] / 2 + radius
    const isCorner = across > 0 && down > 0
    const distance = isCorner ? Math.sqrt(across * across + down * down) : Math.max(across, down)
    const normalX = (isCorner ? across / distance : Number(across > down)) * (x < 0 ? -1 : 1)
    const normalY = (isCorner ? down / distance : Number(across <= down)) * (y < 0 ? -1 : 1)
    const perX = matrix[0] * normalX + matrix[1] * normalY
    const perY = matrix[2] * normalX + matrix[3] * normalY
    return (clamp(0.5 - (distance - radius) / Math.sqrt(perX * perX + perY * perY), 0, 1) * FULL + 0.5) | 0
  }
}
