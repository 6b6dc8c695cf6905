import type { Pixels, Region } from '../pixels.ts'

/** A copy of a region that lies inside `whole`. */
export function cut(whole: Pixels, { x, y, width, height }: Region): Pixels {
  const data = new Uint8Array(4 * width * height)
  for (let row = 0; row < height; row++) {
    const start = 4 * ((y + row) * whole.width + x)
    data.set(whole.data.subarray(start, start + 4 * width), 4 * row * width)
  }
  return { width, height, data }
}

/** A region of `part`, in the coordinates that `part` itself is in. */
export function within(part: Region, region: Region): Region {
  return { ...region, x: part.x + region.x, y: part.y + region.y }
}
