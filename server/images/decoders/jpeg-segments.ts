import { invalidImage } from '../../../shared/bmp/refusals.ts'
import type { Size } from '../../../shared/pixels.ts'
import { endsEarly } from './decoder.ts'

export const MARKER = { start: 0xd8, end: 0xd9, scan: 0xda, jfif: 0xe0, exif: 0xe1, icc: 0xe2, adobe: 0xee } as const

export interface Segment {
  readonly code: number
  /** What follows the marker and the length. */
  readonly data: Buffer
  /** The compressed data after a scan's header, restart markers included. Empty for any other segment. */
  readonly coded: Buffer
}

export interface Frame extends Size {
  readonly code: number
  readonly isProgressive: boolean
  readonly componentIds: readonly number[]
}

const PROGRESSIVE_FRAMES = [0xc2, 0xca]
/** Huffman tables, arithmetic conditioning, quantisation tables and the restart interval. */
const TABLES = [0xc4, 0xcc, 0xdb, 0xdd]
const SIGNATURES: Readonly<Record<number, string | undefined>> = {
  [MARKER.jfif]: 'JFIF\0',
  [MARKER.exif]: 'Exif\0',
  [MARKER.icc]: 'ICC_PROFILE\0',
  [MARKER.adobe]: 'Adobe',
}
/** Far more than any encoder writes. Each scan costs a pass over the whole image. */
const MOST_SEGMENTS = 1000
const COEFFICIENTS = 64
const NOT_SENT = -1

/**
 * The frame and the segments that bear on the picture, up to its last scan. That leaves out stray bytes, unknown
 * markers, the end marker, and whatever follows: a motion photo's video, a gain map, a second picture.
 */
export function readJpeg(jpeg: Buffer): { frame: Frame; segments: Segment[] } {
  const segments: Segment[] = []
  let frame: Frame | undefined
  /** For each component, the lowest bit of each coefficient that has been sent. */
  let progress = new Map<number, Int8Array>()
  for (const segment of segmentsOf(jpeg)) {
    if (segment.code === MARKER.end) {
      if (!frame) throw invalidImage('the JPEG has no frame')
      // A writer may choose not to send the last bits of a progressive image, but none leaves out a component.
      if ([...progress.values()].every((bits) => bits[0] !== NOT_SENT)) return { frame, segments }
      break
    }
    if (!isNeeded(segment)) continue
    if (segments.push(segment) > MOST_SEGMENTS) throw invalidImage(`the JPEG has over ${MOST_SEGMENTS} segments`)
    if (isFrame(segment.code) && !frame) {
      frame = frameOf(segment)
      progress = new Map(frame.componentIds.map((id) => [id, new Int8Array(COEFFICIENTS).fill(NOT_SENT)]))
    } else if (segment.code === MARKER.scan && frame) {
      recordScan(segment.data, frame, progress)
      if ([...progress.values()].every((bits) => bits.every((bit) => bit === 0))) return { frame, segments }
    }
  }
  throw endsEarly('JPEG', jpeg, 'the end of its pixels')
}

export function writeJpeg(segments: readonly Segment[]): Buffer {
  const parts = segments.flatMap(({ code, data, coded }) => {
    const length = data.length + 2
    return [Buffer.of(0xff, code, length >> 8, length), data, coded]
  })
  return Buffer.concat([Buffer.of(0xff, MARKER.start), ...parts, Buffer.of(0xff, MARKER.end)])
}

function* segmentsOf(jpeg: Buffer): Generator<Segment> {
  const none = Buffer.alloc(0)
  for (let at = nextMarker(jpeg, 2); at < jpeg.length; at = nextMarker(jpeg, at)) {
    const code = jpeg[at + 1]
    if (code === MARKER.start || code === MARKER.end) {
      at += 2
      yield { code, data: none, coded: none }
      continue
    }
    const end = at + 2 + (at + 4 <= jpeg.length ? Math.max(jpeg.readUInt16BE(at + 2), 2) : Infinity)
    if (end > jpeg.length) return
    const data = jpeg.subarray(at + 4, end)
    at = code === MARKER.scan ? nextMarker(jpeg, end) : end
    const coded = jpeg.subarray(end, at)
    yield { code, data, coded: at === jpeg.length ? withoutBlankEnd(coded) : coded }
  }
}

/** Passes over padding, an escaped 0xff and restart markers. Gives the file's length where there is no other. */
function nextMarker(jpeg: Buffer, from: number): number {
  for (let at = jpeg.indexOf(0xff, from); at !== -1; at = jpeg.indexOf(0xff, at + 1)) {
    const code = jpeg[at + 1]
    if (code >= 0xc0 && code !== 0xff && (code < 0xd0 || code > 0xd7)) return at
  }
  return jpeg.length
}

/** An interrupted download may leave a file of full length that ends in zeros, which would decode as if they were data. */
function withoutBlankEnd(coded: Buffer): Buffer {
  const end = coded.findLastIndex((byte) => byte !== 0) + 1
  return coded.length - end < 16 ? coded : coded.subarray(0, coded[end - 1] === 0xff ? end + 1 : end)
}

function isFrame(code: number): boolean {
  return code <= 0xcf && code !== 0xc8 && !TABLES.includes(code)
}

function isNeeded({ code, data }: Segment): boolean {
  const signature = SIGNATURES[code]
  if (signature) return data.toString('latin1', 0, signature.length) === signature
  return code === MARKER.scan || isFrame(code) || TABLES.includes(code)
}

function frameOf({ code, data }: Segment): Frame {
  return {
    code,
    isProgressive: PROGRESSIVE_FRAMES.includes(code),
    height: data.readUInt16BE(1),
    width: data.readUInt16BE(3),
    componentIds: Array.from({ length: data.readUInt8(5) }, (_, index) => data.readUInt8(6 + index * 3)),
  }
}

function recordScan(header: Buffer, { isProgressive }: Frame, progress: Map<number, Int8Array>): void {
  const [first, last, approximation] = isProgressive ? header.subarray(-3) : [0, COEFFICIENTS - 1, 0]
  for (let index = 0; index < header[0]; index++) {
    const bits = progress.get(header[1 + index * 2])?.subarray(first, last + 1)
    if (bits?.some((bit) => Math.max(bit, 0) !== approximation >> 4))
      throw invalidImage('the JPEG lacks one of its scans')
    bits?.fill(approximation & 0xf)
  }
}
