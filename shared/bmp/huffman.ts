import type { Header } from './header.ts'
import { readPalette } from './palette.ts'
import { invalidImage, truncatedImage } from './refusals.ts'
import type { PaintRun } from './runs.ts'

// The fax codes of ITU-T T.4, in order: runs of 0 to 63 pixels, which end a run, then 64, 128 and so on.
const WHITE_CODES = `
  00110101 000111 0111 1000 1011 1100 1110 1111 10011 10100 00111 01000 001000 000011 110100 110101 101010 101011
  0100111 0001100 0001000 0010111 0000011 0000100 0101000 0101011 0010011 0100100 0011000 00000010 00000011 00011010
  00011011 00010010 00010011 00010100 00010101 00010110 00010111 00101000 00101001 00101010 00101011 00101100 00101101
  00000100 00000101 00001010 00001011 01010010 01010011 01010100 01010101 00100100 00100101 01011000 01011001 01011010
  01011011 01001010 01001011 00110010 00110011 00110100
  11011 10010 010111 0110111 00110110 00110111 01100100 01100101 01101000 01100111 011001100 011001101 011010010
  011010011 011010100 011010101 011010110 011010111 011011000 011011001 011011010 011011011 010011000 010011001
  010011010 011000 010011011`
const BLACK_CODES = `
  0000110111 010 11 10 011 0011 0010 00011 000101 000100 0000100 0000101 0000111 00000100 00000111 000011000
  0000010111 0000011000 0000001000 00001100111 00001101000 00001101100 00000110111 00000101000 00000010111 00000011000
  000011001010 000011001011 000011001100 000011001101 000001101000 000001101001 000001101010 000001101011 000011010010
  000011010011 000011010100 000011010101 000011010110 000011010111 000001101100 000001101101 000011011010 000011011011
  000001010100 000001010101 000001010110 000001010111 000001100100 000001100101 000001010010 000001010011 000000100100
  000000110111 000000111000 000000100111 000000101000 000001011000 000001011001 000000101011 000000101100 000001011010
  000001100110 000001100111
  0000001111 000011001000 000011001001 000001011011 000000110011 000000110100 000000110101 0000001101100 0000001101101
  0000001001010 0000001001011 0000001001100 0000001001101 0000001110010 0000001110011 0000001110100 0000001110101
  0000001110110 0000001110111 0000001010010 0000001010011 0000001010100 0000001010101 0000001011010 0000001011011
  0000001100100 0000001100101`
const LONG_CODES = `
  00000001000 00000001100 00000001101 000000010010 000000010011 000000010100 000000010101 000000010110 000000010111
  000000011100 000000011101 000000011110 000000011111`

const LONGEST_CODE = 13
const END_OF_LINE_ZEROS = 11

/** OS/2's "Huffman 1D": rows of runs that alternate between palette entries 0 and 1, highest bit first. */
export function walkHuffman(file: DataView, header: Header, paint: PaintRun): void {
  const { width, height, pixelOffset } = header
  if (pixelOffset > file.byteLength) throw truncatedImage(`it ends at byte ${file.byteLength}, before its pixels`)
  const palette = readPalette(file, header)
  const tables = [codeTable(WHITE_CODES), codeTable(BLACK_CODES)]
  const reader = new CodeReader(file, pixelOffset)
  for (let row = 0; row < height; row++) {
    reader.skipEndOfLine()
    for (let x = 0, ink = 0; x < width; ink ^= 1) {
      const length = reader.readRun(tables[ink])
      if (x + length > width) throw invalidImage(`a run in row ${row + 1} ends at ${x + length} of ${width} pixels`)
      paint(x, row, length, palette[ink], palette[ink])
      x += length
    }
  }
}

/** Run lengths by code. A leading 1 in each key keeps the code's own leading zeros significant. */
function codeTable(codes: string): Map<number, number> {
  const words = (codes + LONG_CODES).trim().split(/\s+/)
  return new Map(words.map((word, index) => [Number.parseInt(`1${word}`, 2), index < 64 ? index : (index - 63) * 64]))
}

class CodeReader {
  private readonly file: DataView
  private position: number

  constructor(file: DataView, offset: number) {
    this.file = file
    this.position = offset * 8
  }

  skipEndOfLine(): void {
    const start = this.position
    let zeros = 0
    while (this.readBit() === 0) zeros++
    if (zeros < END_OF_LINE_ZEROS) this.position = start
  }

  readRun(table: Map<number, number>): number {
    for (let total = 0; ; ) {
      const length = this.readCode(table)
      total += length
      if (length < 64) return total
    }
  }

  private readCode(table: Map<number, number>): number {
    for (let key = 1, bits = 0; bits < LONGEST_CODE; bits++) {
      key = (key << 1) | this.readBit()
      const length = table.get(key)
      if (length !== undefined) return length
    }
    throw invalidImage(`there is no Huffman code at byte ${Math.floor(this.position / 8)}`)
  }

  private readBit(): number {
    const at = Math.floor(this.position / 8)
    if (at >= this.file.byteLength) throw truncatedImage('its Huffman codes end before the last row')
    return (this.file.getUint8(at) >> (7 - (this.position++ % 8))) & 1
  }
}
