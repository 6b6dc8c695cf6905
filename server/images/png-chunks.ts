import { crc32 } from 'node:zlib'

export interface PngChunk {
  readonly type: string
  readonly data: Buffer
  /** Where the whole chunk, with its length, type and checksum, lies in the file. */
  readonly start: number
  readonly end: number
}

export const SIGNATURE_BYTES = 8
const FRAME_BYTES = 12
const CHECKSUM_BYTES = 4

/** Every chunk whose data is all there, up to and including IEND. The last one's checksum may be cut off. */
export function* pngChunks(png: Buffer): Generator<PngChunk> {
  for (let start = SIGNATURE_BYTES, type = ''; type !== 'IEND' && start + 8 <= png.length; ) {
    const end = start + FRAME_BYTES + png.readUInt32BE(start)
    if (end - CHECKSUM_BYTES > png.length) return
    type = png.toString('latin1', start + 4, start + 8)
    yield { type, data: png.subarray(start + 8, end - CHECKSUM_BYTES), start, end }
    start = end
  }
}

export function hasRightChecksum(png: Buffer, { start, end }: PngChunk): boolean {
  const checksumAt = end - CHECKSUM_BYTES
  return end <= png.length && crc32(png.subarray(start + 4, checksumAt)) === png.readUInt32BE(checksumAt)
}

/** A copy whose only chunk of `type` holds `data` and follows the header; without `data`, a copy that has none. */
export function withPngChunk(png: Buffer, type: string, data: Uint8Array | undefined): Buffer {
  const parts = [png.subarray(0, SIGNATURE_BYTES)]
  for (const chunk of pngChunks(png)) {
    if (chunk.type !== type) parts.push(png.subarray(chunk.start, chunk.end))
    if (chunk.type === 'IHDR' && data) parts.push(frameChunk(type, data))
  }
  return Buffer.concat(parts)
}

export function frameChunk(type: string, data: Uint8Array = new Uint8Array()): Buffer {
  const chunk = Buffer.alloc(FRAME_BYTES + data.length)
  chunk.writeUInt32BE(data.length)
  chunk.write(type, 4, 'latin1')
  chunk.set(data, 8)
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -CHECKSUM_BYTES)), chunk.length - CHECKSUM_BYTES)
  return chunk
}
