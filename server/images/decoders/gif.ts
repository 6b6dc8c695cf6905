import { invalidImage } from '../../../shared/bmp/refusals.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import { type Decoded, endsEarly, tooLittleData } from './decoder.ts'
import { readMetadata, readPixels } from './with-sharp.ts'

const [EXTENSION, FRAME, TRAILER] = [0x21, 0x2c, 0x3b]
const MOST_CODES = 4096

interface Frame {
  readonly pixelCount: number
  /** Where its data starts, with the size of its codes, and where the last whole block of it ends. */
  readonly start: number
  readonly end: number
}

export async function decodeGif(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const frame = firstFrame(file)
  const still = Buffer.concat([file.subarray(0, frame.end), Buffer.of(0, TRAILER)])
  const metadata = await readMetadata(still, limits)
  // The decoder leaves the rest of a short frame blank, and says nothing.
  if (countPixels(file, frame) < frame.pixelCount) throw tooLittleData('GIF', frame.end - frame.start)
  return { pixels: await readPixels(still, metadata), density: undefined }
}

/** Every block must be whole. The zero that ends the last frame, and the trailer after it, hold nothing and may be missing. */
function firstFrame(gif: Buffer): Frame {
  const paletteBytes = (flags: number): number => (flags & 0x80 ? 3 << ((flags & 7) + 1) : 0)
  let first: Frame | undefined
  let at = 13 + paletteBytes(gif[10])
  while (gif[at] === EXTENSION || gif[at] === FRAME) {
    const [opening, isFrame] = [at, gif[at] === FRAME]
    at += isFrame ? 11 + paletteBytes(gif[at + 9]) : 2
    const start = at - 1
    while (gif[at] > 0) at += 1 + gif[at]
    if (at > gif.length) throw endsEarly('GIF', gif, 'the end of a frame')
    if (isFrame) first ??= { pixelCount: gif.readUInt16LE(opening + 5) * gif.readUInt16LE(opening + 7), start, end: at }
    at++
  }
  if (first) return first
  throw at >= gif.length ? endsEarly('GIF', gif, 'its first frame') : invalidImage('the GIF has no frame')
}

/** Follows a frame's LZW codes, keeping only how many pixels each stands for. */
function countPixels(gif: Buffer, { start, end }: Frame): number {
  const clear = 1 << gif[start]
  const lengths = new Uint16Array(MOST_CODES).fill(1)
  let [count, next, previous, bits, bitCount] = [0, clear + 2, 0, 0, 0]
  for (let block = start + 1; block < end; block += 1 + gif[block]) {
    for (let at = block + 1; at <= block + gif[block]; at++) {
      bits |= gif[at] << bitCount
      bitCount += 8
      for (let width = codeWidth(next); bitCount >= width; width = codeWidth(next)) {
        const code = bits & ((1 << width) - 1)
        bits >>= width
        bitCount -= width
        if (code === clear + 1 || code > next) return count
        if (code === clear) next = clear + 2
        else if (previous > 0 && next < MOST_CODES) lengths[next++] = previous + 1
        previous = code === clear ? 0 : lengths[code]
        count += previous
      }
    }
  }
  return count
}

function codeWidth(nextCode: number): number {
  return Math.min(32 - Math.clz32(nextCode), 12)
}
