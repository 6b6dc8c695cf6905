import type { Region, Size } from '../../shared/pixels.ts'

/** Whole rows of tiles, so that releasing a band frees all that it painted. */
const BAND_ROWS = 128

/** An image from the top, each band with RGBA bytes to work in. They are the same bytes every time. */
export function* bandsOf({ width, height }: Size): Generator<[Region, Uint8Array], void> {
  const buffer = new Uint8Array(width * Math.min(BAND_ROWS, height) * 4)
  for (let y = 0; y < height; y += BAND_ROWS) {
    const rows = Math.min(BAND_ROWS, height - y)
    yield [{ x: 0, y, width, height: rows }, buffer.subarray(0, width * rows * 4)]
  }
}
