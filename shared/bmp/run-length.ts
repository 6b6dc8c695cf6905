import type { Header } from './header.ts'
import { colourAt, readPalette } from './palette.ts'
import { invalidImage, truncatedImage } from './refusals.ts'
import type { PaintRun } from './runs.ts'

const END_OF_ROW = 0
const END_OF_IMAGE = 1
const MOVE = 2

/** RLE4, RLE8 and OS/2's RLE24. */
export function walkRunLength(file: DataView, header: Header, paint: PaintRun): void {
  const { width, height, bitCount } = header
  // Some writers encode a row's padding too. Anything longer is damage.
  const paddedWidth = Math.floor((header.stride * 8) / bitCount)
  let [at, x, row] = [header.pixelOffset, 0, 0]

  const take = (count: number): number => {
    if (at + count > file.byteLength) throw truncatedImage(`its runs end in row ${row + 1} of ${height}`)
    at += count
    return at - count
  }
  const advance = (length: number): number => {
    if (x + length > paddedWidth) throw invalidImage(`a run in row ${row + 1} ends at ${x + length} of ${width} pixels`)
    x += length
    return x - length
  }

  take(0)
  const colour = colourReader(file, header)
  while (row < height - 1 || (row < height && x < width)) {
    const repeats = file.getUint8(take(1))
    if (repeats > 0) {
      const from = take(Math.ceil(bitCount / 8))
      paint(advance(repeats), row, repeats, colour(from, 0), colour(from, bitCount === 4 ? 1 : 0))
      continue
    }
    const command = file.getUint8(take(1))
    if (command === END_OF_IMAGE) return
    if (command === END_OF_ROW) {
      x = 0
      row++
    } else if (command === MOVE) {
      advance(file.getUint8(take(1)))
      row += file.getUint8(take(1))
    } else {
      const from = take(Math.ceil((command * bitCount) / 16) * 2)
      const start = advance(command)
      for (let index = 0; index < command; index++) paint(start + index, row, 1, colour(from, index), 0)
    }
  }
}

function colourReader(file: DataView, header: Header): (from: number, index: number) => number {
  if (header.bitCount === 24) return (from, index) => colourAt(file, from + index * 3)
  const palette = readPalette(file, header)
  if (header.bitCount === 8) return (from, index) => palette[file.getUint8(from + index)]
  return (from, index) => palette[(file.getUint8(from + (index >> 1)) >> (index & 1 ? 0 : 4)) & 0xf]
}
