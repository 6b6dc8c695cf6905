/**
 * A mask is the coverage of a box, row by row, as pairs of a run's length (lib0 varuint) and its coverage (one byte).
 * A run never crosses a row, so a mask cannot have more rows than bytes, and only an edit that
 * scales or rotates one has it expanded to a bitmap.
 */
import * as encoding from 'lib0/encoding'
import { CodoodleError } from '../errors.ts'
import type { Box } from '../pixels.ts'
import { type Edges, edgesOfBox } from './edges.ts'

export function packMask(coverage: Uint8Array, width: number, height: number): Uint8Array {
  if (coverage.length !== width * height) {
    throw badMask(`${width}×${height} pixels need ${width * height} bytes of coverage, not ${coverage.length}`)
  }
  const encoder = encoding.createEncoder()
  for (let y = 0; y < height; y++) writeMaskRow(encoder, coverage.subarray(y * width, (y + 1) * width))
  return encoding.toUint8Array(encoder)
}

export function writeMaskRow(encoder: encoding.Encoder, row: Uint8Array): void {
  for (let start = 0, end = 0; start < row.length; start = end) {
    const coverage = row[start]
    while (end < row.length && row[end] === coverage) end++
    encoding.writeVarUint(encoder, end - start)
    encoding.writeUint8(encoder, coverage)
  }
}

/** Throws unless `mask` is exactly `height` rows of `width` pixels. The time depends on its bytes alone. */
export function checkMask(mask: Uint8Array, width: number, height: number): void {
  if (!(Number.isInteger(width) && Number.isInteger(height) && width > 0 && height > 0)) {
    throw badMask(`its box must be at least one whole pixel each way, not ${width}×${height}`)
  }
  const runs = new RunReader(mask)
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += runs.length) {
      if (runs.at === mask.length) throw badMask(`it ends in row ${y} of ${height}`)
      runs.next()
      if (runs.at > mask.length) throw badMask('it ends in the middle of a run')
      if (runs.length < 1 || x + runs.length > width) {
        throw badMask(`row ${y} has a run of ${runs.length} where 1 to ${width - x} pixels are left`)
      }
    }
  }
  if (runs.at !== mask.length) throw badMask(`it goes on after its ${height} rows`)
}

export function unpackMask(mask: Uint8Array, width: number, height: number): Uint8Array {
  const coverage = new Uint8Array(width * height)
  for (let runs = new RunReader(mask), pixel = 0; runs.at < mask.length; pixel += runs.length) {
    runs.next()
    if (runs.coverage > 0) coverage.fill(runs.coverage, pixel, pixel + runs.length)
  }
  return coverage
}

/** Around the pixels that it covers, which may be well inside its box. The box itself if it covers none. */
export function inkOf({ box, mask }: { readonly box: Box; readonly mask: Uint8Array }): Edges {
  const [x, y, width, height] = box
  let [left, top, right, bottom] = [width, height, 0, 0]
  for (let runs = new RunReader(mask), pixel = 0; runs.at < mask.length; pixel += runs.length) {
    runs.next()
    if (runs.coverage === 0) continue
    left = Math.min(left, pixel % width)
    right = Math.max(right, (pixel % width) + runs.length)
    bottom = Math.floor(pixel / width) + 1
    top = Math.min(top, bottom - 1)
  }
  return right === 0 ? edgesOfBox(box) : { left: x + left, top: y + top, right: x + right, bottom: y + bottom }
}

/** A cursor over a mask's runs that allocates nothing as it moves. */
export class RunReader {
  /** The byte at which the next run starts. */
  at = 0
  length = 0
  coverage = 0
  private readonly mask: Uint8Array

  constructor(mask: Uint8Array) {
    this.mask = mask
  }

  next(): void {
    let byte = this.mask[this.at++]
    let length = byte & 0x7f
    for (let shift = 7; byte & 0x80; shift += 7) {
      if (shift > 21) throw badMask('the length of a run takes more than four bytes')
      byte = this.mask[this.at++]
      length |= (byte & 0x7f) << shift
    }
    this.length = length
    this.coverage = this.mask[this.at++]
  }
}

function badMask(problem: string): CodoodleError {
  return new CodoodleError('invalid-entry', `Bad mask: ${problem}.`)
}
