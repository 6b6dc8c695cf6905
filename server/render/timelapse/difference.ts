import type { Pixels, Region } from '../../../shared/pixels.ts'

export interface Difference {
  /** Its corner is at even coordinates, as WebP needs. */
  readonly region: Region
  /** RGBA: the new pixels, and transparency where they are the old ones. */
  readonly data: Uint8Array
}

/** Both must be the same size, and start at a multiple of four bytes. */
export function difference(before: Pixels, after: Pixels): Difference | undefined {
  const [old, fresh] = [wordsOf(before.data), wordsOf(after.data)]
  const region = changedRegion(old, fresh, after.width)
  if (!region) return undefined
  const changes = new Int32Array(region.width * region.height)
  for (let y = 0, to = 0; y < region.height; y++) {
    const start = (region.y + y) * after.width + region.x
    for (let at = start, end = start + region.width; at < end; at++, to++) {
      if (old[at] !== fresh[at]) changes[to] = fresh[at]
    }
  }
  return { region, data: new Uint8Array(changes.buffer) }
}

function changedRegion(old: Int32Array, fresh: Int32Array, width: number): Region | undefined {
  let [left, top, right, bottom] = [width, -1, -1, -1]
  for (let y = 0, start = 0; start < old.length; y++, start += width) {
    let [first, last] = [0, width - 1]
    while (first < width && old[start + first] === fresh[start + first]) first++
    if (first === width) continue
    while (old[start + last] === fresh[start + last]) last--
    left = Math.min(left, first)
    right = Math.max(right, last)
    if (top < 0) top = y
    bottom = y
  }
  if (top < 0) return undefined
  const [x, y] = [left & ~1, top & ~1]
  return { x, y, width: right - x + 1, height: bottom - y + 1 }
}

function wordsOf(rgba: Uint8Array): Int32Array {
  return new Int32Array(rgba.buffer, rgba.byteOffset, rgba.length / 4)
}
