import sharp, { type Metadata } from 'sharp'
import type { Density } from '../../shared/bmp/header.ts'
import { invalidImage, truncatedImage } from '../../shared/bmp/refusals.ts'
import { checkImageSize } from '../../shared/bmp/size-check.ts'
import { messageOf } from '../../shared/errors.ts'
import type { ImageLimits } from '../../shared/limits.ts'
import type { Pixels } from '../../shared/pixels.ts'
import { type Format, identifyFormat } from './formats.ts'
import { pngDensity } from './png.ts'
import { pixelsOf } from './raw.ts'

export interface Decoded {
  readonly pixels: Pixels
  readonly density: Density | undefined
}

const METRES_PER_INCH = 0.0254
const FIRST_SIDEWAYS_ORIENTATION = 5
/** Quirks of cameras and phones that leave every pixel intact. */
const HARMLESS_WARNING = /extraneous bytes before marker|Invalid SOS parameters|unknown JFIF revision/
const MISSING_DATA = /premature end|not enough|truncated|end of (stream|file)/i

/** Opens a PNG, JPEG, WebP or GIF: its first frame, upright, as 8-bit sRGB. */
export async function decodeOther(bytes: Uint8Array, limits: ImageLimits): Promise<Decoded> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
  const format = identifyFormat(file)
  const metadata = await readMetadata(file, format)
  checkImageSize(metadata, limits)
  format.checkComplete(file)
  const pixels = await decodePixels(file).catch((error: unknown) => {
    throw refusalFor(format, error)
  })
  return { pixels, density: densityOf(file, format, metadata) }
}

async function readMetadata(file: Buffer, format: Format): Promise<Metadata> {
  try {
    return await sharp(file, { limitInputPixels: false, failOn: 'error' }).metadata()
  } catch (error) {
    format.checkComplete(file)
    throw refusalFor(format, error)
  }
}

/** libjpeg reports damage as a warning and paints the rest grey, so a warning is fatal unless known to be harmless. */
async function decodePixels(file: Buffer): Promise<Pixels> {
  const decode = (failOn: 'warning' | 'error'): Promise<Pixels> =>
    pixelsOf(sharp(file, { limitInputPixels: false, autoOrient: true, failOn }))
  try {
    return await decode('warning')
  } catch (error) {
    if (!HARMLESS_WARNING.test(messageOf(error))) throw error
    return decode('error')
  }
}

function refusalFor({ name }: Format, error: unknown): Error {
  const [reason] = messageOf(error).trim().split('\n')
  const detail = `the ${name} decoder says "${reason}"`
  return MISSING_DATA.test(reason) ? truncatedImage(detail) : invalidImage(detail)
}

function densityOf(file: Buffer, format: Format, { density, orientation = 1 }: Metadata): Density | undefined {
  if (format.name === 'PNG') {
    const stored = pngDensity(file)
    return stored && orientation >= FIRST_SIDEWAYS_ORIENTATION ? { x: stored.y, y: stored.x } : stored
  }
  const perMetre = Math.round((density ?? 0) / METRES_PER_INCH)
  return perMetre > 0 ? { x: perMetre, y: perMetre } : undefined
}
