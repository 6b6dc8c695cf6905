// libjpeg reports both damage and harmless quirks as warnings, and sharp tells only of the first. So the quirks are
// mended before the file is decoded, and any warning that is left means damage.
import type { Metadata } from 'sharp'
import type { Density } from '../../../shared/bmp/header.ts'
import { invalidImage, truncatedImage } from '../../../shared/bmp/refusals.ts'
import { checkImageSize } from '../../../shared/bmp/size-check.ts'
import { messageOf } from '../../../shared/errors.ts'
import type { ImageLimits } from '../../../shared/limits.ts'
import type { Pixels } from '../../../shared/pixels.ts'
import { type Decoded, tooLittleData } from './decoder.ts'
import { densityFrom, exifDensity, UNITS_A_METRE, upright } from './density.ts'
import { type Frame, MARKER, readJpeg, type Segment, writeJpeg } from './jpeg-segments.ts'
import { readMetadata, readPixels } from './with-sharp.ts'

const HUFFMAN_FRAMES = [0xc0, 0xc1, 0xc2]
/** Each 8×8 block costs at least a bit, which is 512 pixels a byte; doubled for subsampled channels. */
const MOST_PIXELS_PER_BYTE = 1024
const JFIF = { majorVersion: 5, unit: 7, densityX: 8, densityY: 10, bytes: 12 } as const
const JFIF_UNITS: Readonly<Record<number, number>> = { 1: UNITS_A_METRE.inch, 2: UNITS_A_METRE.centimetre }
const ADOBE_TRANSFORM_AT = 11
const [YCBCR, YCCK] = [1, 2]
/** Arbitrary, but with no 0xff, which would start a marker. */
const FILLER = 'Any bits will do'

export async function decodeJpeg(file: Buffer, limits: ImageLimits): Promise<Decoded> {
  const { frame, segments: stored } = readJpeg(file)
  checkImageSize(frame, limits)
  const codedBytes = stored.reduce((sum, { coded }) => sum + coded.length, 0)
  if (HUFFMAN_FRAMES.includes(frame.code) && codedBytes * MOST_PIXELS_PER_BYTE < frame.width * frame.height) {
    throw tooLittleData('JPEG', codedBytes)
  }
  const segments = stored.map((segment) => ({ ...segment, data: mendHeader(segment, frame) }))
  const jpeg = writeJpeg(segments)
  const metadata = await readMetadata(jpeg, limits)
  const pixels = await readPixels(jpeg, metadata).catch((error: unknown) => {
    if (!messageOf(error).includes('extraneous bytes before marker')) throw error
    return readPadded(segments, metadata)
  })
  return { pixels, density: upright(exifDensity(metadata.exif) ?? jfifDensity(segments), metadata.orientation) }
}

/** Writes what libjpeg assumes when it warns of a field. */
function mendHeader({ code, data }: Segment, { isProgressive, componentIds }: Frame): Buffer {
  const mended = Buffer.from(data)
  if (code === MARKER.jfif) mended[JFIF.majorVersion] = 1
  if (code === MARKER.adobe && data[ADOBE_TRANSFORM_AT] > 0) {
    mended[ADOBE_TRANSFORM_AT] = componentIds.length === 4 ? YCCK : YCBCR
  }
  if (code === MARKER.scan && !isProgressive && data.length > 3) mended.set([0, 63, 0], data.length - 3)
  return mended
}

/**
 * Spare bytes after compressed data cannot be removed, since only a decoder knows where the data ends. To find damage
 * behind them the file is decoded twice, once with more spare bytes. They change the picture only if data is missing.
 */
async function readPadded(segments: readonly Segment[], metadata: Metadata): Promise<Pixels> {
  const lenient = { failOn: 'error', unlimited: true } as const
  const filled = writeJpeg(segments.map(withFiller))
  const pixels = await readPixels(writeJpeg(segments), metadata, lenient)
  const probe = await readPixels(filled, metadata, lenient)
  if (Buffer.compare(pixels.data, probe.data) !== 0) throw truncatedImage("a part of the JPEG's pixel data is missing")
  return pixels
}

/** Filler ends each restart interval, and makes up one more, which is read only if the last ones are missing. */
function withFiller(segment: Segment): Segment {
  if (segment.code !== MARKER.scan) return segment
  let count = 0
  const nextRestart = (): string => String.fromCharCode(0xff, 0xd0 + (count++ % 8))
  const intervals = segment.coded.toString('latin1').replace(/(?<!\xff)\xff+([\xd0-\xd7]|$)/g, (found, code) => {
    if (!code) return ''
    const marker = nextRestart()
    if (!found.endsWith(marker)) throw invalidImage("the JPEG's restart markers are out of order")
    return FILLER + marker
  })
  return { ...segment, coded: Buffer.from(intervals + FILLER + nextRestart() + FILLER, 'latin1') }
}

function jfifDensity(segments: readonly Segment[]): Density | undefined {
  const data = segments.find(({ code }) => code === MARKER.jfif)?.data
  if (!data || data.length < JFIF.bytes) return undefined
  return densityFrom(data.readUInt16BE(JFIF.densityX), data.readUInt16BE(JFIF.densityY), JFIF_UNITS[data[JFIF.unit]])
}
