import { type Edges, mapEdges } from './edges.ts'
import type { Figure } from './figure.ts'
import { inkOf } from './mask.ts'
import { type Masked, MaskFigure } from './mask-figure.ts'
import { isTranslation } from './matrix.ts'
import { ResampledMask } from './resampled-mask.ts'
import type { Surface } from './surface.ts'

export function maskFigure(surface: Surface, source: Masked, rim?: Uint8Array): Figure {
  const { transform, box } = source
  if (!transform) return new MaskFigure(surface, source, rim)
  if (!isTranslation(transform)) return new ResampledMask(surface, source, transform, rim)
  // By whole pixels of its frame, so that moving never blurs it.
  const [x, y] = [box[0] + Math.round(transform[4]), box[1] + Math.round(transform[5])]
  return new MaskFigure(surface, { ...source, box: [x, y, box[2], box[3]] }, rim)
}

export function edgesOfMask(source: Masked): Edges {
  return mapEdges(inkOf(source), source.transform)
}
