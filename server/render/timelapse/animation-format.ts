import type { Sharp } from 'sharp'
import type { Region, Size } from '../../../shared/pixels.ts'

export interface EncodedFrame {
  /** Where it goes over the frames before it, which show through its transparent pixels. */
  readonly region: Region
  /** A file of one image. */
  readonly still: Buffer
  readonly durationMs: number
}

/**
 * sharp animates only frames that are all in memory at once: five gigabytes for a long timelapse. So it encodes each
 * frame as a still, and a format moves those stills into its container.
 */
export interface AnimationFormat {
  encode(image: Sharp): Sharp
  /** A file that loops for ever, in parts. */
  assemble(canvas: Size, frames: readonly EncodedFrame[]): Uint8Array[]
}

export function littleEndian(bytesEach: number, ...numbers: number[]): Buffer {
  const bytes = Buffer.alloc(bytesEach * numbers.length)
  for (const [index, number] of numbers.entries()) bytes.writeUIntLE(number, index * bytesEach, bytesEach)
  return bytes
}
