/** The chunks are those of the WebP container specification, RFC 9649. */
import { type AnimationFormat, type EncodedFrame, littleEndian } from './animation-format.ts'

const [ANIMATED, HAS_ALPHA] = [0x02, 0x10]
const BLEND_AND_KEEP = 0
const [FILE_HEADER_BYTES, CHUNK_HEADER_BYTES] = [12, 8]
const WHITE = 0xffffffff
const LOOP_FOR_EVER = 0

export const webp: AnimationFormat = {
  encode: (image) => image.webp({ lossless: true, effort: 1 }),
  assemble: ({ width, height }, frames) =>
    chunk('RIFF', [
      Buffer.from('WEBP'),
      ...chunk('VP8X', [littleEndian(4, ANIMATED | HAS_ALPHA), littleEndian(3, width - 1, height - 1)]),
      ...chunk('ANIM', [littleEndian(4, WHITE), littleEndian(2, LOOP_FOR_EVER)]),
      ...frames.flatMap(frameChunk),
    ]),
}

/** A frame's corner must be at even coordinates. */
function frameChunk({ region, still, durationMs }: EncodedFrame): Uint8Array[] {
  return chunk('ANMF', [
    littleEndian(3, region.x / 2, region.y / 2, region.width - 1, region.height - 1, durationMs),
    Uint8Array.of(BLEND_AND_KEEP),
    ...chunk('VP8L', [losslessImageIn(still)]),
  ])
}

function losslessImageIn(still: Buffer): Uint8Array {
  for (let at = FILE_HEADER_BYTES; at < still.length; ) {
    const [start, length] = [at + CHUNK_HEADER_BYTES, still.readUInt32LE(at + 4)]
    if (still.toString('latin1', at, at + 4) === 'VP8L') return still.subarray(start, start + length)
    at = start + length + (length % 2)
  }
  throw new Error('the WebP encoder made no image')
}

function chunk(name: string, parts: Uint8Array[]): Uint8Array[] {
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  return [Buffer.from(name), littleEndian(4, length), ...parts, new Uint8Array(length % 2)]
}
