import { truncatedImage } from '../../shared/bmp/refusals.ts'
import { pngChunks } from './png-chunks.ts'

// Each check walks a file's framing without decoding it. A decoder finds a missing end only after it has allocated
// the image, and some then fill the rest in without a word.

const DEFLATE_BEST_RATIO = 1032
const PNG_CHANNELS: Readonly<Record<number, number>> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 }

export function checkPngComplete(png: Buffer): void {
  let [pixelBytes, compressedBytes] = [0, 0]
  for (const { type, data } of pngChunks(png)) {
    if (type === 'IDAT') compressedBytes += data.length
    if (type === 'IHDR' && data.length === 13) {
      pixelBytes = (data.readUInt32BE(0) * data.readUInt32BE(4) * data[8] * (PNG_CHANNELS[data[9]] ?? 1)) / 8
    }
  }
  if (compressedBytes * DEFLATE_BEST_RATIO < pixelBytes) throw tooLittleData('PNG', compressedBytes)
}

const MARKER = 0xff
const END_OF_IMAGE = 0xd9
const HUFFMAN_FRAMES = [0xc0, 0xc1, 0xc2]
/** Each 8×8 block costs at least a bit, which is 512 pixels a byte; doubled for subsampled channels. */
const JPEG_MOST_PIXELS_PER_BYTE = 1024

export function checkJpegComplete(jpeg: Buffer): void {
  let pixels = 0
  for (let at = 2; at !== -1 && at + 1 < jpeg.length; at = jpeg.indexOf(MARKER, at + 1)) {
    const code = jpeg[at + 1]
    if (jpeg[at] !== MARKER) continue
    if (code === END_OF_IMAGE) {
      if (at * JPEG_MOST_PIXELS_PER_BYTE < pixels) throw tooLittleData('JPEG', at)
      return
    }
    if (!startsSegment(code) || at + 9 > jpeg.length) continue
    if (HUFFMAN_FRAMES.includes(code)) pixels = jpeg.readUInt16BE(at + 5) * jpeg.readUInt16BE(at + 7)
    // A segment is skipped whole, because a thumbnail inside one has an end marker of its own.
    at += 1 + jpeg.readUInt16BE(at + 2)
  }
  throw truncatedImage(`the JPEG ends at byte ${jpeg.length}, before its end marker`)
}

/** Not padding, an escaped 0xff or a restart marker. */
function startsSegment(code: number): boolean {
  return code >= 0xc0 && code !== MARKER && (code < 0xd0 || code > 0xd8)
}

export function checkWebpComplete(webp: Buffer): void {
  const declared = 8 + webp.readUInt32LE(4)
  if (webp.length < declared) throw truncatedImage(`the WebP has ${webp.length} of its ${declared} bytes`)
}

const GIF_EXTENSION = 0x21
const GIF_FRAME = 0x2c

/** The one-byte trailer is not asked for: some writers leave it out. */
export function checkGifComplete(gif: Buffer): void {
  const paletteBytes = (flags: number): number => (flags & 0x80 ? 3 << ((flags & 7) + 1) : 0)
  let [at, frames] = [13 + paletteBytes(gif[10]), 0]
  while (gif[at] === GIF_EXTENSION || gif[at] === GIF_FRAME) {
    if (gif[at] === GIF_FRAME) frames++
    at += gif[at] === GIF_FRAME ? 11 + paletteBytes(gif[at + 9]) : 2
    while (gif[at] > 0) at += 1 + gif[at]
    at++
  }
  if (at > gif.length || (at === gif.length && frames === 0)) {
    throw truncatedImage(`the GIF ends at byte ${gif.length}, before the end of a frame`)
  }
}

function tooLittleData(format: string, bytes: number): Error {
  return truncatedImage(`the ${format} has ${bytes} bytes of pixel data, too few for the size that it claims`)
}
