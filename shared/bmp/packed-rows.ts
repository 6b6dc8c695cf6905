/** Mirrors and transposes an image where it lies, with little more memory than a band of its rows. */
import type { Size } from '../pixels.ts'

/** Rows end to end, without padding. */
export interface PackedRows extends Size {
  readonly bytes: Uint8Array
  readonly pixelBytes: number
}

const BAND_ROWS = 64

/** Swaps left and right. */
export function mirrorColumns({ bytes, width, height, pixelBytes }: PackedRows): void {
  const row = new Uint8Array(width * pixelBytes)
  for (let start = 0; start < height * row.length; start += row.length) {
    row.set(bytes.subarray(start, start + row.length))
    copyPixels(row, row.length - pixelBytes, -pixelBytes, bytes.subarray(start, start + row.length), pixelBytes)
  }
}

/** Swaps top and bottom. */
export function mirrorRows({ bytes, width, height, pixelBytes }: PackedRows): void {
  const row = new Uint8Array(width * pixelBytes)
  for (let top = 0, bottom = (height - 1) * row.length; top < bottom; top += row.length, bottom -= row.length) {
    row.set(bytes.subarray(top, top + row.length))
    bytes.copyWithin(top, bottom, bottom + row.length)
    bytes.set(row, bottom)
  }
}

/**
 * Makes each column a row. Each band is transposed by itself, which leaves every new row in one run a band. Those runs
 * are then put in order, and the rows that were too few for a band are added last.
 */
export function transpose({ bytes, width, height, pixelBytes }: PackedRows): void {
  const [rowBytes, runBytes] = [width * pixelBytes, BAND_ROWS * pixelBytes]
  const bands = Math.floor(height / BAND_ROWS)
  const band = new Uint8Array(Math.min(BAND_ROWS, height) * rowBytes)
  for (let start = 0; start < bands * band.length; start += band.length) {
    band.set(bytes.subarray(start, start + band.length))
    for (let x = 0, run = start; x < width; x++, run += runBytes) {
      copyPixels(band, x * pixelBytes, rowBytes, bytes.subarray(run, run + runBytes), pixelBytes)
    }
  }
  transposeRuns(bytes, bands, width, runBytes)

  const [inBands, newRowBytes] = [bands * runBytes, height * pixelBytes]
  band.set(bytes.subarray(width * inBands, height * rowBytes))
  for (let x = width - 1; x >= 0 && inBands < newRowBytes; x--) {
    bytes.copyWithin(x * newRowBytes, x * inBands, (x + 1) * inBands)
    copyPixels(
      band,
      x * pixelBytes,
      rowBytes,
      bytes.subarray(x * newRowBytes + inBands, (x + 1) * newRowBytes),
      pixelBytes,
    )
  }
}

/** Follows each cycle of the permutation, holding one run aside. */
function transposeRuns(bytes: Uint8Array, rows: number, columns: number, runBytes: number): void {
  const isPlaced = new Uint8Array(rows * columns)
  const held = new Uint8Array(runBytes)
  const sourceOf = (place: number): number => (place % rows) * columns + Math.floor(place / rows)
  for (let first = 0; first < isPlaced.length; first++) {
    if (isPlaced[first]) continue
    held.set(bytes.subarray(first * runBytes, (first + 1) * runBytes))
    let place = first
    for (let source = sourceOf(place); source !== first; place = source, source = sourceOf(place)) {
      bytes.copyWithin(place * runBytes, source * runBytes, (source + 1) * runBytes)
      isPlaced[source] = 1
    }
    bytes.set(held, place * runBytes)
  }
}

/** Fills `target` with the pixels of `source` that lie `step` bytes apart. */
function copyPixels(source: Uint8Array, first: number, step: number, target: Uint8Array, pixelBytes: number): void {
  for (let from = first, to = 0; to < target.length; from += step, to += pixelBytes) {
    for (let byte = 0; byte < pixelBytes; byte++) target[to + byte] = source[from + byte]
  }
}
