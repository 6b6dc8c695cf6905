import type { Density } from '../../shared/bmp/header.ts'

const METRES_PER_INCH = 0.0254
const MOST_DPI = 0xffff

/** In whole numbers that a JPEG can hold, or nothing where the density is unknown or absurd. */
export function dotsPerInch(density: Density | undefined): { readonly x: number; readonly y: number } | undefined {
  if (!density) return undefined
  const [x, y] = [density.x, density.y].map((perMetre) => Math.round(perMetre * METRES_PER_INCH))
  return Math.min(x, y) >= 1 && Math.max(x, y) <= MOST_DPI ? { x, y } : undefined
}
