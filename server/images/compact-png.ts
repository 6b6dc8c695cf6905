import { deflateSync } from 'node:zlib'
import type { PngOptions } from 'sharp'
import type { Pixels } from '../../shared/pixels.ts'
import { isMostlyFlat } from './flat-colour.ts'
import { encodePng } from './png.ts'
import { frameChunk } from './png-chunks.ts'

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1')
const PALETTE_ENTRIES = 256
const INDEXED = 3

/** Higher levels take twice the time to gain a photo 2%. */
const PHOTO: PngOptions = { compressionLevel: 3, adaptiveFiltering: true }
/** Text repeats best unfiltered, and gradients and pictures need the filters. */
const TEXT: PngOptions = { compressionLevel: 8 }
const SHADED: PngOptions = { compressionLevel: 7, adaptiveFiltering: true }

interface Indexed {
  /** RGBA, with red in the highest byte. */
  readonly palette: readonly number[]
  /** Each row starts with its filter, which is none. */
  readonly rows: Uint8Array
}

/** Lossless, also under transparent pixels: 8-bit indexed, RGB or RGBA. It takes its time, so it suits small images. */
export async function encodeCompactPng(pixels: Pixels): Promise<Uint8Array> {
  const isFlat = isMostlyFlat(pixels)
  const indexed = indexColours(pixels)
  if (indexed) return indexedPng(pixels, indexed, isFlat ? 9 : 6)
  if (!isFlat) return encodePng(pixels, undefined, PHOTO)
  const [text, shaded] = [await encodePng(pixels, undefined, TEXT), await encodePng(pixels, undefined, SHADED)]
  return text.length <= shaded.length ? text : shaded
}

/** sharp's palettes come from a quantiser, which does not promise the exact colours. */
function indexColours({ width, height, data }: Pixels): Indexed | undefined {
  const source = new DataView(data.buffer, data.byteOffset, data.length)
  const indexes = new Map<number, number>()
  const rows = new Uint8Array((width + 1) * height)
  let previous = ~source.getInt32(0)
  let index = 0
  for (let y = 0, from = 0; y < height; y++) {
    for (let to = y * (width + 1) + 1, end = to + width; to < end; to++, from += 4) {
      const colour = source.getInt32(from)
      if (colour !== previous) {
        index = indexes.get(colour) ?? indexes.size
        if (index === PALETTE_ENTRIES) return undefined
        indexes.set(colour, index)
        previous = colour
      }
      rows[to] = index
    }
  }
  return { palette: [...indexes.keys()], rows }
}

function indexedPng({ width, height }: Pixels, { palette, rows }: Indexed, level: number): Uint8Array {
  const header = Buffer.alloc(13)
  header.writeUInt32BE(width, 0)
  header.writeUInt32BE(height, 4)
  header.set([8, INDEXED], 8)
  const alphas = Uint8Array.from(palette)
  return Buffer.concat([
    SIGNATURE,
    frameChunk('IHDR', header),
    frameChunk('PLTE', Uint8Array.from(palette.flatMap((colour) => [colour >>> 24, colour >>> 16, colour >>> 8]))),
    ...(alphas.every((alpha) => alpha === 0xff) ? [] : [frameChunk('tRNS', alphas)]),
    frameChunk('IDAT', deflateSync(rows, { level })),
    frameChunk('IEND'),
  ])
}
