import type { Density } from '../../../shared/bmp/header.ts'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import { colourSpaceOf, primariesOf, UNSPECIFIED, VIDEO_TRANSFERS } from '../colour/code-points.ts'
import type { ColourSpace } from '../colour/colour-space.ts'
import { isSrgbPrimaries, SRGB_PRIMARIES, spansColours } from '../colour/primaries.ts'
import { frameChunk, hasRightChecksum, pngChunks, SIGNATURE_BYTES, withPngChunk } from '../png-chunks.ts'
import { type Decoded, endsEarly, tooLittleData } from './decoder.ts'
import { densityFrom, exifDensity, UNITS_A_METRE, upright } from './density.ts'
import { readMetadata, readPixels } from './with-sharp.ts'

/** The data of the first sound chunk of each type. */
type Chunks = ReadonlyMap<string, Buffer>

const DEFLATE_BEST_RATIO = 1032
const CHANNELS: Readonly<Record<number, number>> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 }
const PASSED_ON = ['tRNS', 'iCCP', 'eXIf']
const COLOUR_CHUNKS = ['cICP', 'iCCP', 'sRGB', 'gAMA', 'cHRM']
const READ = [...PASSED_ON, ...COLOUR_CHUNKS, 'pHYs']
const FIXED_POINT = 100_000

export async function decodePng(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const { png, chunks, compressedBytes } = repair(file)
  checkHeader(chunks, compressedBytes, limits)
  const codePoints = codePointsOf(chunks)
  // Code points outrank a profile, even where they say sRGB.
  const source = codePoints && chunks.has('iCCP') ? withPngChunk(png, 'iCCP', undefined) : png
  const metadata = await readMetadata(source, limits)
  const colourSpace = codePoints ? byCodePoints(codePoints) : metadata.icc ? undefined : byGamma(chunks)
  return {
    pixels: await readPixels(source, metadata, { colourSpace }),
    density: upright(physicalDensity(chunks) ?? exifDensity(metadata.exif), metadata.orientation),
  }
}

/** A copy that ends properly, without the optional chunks that are damaged, misplaced or of no use here. */
function repair(file: Buffer): { png: Buffer; chunks: Chunks; compressedBytes: number } {
  const end = frameChunk('IEND')
  const png = Buffer.alloc(file.length + 2 * end.length)
  const chunks = new Map<string, Buffer>()
  let [length, compressedBytes] = [file.copy(png, 0, 0, SIGNATURE_BYTES), 0]
  for (const chunk of pngChunks(file)) {
    const { type, data } = chunk
    const isCritical = /^[A-Z][A-Za-z]{3}$/.test(type) && type !== 'IEND'
    const isLate = compressedBytes > 0 && COLOUR_CHUNKS.includes(type)
    if (!isCritical && (!READ.includes(type) || chunks.has(type) || isLate || !hasRightChecksum(file, chunk))) continue
    if (type === 'IDAT') compressedBytes += data.length
    else if (!isCritical || type === 'IHDR') chunks.set(type, data)
    if (!isCritical && !PASSED_ON.includes(type)) continue
    length += (chunk.end > file.length ? frameChunk(type, data) : file.subarray(chunk.start, chunk.end)).copy(
      png,
      length,
    )
  }
  if (compressedBytes === 0) throw endsEarly('PNG', file, 'the end of its pixels')
  length += end.copy(png, length)
  return { png: png.subarray(0, length), chunks, compressedBytes }
}

function checkHeader(chunks: Chunks, compressedBytes: number, limits: ImageLimits): void {
  const header = chunks.get('IHDR')
  if (header?.length !== 13) return
  const [width, height] = [header.readUInt32BE(0), header.readUInt32BE(4)]
  checkImageSize({ width, height }, limits)
  const pixelBytes = (width * height * header[8] * (CHANNELS[header[9]] ?? 1)) / 8
  if (compressedBytes * DEFLATE_BEST_RATIO < pixelBytes) throw tooLittleData('PNG', compressedBytes)
}

/** Browsers take them only for full-range RGB, and only where they say something. */
function codePointsOf(chunks: Chunks): Buffer | undefined {
  const data = chunks.get('cICP')
  return data?.length === 4 && data[2] === 0 && data[3] === 1 && !data.includes(UNSPECIFIED) ? data : undefined
}

function byCodePoints([primaries, transfer]: Buffer): ColourSpace | undefined {
  if (!VIDEO_TRANSFERS.includes(transfer)) return colourSpaceOf(primaries, transfer)
  return { primaries: primariesOf(primaries), toLight: (sample) => sample ** 2.4 }
}

/** As in browsers, primaries count only beside a gamma. */
function byGamma(chunks: Chunks): ColourSpace | undefined {
  const [encodingGamma] = fixedPoints(chunks.get('gAMA'), 1) ?? []
  const primaries = fixedPoints(chunks.get('cHRM'), 8) ?? SRGB_PRIMARIES
  if (chunks.has('sRGB') || !encodingGamma || !spansColours(primaries)) return undefined
  // Gamma 2.2 is the customary shorthand for sRGB, and converting would merge the darkest levels.
  if (Math.abs(encodingGamma * 2.2 - 1) < 0.05 && isSrgbPrimaries(primaries)) return undefined
  return { primaries, toLight: (sample) => sample ** (1 / encodingGamma) }
}

function fixedPoints(data: Buffer | undefined, count: number): number[] | undefined {
  if (data?.length !== count * 4) return undefined
  return Array.from({ length: count }, (_, index) => data.readUInt32BE(index * 4) / FIXED_POINT)
}

function physicalDensity(chunks: Chunks): Density | undefined {
  const data = chunks.get('pHYs')
  if (data?.length !== 9 || data[8] !== 1) return undefined
  return densityFrom(data.readUInt32BE(0), data.readUInt32BE(4), UNITS_A_METRE.metre)
}
