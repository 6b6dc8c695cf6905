/** The blend modes of W3C Compositing and Blending Level 1, on pixels as `composite.ts` has them. */
import { over, scale } from './composite.ts'

export const BLENDS = ['normal', 'multiply', 'screen', 'overlay', 'darken', 'lighten'] as const

export type Blend = (typeof BLENDS)[number]

/** How one set of pixels is laid over another. */
export interface Blending {
  readonly blend: Blend
  /** From 0 to 1. */
  readonly opacity: number
}

export const PLAIN: Blending = { blend: 'normal', opacity: 1 }

/** Lays `top` over `bottom`, each channel rounded once. */
export function blendPixel(top: number, bottom: number, { blend, opacity }: Blending): number {
  if (blend === 'normal' && opacity === 1) return over(top, bottom)
  const topAlpha = ((top & 255) * opacity) / 255
  const bottomAlpha = (bottom & 255) / 255
  const alpha = topAlpha + bottomAlpha * (1 - topAlpha)
  if (255 * alpha < 0.5) return bottom
  const topShare = topAlpha / alpha
  let pixel = (255 * alpha + 0.5) | 0
  for (let shift = 8; shift < 32; shift += 8) {
    const source = (top >> shift) & 255
    const backdrop = (bottom >> shift) & 255
    const mixed = source + bottomAlpha * (mix(blend, backdrop, source) - source)
    pixel |= (backdrop + topShare * (mixed - backdrop) + 0.5) << shift
  }
  return pixel
}

function mix(blend: Blend, backdrop: number, source: number): number {
  switch (blend) {
    case 'multiply':
      return (backdrop * source) / 255
    case 'screen':
      return backdrop + source - (backdrop * source) / 255
    case 'overlay':
      return backdrop < 128 ? (2 * backdrop * source) / 255 : 255 - (2 * (255 - backdrop) * (255 - source)) / 255
    case 'darken':
      return Math.min(backdrop, source)
    case 'lighten':
      return Math.max(backdrop, source)
    default:
      // A mode of a later release shows as normal too.
      return source
  }
}

const MULTIPLY: Blending = { blend: 'multiply', opacity: 1 }

/** Adds a highlight to those of its layer, which together then multiply as they would one after the other. */
export function highlightPixel(pixel: number, color: number, coverage: number): number {
  const alpha = scale(coverage, color & 255)
  return alpha === 0 ? pixel : blendPixel((color & ~255) | alpha, pixel, MULTIPLY)
}

/** Multiplies the ink that a highlight crosses on its own layer, and leaves its alpha. */
export function tintPixel(pixel: number, color: number, coverage: number): number {
  return pixel === 0 ? 0 : (highlightPixel(pixel | 255, color, coverage) & ~255) | (pixel & 255)
}
