import type { Region, Size } from '../pixels.ts'

/** Whole output pixels; `right` and `bottom` are just outside. */
export interface Bounds {
  readonly left: number
  readonly top: number
  readonly right: number
  readonly bottom: number
}

export const NOWHERE: Bounds = { left: 0, top: 0, right: 0, bottom: 0 }

/** The pixels of `size` that a box of any extent touches. */
export function boundsWithin(
  { width, height }: Size,
  left: number,
  top: number,
  right: number,
  bottom: number,
): Bounds {
  return {
    left: clamp(Math.floor(left), 0, width) | 0,
    top: clamp(Math.floor(top), 0, height) | 0,
    right: clamp(Math.ceil(right), 0, width) | 0,
    bottom: clamp(Math.ceil(bottom), 0, height) | 0,
  }
}

export function isEmpty({ left, top, right, bottom }: Bounds): boolean {
  return left >= right || top >= bottom
}

export function overlaps(a: Bounds, b: Bounds): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
}

export function intersection(a: Bounds, b: Bounds): Bounds {
  return {
    left: Math.max(a.left, b.left),
    top: Math.max(a.top, b.top),
    right: Math.min(a.right, b.right),
    bottom: Math.min(a.bottom, b.bottom),
  }
}

export function union(a: Bounds, b: Bounds): Bounds {
  if (isEmpty(a)) return b
  if (isEmpty(b)) return a
  return {
    left: Math.min(a.left, b.left),
    top: Math.min(a.top, b.top),
    right: Math.max(a.right, b.right),
    bottom: Math.max(a.bottom, b.bottom),
  }
}

export function toRegion({ left, top, right, bottom }: Bounds): Region {
  return { x: left, y: top, width: right - left, height: bottom - top }
}

export function clamp(value: number, low: number, high: number): number {
  if (value < low) return low
  if (value > high) return high
  return value
}
