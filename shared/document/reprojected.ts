import type { Point } from '../pixels.ts'
import { isSameSize } from '../raster/grid.ts'
import { apply, chain, determinant } from '../raster/matrix.ts'
import type { Projection } from '../raster/projection.ts'
import type { EditOptions } from './draft-edit.ts'

/** The same edit, for a picture that has been cropped or turned since it was asked for. */
export function reprojected(options: EditOptions, before: Projection, now: Projection): EditOptions {
  if (before === now || !isSameSize(before.base, now.base)) return options
  const matrix = chain(before.toBase, now.toPicture)
  const [a, b, c, d] = matrix
  const mapped = (point: Point | undefined): Point | undefined => point && apply(matrix, point)
  const { move, scale, rotate, about, from, to } = options
  return {
    ...options,
    move: move && apply([a, b, c, d, 0, 0], move),
    scale: typeof scale === 'object' && a === 0 ? [scale[1], scale[0]] : scale,
    rotate: rotate && rotate * determinant(matrix),
    about: mapped(about),
    from: mapped(from),
    to: mapped(to),
  }
}
