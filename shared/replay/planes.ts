/**
 * A layer is painted as two planes. Its highlights lie beneath its ink and multiply whatever is under the layer. A
 * highlight also tints the ink that was there before it, and an eraser works on both, so together they look as if each
 * doodle had been laid on the picture in turn.
 */
import { DEFAULT_LAYER } from '../document/kinds/layer.ts'
import type { Layer } from '../document/layer-index.ts'
import { type Blending, highlightPixel, PLAIN, tintPixel } from '../raster/blend.ts'
import type { Paint } from '../raster/composite.ts'

export interface Plane {
  readonly layer: string
  readonly isHighlights: boolean
}

export interface BlendedPlane extends Plane, Blending {}

/** Bottom to top, whether or not they are hidden. */
export function planesOf(layers: readonly Pick<Layer, 'id' | 'opacity' | 'blend'>[]): BlendedPlane[] {
  return layers.flatMap(({ id: layer, opacity, blend }): BlendedPlane[] => [
    { layer, isHighlights: true, blend: 'multiply', opacity },
    { layer, isHighlights: false, blend, opacity },
  ])
}

/** Those of one layer, as they are before its opacity and blend. */
export function planesOfLayer(id: string): BlendedPlane[] {
  return planesOf([{ id, ...PLAIN }])
}

/** What a fill on a layer must tell apart: that layer's ink, and all that shows above it. Nothing if it is the only one. */
export function planesForFill(
  layers: readonly Layer[],
  id = DEFAULT_LAYER,
): { own: BlendedPlane[]; above: BlendedPlane[] } | undefined {
  if (layers.length < 2) return undefined
  const higher = layers.slice(layers.findIndex((layer) => layer.id === id) + 1)
  return {
    own: planesOfLayer(id).filter(({ isHighlights }) => !isHighlights),
    above: planesOf(higher.filter(({ hidden }) => !hidden)),
  }
}

export function reachesHighlights({ highlight, erase }: Paint): boolean {
  return highlight === true || erase
}

/** What a highlight does to a pixel of a plane. */
export function highlighterOf(isHighlights: boolean): typeof highlightPixel {
  return isHighlights ? highlightPixel : tintPixel
}
