import type { Region } from '../../sdk/index.ts'

export function overlap(a: Region, b: Region): Region | undefined {
  const x = Math.max(a.x, b.x)
  const y = Math.max(a.y, b.y)
  const width = Math.min(a.x + a.width, b.x + b.width) - x
  const height = Math.min(a.y + a.height, b.y + b.height) - y
  return width > 0 && height > 0 ? { x, y, width, height } : undefined
}

export function enclosing(a: Region, b: Region): Region {
  const x = Math.min(a.x, b.x)
  const y = Math.min(a.y, b.y)
  return {
    x,
    y,
    width: Math.max(a.x + a.width, b.x + b.width) - x,
    height: Math.max(a.y + a.height, b.y + b.height) - y,
  }
}

/** Grows a region until its edges are multiples of `step`. */
export function aligned(region: Region, step: number): Region {
  const x = Math.floor(region.x / step) * step
  const y = Math.floor(region.y / step) * step
  return {
    x,
    y,
    width: Math.ceil((region.x + region.width) / step) * step - x,
    height: Math.ceil((region.y + region.height) / step) * step - y,
  }
}

export function contains(outer: Region, inner: Region): boolean {
  return (
    inner.x >= outer.x &&
    inner.y >= outer.y &&
    inner.x + inner.width <= outer.x + outer.width &&
    inner.y + inner.height <= outer.y + outer.height
  )
}
