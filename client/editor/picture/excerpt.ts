import type { Region, Size } from '../../sdk/index.ts'
import { aligned, contains, overlap } from './regions.ts'
import { type Excerpt, MAX_LEVEL, TILE } from './stale-tiles.ts'

/** The largest canvas that Safari on iOS allows. */
const MAX_CANVAS_PIXELS = 4096 * 4096

/**
 * What a canvas must hold to show `sight` at `scale` device pixels per picture pixel: `current` while that will do,
 * otherwise the visible tiles and a ring around them.
 */
export function excerptFor(picture: Size, sight: Region, scale: number, current?: Excerpt): Excerpt | undefined {
  const whole = { x: 0, y: 0, ...picture }
  const visible = overlap(sight, whole)
  if (!visible) return undefined
  const { x, y, width, height } = aligned(visible, TILE)
  const area = overlap({ x: x - TILE, y: y - TILE, width: width + 2 * TILE, height: height + 2 * TILE }, whole) ?? whole

  // Browsers sample only the four nearest pixels, so shrinking by more than half would drop thin lines.
  let level = Math.min(Math.max(Math.floor(-Math.log2(scale)), 0), MAX_LEVEL)
  while (pixelsIn(area) / 4 ** level > MAX_CANVAS_PIXELS) level++

  const willDo =
    current?.level === level && contains(current.area, visible) && pixelsIn(current.area) <= 4 * pixelsIn(area)
  return willDo ? current : { area, level }
}

export function sizeOf({ area, level }: Excerpt): Size {
  return { width: Math.ceil(area.width / 2 ** level), height: Math.ceil(area.height / 2 ** level) }
}

function pixelsIn({ width, height }: Size): number {
  return width * height
}
