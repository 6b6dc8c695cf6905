import { crc32 } from 'node:zlib'
import { truncatedImage } from '../../shared/bmp/refusals.ts'

export interface PngChunk {
  readonly type: string
  readonly data: Buffer
  /** Where the whole chunk, with its length, type and checksum, lies in the file. */
  readonly start: number
  readonly end: number
}

const SIGNATURE_BYTES = 8
const FRAME_BYTES = 12

/** Every chunk up to and including IEND. */
export function* pngChunks(png: Buffer): Generator<PngChunk> {
  for (let start = SIGNATURE_BYTES, type = ''; type !== 'IEND'; ) {
    const end = start + FRAME_BYTES + (start + 4 <= png.length ? png.readUInt32BE(start) : 0)
    if (end > png.length) throw truncatedImage(`the PNG ends at byte ${png.length}, before its last chunk`)
    type = png.toString('latin1', start + 4, start + 8)
    yield { type, data: png.subarray(start + 8, end - 4), start, end }
    start = end
  }
}

/** A copy whose only chunk of `type` holds `data` and follows the header; without `data`, a copy that has none. */
export function withPngChunk(png: Buffer, type: string, data: Uint8Array | undefined): Buffer {
  const parts = [png.subarray(0, SIGNATURE_BYTES)]
  for (const chunk of pngChunks(png)) {
    if (chunk.type !== type) parts.push(png.subarray(chunk.start, chunk.end))
    if (chunk.type === 'IHDR' && data) parts.push(frame(type, data))
  }
  return Buffer.concat(parts)
}

function frame(type: string, data: Uint8Array): Buffer {
  const chunk = Buffer.alloc(FRAME_BYTES + data.length)
  chunk.writeUInt32BE(data.length)
  chunk.write(type, 4, 'latin1')
  chunk.set(data, 8)
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4)
  return chunk
}
