// The first directory of a TIFF or BigTIFF, which is also the form of EXIF. sharp reports too little of it.
import { viewOf } from '../../../shared/bmp/bytes.ts'
import { endsEarly } from './decoder.ts'

export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  stripOffsets: 273,
  samplesPerPixel: 277,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  resolutionUnit: 296,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  subdirectories: 330,
  extraSamples: 338,
  sampleFormat: 339,
  subsampling: 530,
  dngVersion: 50706,
} as const

export interface TiffDirectory {
  has(tag: number): boolean
  /** None where the tag is absent, or is neither an unsigned integer nor a fraction. */
  values(tag: number): Generator<number>
  /** A copy of the file that has only this directory, with only these tags, in this order. `defaults` are shorts for those that it lacks. */
  rewrite(tags: readonly number[], defaults: Readonly<Record<number, number>>): Buffer
}

interface Entry {
  readonly type: number
  readonly count: number
  /** The values themselves where they fit in a word, or else their offset. */
  readonly word: number
  readonly wordAt: number
}

const [SHORT, RATIONAL] = [3, 5]
/** By type: byte, short, long, rational and BigTIFF's long. */
const VALUE_BYTES: Readonly<Record<number, number | undefined>> = { 1: 1, [SHORT]: 2, 4: 4, [RATIONAL]: 8, 16: 8 }
const BIG_TIFF = 43
const MOST_ENTRIES = 0xffff

/** Throws `truncated-image` for anything that is asked for and lies past the end. */
export function readDirectory(tiff: Buffer): TiffDirectory {
  const [view, littleEndian] = [viewOf(tiff), tiff.toString('latin1', 0, 2) === 'II']
  const integer = (at: number, bytes: number): number => {
    if (at + bytes > tiff.length) throw endsEarly('TIFF', tiff, 'the end of its directory')
    if (bytes === 8) return Number(view.getBigUint64(at, littleEndian))
    return littleEndian ? tiff.readUIntLE(at, bytes) : tiff.readUIntBE(at, bytes)
  }
  const field = (value: number, bytes: number): Buffer => {
    const bigEndian = Buffer.from(value.toString(16).padStart(bytes * 2, '0'), 'hex')
    return littleEndian ? bigEndian.reverse() : bigEndian
  }
  const [wordBytes, countBytes] = integer(2, 2) === BIG_TIFF ? [8, 8] : [4, 2]
  const start = integer(wordBytes, wordBytes)
  const entries = new Map<number, Entry>()
  for (let index = 0; index < Math.min(integer(start, countBytes), MOST_ENTRIES); index++) {
    const at = start + countBytes + index * (4 + 2 * wordBytes)
    const [tag, type, count] = [integer(at, 2), integer(at + 2, 2), integer(at + 4, wordBytes)]
    const wordAt = at + 4 + wordBytes
    // Of a repeated tag, libtiff takes the first.
    if (!entries.has(tag)) entries.set(tag, { type, count, wordAt, word: integer(wordAt, wordBytes) })
  }
  return {
    has: (tag) => entries.has(tag),
    *values(tag) {
      const entry = entries.get(tag)
      const bytes = entry && VALUE_BYTES[entry.type]
      if (!bytes) return
      const first = entry.count * bytes <= wordBytes ? entry.wordAt : entry.word
      for (let at = first; at < first + entry.count * bytes; at += bytes) {
        yield entry.type === RATIONAL ? integer(at, 4) / integer(at + 4, 4) : integer(at, bytes)
      }
    },
    rewrite(tags, defaults) {
      const rows = tags.flatMap((tag) => {
        const wordAt = entries.get(tag)?.wordAt
        if (wordAt) return [tiff.subarray(wordAt - 4 - wordBytes, wordAt + wordBytes)]
        if (!(tag in defaults)) return []
        const fields = [field(tag, 2), field(SHORT, 2), field(1, wordBytes), field(defaults[tag], 2)]
        return [Buffer.concat(fields, 4 + 2 * wordBytes)]
      })
      const copy = Buffer.concat([tiff, field(rows.length, countBytes), ...rows, field(0, wordBytes)])
      copy.set(field(tiff.length, wordBytes), wordBytes)
      return copy
    },
  }
}
