/** Which part of a picture a canvas holds, and at which scale. */
import type { Region, Size } from '../../sdk/index.ts'
import { aligned, contains, overlap } from './regions.ts'
import { CELL } from './stale-cells.ts'

/** Safari on iOS allows a canvas 4096×4096 pixels. */
const MAX_CANVAS_PIXELS = 16_000_000
/** Painted around what is visible, so that a pan shows no gap. */
const MARGIN = 2 * CELL
/** Enlarging by this much is not seen, and it can spare three quarters of the pixels. */
const MOST_ENLARGEMENT = 1.2
/** A denser screen is on a phone, which has the least time and memory for pixels too small to see. */
const DENSEST = 2
/** Up to a full HD screenshot, lossless tiles are cheap enough to fetch even when zoomed out. */
const SMALL_PICTURE_PIXELS = 2_500_000

/** One of 1, 1/2, 1/4… `sight` is in the picture's pixels. */
export function scaleFor(picture: Size, sight: Region, zoom: number, pixelRatio: number): number {
  // Browsers sample only the four nearest pixels, so shrinking by more than half would drop thin lines.
  let scale =
    zoom >= 1 ? 1 : Math.min(2 ** Math.ceil(Math.log2((zoom * Math.min(pixelRatio, DENSEST)) / MOST_ENLARGEMENT)), 1)
  const sideAt = (seen: number, side: number): number =>
    Math.min(seen * scale + 2 * (MARGIN + CELL), Math.ceil(side * scale))
  while (sideAt(sight.width, picture.width) * sideAt(sight.height, picture.height) > MAX_CANVAS_PIXELS) scale /= 2
  return scale
}

/** From 100% on, the pixels on screen are the exact ones. */
export function isLossyEnough(picture: Size, zoom: number): boolean {
  return zoom < 1 && pixelsIn(picture) > SMALL_PICTURE_PIXELS
}

/** The whole pixels of a view that `sight` touches. */
export function visibleIn(view: { readonly size: Size; readonly scale: number }, sight: Region): Region | undefined {
  const { scale, size } = view
  const seen = { x: sight.x * scale, y: sight.y * scale, width: sight.width * scale, height: sight.height * scale }
  return overlap(aligned(seen, 1), { x: 0, y: 0, ...size })
}

/** What a canvas must hold of a view of `size`: `current` while that will do, or what is visible with a margin. */
export function excerptFor(size: Size, visible: Region, current?: Region): Region {
  const { x, y, width, height } = aligned(visible, CELL)
  const whole = { x: 0, y: 0, ...size }
  const area = overlap({ x: x - MARGIN, y: y - MARGIN, width: width + 2 * MARGIN, height: height + 2 * MARGIN }, whole)
  const willDo = current && contains(current, visible) && pixelsIn(current) <= 4 * pixelsIn(area ?? whole)
  return willDo ? current : (area ?? whole)
}

function pixelsIn({ width, height }: Size): number {
  return width * height
}
